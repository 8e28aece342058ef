"""What a waveform and a filter achieve."""

import math
from collections.abc import Callable
from dataclasses import InitVar, dataclass
from functools import wraps
from typing import Any

import numpy as np

from ..models.checks import Array
from ..models.decisions import regions_of
from ..models.link import sum_rate_at_gain
from ..models.pulse import peak_between_bins
from ..models.radar import beampattern, correlate, every_level, norms, steering
from .problem import Problem, check_problem, inner


class _Memory:
    """Holds a `_memory` outside `vars()`, which callers use to list a record's figures."""

    __slots__ = ("_memory",)
    _memory: dict[str, Any]

    def __getstate__(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return vars(self), self._memory

    def __setstate__(self, state: tuple[dict[str, Any], dict[str, Any]]) -> None:
        vars(self).update(state[0])
        object.__setattr__(self, "_memory", state[1])


def _remembered(figure: Callable[[Any], Any]) -> Any:
    """Make a property that is worked out only once."""

    @wraps(figure)
    def get(self: _Memory) -> Any:
        if figure.__name__ not in self._memory:
            self._memory[figure.__name__] = figure(self)
        return self._memory[figure.__name__]

    return property(get)


@dataclass(frozen=True, eq=False)
class Metrics(_Memory):
    """What a waveform and a filter achieve. Get one from `measure`, or from a design.

    Attributes:
        objective: `alpha mismatch + (1 - alpha) ||Hx - g s||^2`.
        mismatch: `||X F^H - R_d||^2`, the paper's beampattern error.
        interference: Each user's `mean_t |Hx - g s|^2`, `(users,)`.
        mainlobe: `||X F^H||`.
        peak_sidelobe: The largest `||X J_k F^H||` over `0 < |k| <= K`; with a `roll_off`, the
            largest echo at any real delay from 2 to `K` on either side.
        integrated_sidelobe: The sum of `||X J_k F^H||^2` over `0 < |k| <= K`.
        limit: The highest sidelobe that the problem allows this design.
        receive_gain: The problem's `g`.
    """

    objective: float
    mismatch: float
    interference: Array
    mainlobe: float
    peak_sidelobe: float
    integrated_sidelobe: float
    limit: float
    receive_gain: float = 1.0
    # Figures that a solver's steps seldom need are worked out from this when they are asked for.
    source: InitVar[tuple[Problem, Array, Array] | None] = None

    def __post_init__(self, source: tuple[Problem, Array, Array] | None) -> None:
        object.__setattr__(self, "_memory", {"source": source})

    @property
    def _measured(self) -> tuple[Problem, Array, Array]:
        if (source := self._memory["source"]) is None:
            raise AttributeError("This figure needs the waveform; get the Metrics from measure().")
        return source

    @_remembered
    def shortfalls(self) -> dict[str, float]:
        """By how much each constraint that is not met is missed, under its argument's name.

        Sidelobes are in dB, and a `Constraint` of your own is in its `distance`.
        """
        over = 0 if self.peak_sidelobe <= self.limit else ratio_db(self.peak_sidelobe, self.limit)
        if self._memory["source"] is None:
            return {"sidelobe_limit": over} if over else {}
        p, X, _ = self._measured
        gaps = {"sidelobe_limit" if p.pslr_db is None else "pslr_db": over}
        if p.margin is not None:
            gaps["margin"] = p.margin - self.margin
        if p.far_pslr_db is not None:
            gaps["far_pslr_db"] = p.far_pslr_db - self.far_pslr_db
        gaps |= {constraint.name: constraint.distance(X) for constraint in p.constraints}
        return {name: gap for name, gap in gaps.items() if not gap <= 0}

    @property
    def feasible(self) -> bool:
        """Whether the sidelobe limit and every other constraint is met, with no tolerance."""
        return not self.shortfalls

    @property
    def pslr_db(self) -> float:
        """The mainlobe over the peak sidelobe in dB; infinite if there is no sidelobe."""
        return ratio_db(self.mainlobe, self.peak_sidelobe)

    @_remembered
    def far_pslr_db(self) -> float:
        """The mainlobe over the highest cyclic lag beyond `K`, in dB."""
        p, X, F = self._measured
        levels = every_level(X, F)[p.max_lag + 1 : p.block_length - p.max_lag]
        return ratio_db(self.mainlobe, levels.max(initial=0))

    @property
    def margin(self) -> float:
        """How far inside its decision region the worst noiseless sample is; negative if outside.

        This and `error_floor` are NaN if the symbols are of no known constellation.
        """
        return float(self._margins.min())

    @property
    def error_floor(self) -> float:
        """The share of the symbols that arrive wrong with no noise at all."""
        return math.nan if math.isnan(self.margin) else float(np.mean(self._margins <= 0))

    @_remembered
    def _margins(self) -> Array:
        p, X, _ = self._measured
        if (regions := regions_of(p.symbols, p.constellation)) is None:
            return np.array(math.nan)
        return regions.margins(p.channel(X), p.symbols, p.receive_gain)

    @property
    def radar_snr_db(self) -> float:
        """A target's SNR after the filter, over that with an omnidirectional matched filter.

        It is `|v^T X F^H conj(v)|^2 / (||v^T F||^2 ||X||^2)`. This and `filter_loss_db` are means
        in dB over the beam: the whole degrees where the desired pattern is at least half its peak.
        """
        return ratio_db(self._beam[0], float(np.linalg.norm(self._measured[1])))

    @property
    def filter_loss_db(self) -> float:
        """How much more SNR the same waveform would give with its matched filter."""
        return ratio_db(self._beam[1], self._beam[0])

    @_remembered
    def _beam(self) -> tuple[float, float]:
        """The echo's amplitude over the noise's, with this filter and with a matched one."""
        p, X, F = self._measured
        angles = np.arange(-90, 91)
        wanted = beampattern(p.desired, angles)
        v = steering(angles[wanted >= wanted.max() / 2], p.antennas)
        cross, sent, template = (
            abs(np.vecdot(v, v @ (A @ B.conj().T))).clip(1e-300)
            for A, B in [(X, F), (X, X), (F, F)]
        )
        ours, matched = np.exp(np.log([cross / template**0.5, sent**0.5]).mean(axis=1))
        return float(ours), float(matched)

    def sum_rate(self, snr_db: float = 6.0) -> float:
        """Return the paper's sum rate in bit/s/Hz. It counts helpful interference as harm."""
        return float(sum_rate_at_gain(self.interference, snr_db, self.receive_gain))


def ratio_db(above: float, below: float) -> float:
    """Return the ratio of two amplitudes in dB, which is infinite if either is 0."""
    if above == 0 or below == 0:
        return math.inf if above else -math.inf
    return 20 * math.log10(above / below)


def measure(problem: Problem, waveform: Array, receive_filter: Array) -> Metrics:
    """Return what any waveform and filter, both `(antennas, T)`, achieve on a problem."""
    check_problem(problem)
    try:
        X, F = np.array(waveform), np.array(receive_filter)
    except ValueError:
        X = F = np.empty(0)
    shape, K = (problem.antennas, problem.block_length), problem.max_lag
    if X.shape != shape or F.shape != shape:
        raise ValueError(
            f"waveform and receive_filter must both have the problem's shape, {shape}."
        )
    response, levels = X @ F.conj().T, norms(correlate(X, F, problem.lags))
    mismatch = inner(response - problem.desired, response - problem.desired)
    errors = np.sum(abs(problem.channel(X) - problem.received_symbols) ** 2, axis=1)
    mainlobe, peak = inner(response, response) ** 0.5, float(levels.max(initial=0))
    if problem.roll_off is not None:  # with far more of the pulse than the guards hold
        peak = peak_between_bins(X, F, problem.roll_off, K, 4 * (problem.suffix_length - K) + 16)
    return Metrics(
        objective=problem.alpha * mismatch + (1 - problem.alpha) * float(errors.sum()),
        mismatch=mismatch,
        interference=errors / problem.block_length,
        mainlobe=mainlobe,
        peak_sidelobe=peak,
        integrated_sidelobe=float(levels @ levels),
        limit=problem.limit_at(mainlobe),
        receive_gain=problem.receive_gain,
        source=(problem, X, F),
    )
