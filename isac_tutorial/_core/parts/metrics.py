"""What a waveform and a filter achieve: the figures by which each part judges a design."""

import math
from dataclasses import InitVar, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..models import Array, ratio_db
from ..models.array import view_responses
from ..models.link import regions_of, sum_rate_at_gain
from ..models.radar import every_level

if TYPE_CHECKING:
    from ..problem.problem import Problem


@dataclass(eq=False)
class Scored:
    """The pair that was measured, and the figures that are worked out only when asked for.

    `recorded` is for a loaded design: the saved shortfall of each of the user's own constraints.
    """

    problem: "Problem"
    X: Array
    F: Array
    recorded: dict[str, float] = field(default_factory=dict)

    @cached_property
    def far_sidelobe(self) -> float:
        """The highest sidelobe at a cyclic lag beyond `K`."""
        K, T = self.problem.max_lag, self.problem.block_length
        return float(every_level(self.X, self.F)[K + 1 : T - K].max(initial=0))

    @cached_property
    def margins(self) -> Array:
        """How far inside its decision region each noiseless sample is; NaN if that is unknown."""
        p = self.problem
        if (regions := regions_of(p.symbols, p.constellation)) is None:
            return np.full((p.users, 1), math.nan)
        return regions.margins(p.channel(self.X), p.symbols, np.reshape(p.receive_gain, (-1, 1)))

    @cached_property
    def echo_over_noise(self) -> tuple[float, float]:
        """The echo's amplitude over the noise's in the beam, with `F` and with a matched filter."""
        p, X, F = self.problem, self.X, self.F
        v = view_responses(p.parts.array.geometry).reshape(-1, p.antennas)
        wanted = abs(np.vecdot(v, v @ p.desired))
        v = v[wanted >= wanted.max() / 2]
        # An element's own gain helps the omnidirectional waveform too, so it is taken out.
        v /= np.mean(abs(v) ** 2, axis=1, keepdims=True).clip(1e-300) ** 0.5
        cross, sent, noise = (
            abs(np.vecdot(v, v @ (A @ B.conj().T))).clip(1e-300)
            for A, B in [(X, F), (X, X), (F, F)]
        )
        ours, matched = np.exp(np.log([cross / noise**0.5, sent**0.5]).mean(axis=1))
        return float(ours), float(matched)


@dataclass(frozen=True, eq=False)
class Metrics:
    """What a waveform and a filter achieve. Get one from `measure`, or from a design.

    Attributes:
        objective: `alpha mismatch + (1 - alpha) ||Hx - g s||^2`, or the value of your own `cost`.
        mismatch: `||X F^H - R_d||^2`, the paper's beampattern error.
        interference: Each user's `mean_t |Hx - g s|^2`, `(users,)`.
        mainlobe: `||X F^H||`.
        peak_sidelobe: The largest `||X J_k F^H||` over `0 < |k| <= K`; with a `roll_off`, the
            largest echo at any real delay from 2 to `K` on either side.
        integrated_sidelobe: The sum of `||X J_k F^H||^2` over `0 < |k| <= K`.
        limit: The highest sidelobe that the problem allows this design.
        receive_gain: The problem's `g`: one number, or one for each user.
    """

    objective: float
    mismatch: float
    interference: Array
    mainlobe: float
    peak_sidelobe: float
    integrated_sidelobe: float
    limit: float
    receive_gain: Any = 1.0
    source: InitVar[Scored | None] = None
    __slots__ = ("_source", "__dict__")  # so that `vars()` lists the figures and nothing else
    if TYPE_CHECKING:
        _source: Scored | None = field(init=False)

    def __post_init__(self, source: Scored | None) -> None:
        object.__setattr__(self, "_source", source)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Metrics, (*vars(self).values(), self._source)

    @property
    def scored(self) -> Scored:
        """The problem, the waveform and the filter that these figures are of.

        :meta private:
        """
        if self._source is None:
            raise AttributeError("This figure needs the waveform; get the Metrics from measure().")
        return self._source

    @property
    def shortfalls(self) -> dict[str, float]:
        """By how much each constraint that is not met is missed, under its argument's name.

        Sidelobes and `papr_db` are in dB. `modulus` and `filter_power` are relative errors. For
        a `Constraint` of your own it is the distance of the map from its set.
        """
        gaps = [("sidelobe_limit", ratio_db(self.peak_sidelobe, self.limit))]
        if self._source is not None:
            gaps = [(part.name, part.shortfall(self)) for part in self.scored.problem.parts]
            gaps += self.scored.recorded.items()
        return {name: gap for name, gap in gaps if not gap <= 0}

    @property
    def feasible(self) -> bool:
        """Whether every constraint is met: each limit strictly, and each equality to six digits."""
        return not self.shortfalls

    @property
    def pslr_db(self) -> float:
        """The mainlobe over the peak sidelobe in dB; infinite if there is no sidelobe."""
        return ratio_db(self.mainlobe, self.peak_sidelobe)

    @property
    def far_pslr_db(self) -> float:
        """The mainlobe over the highest cyclic lag beyond `K`, in dB."""
        return ratio_db(self.mainlobe, self.scored.far_sidelobe)

    @property
    def margin(self) -> float:
        """How far inside its decision region the worst noiseless sample is; negative if outside.

        This and `error_floor` are NaN if the symbols are of no known constellation.
        """
        return float(self.scored.margins.min())

    @property
    def user_margins(self) -> Array:
        """The `margin` of each user alone: `(users,)`."""
        return self.scored.margins.min(axis=1)

    @property
    def error_floor(self) -> float:
        """The share of the symbols that arrive wrong with no noise at all."""
        return math.nan if math.isnan(self.margin) else float(np.mean(self.scored.margins <= 0))

    @property
    def radar_snr_db(self) -> float:
        """A target's SNR after the filter, over that with an omnidirectional matched filter.

        It is `|v^T X F^H conj(v)|^2 / (||v^T F||^2 ||X||^2)`. This and `filter_loss_db` are means
        in dB over the beam: the directions where the desired pattern is at least half its peak.
        """
        return ratio_db(self.scored.echo_over_noise[0], float(np.linalg.norm(self.scored.X)))

    @property
    def filter_loss_db(self) -> float:
        """How much more SNR the same waveform would give with its matched filter."""
        ours, matched = self.scored.echo_over_noise
        return ratio_db(matched, ours)

    def sum_rate(self, snr_db: float = 6.0) -> float:
        """Return the paper's sum rate in bit/s/Hz. It counts helpful interference as harm."""
        return float(sum_rate_at_gain(self.interference, snr_db, self.receive_gain))
