"""What a solver returns: the design, the table of what it achieves, and how the run went."""

import enum
import html
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..models import Array, argument
from ..models.checks import figures, frozen
from ..models.link import sum_rate_at_gain
from ..parts.metrics import Metrics
from ..parts.part import Row
from .measure import measure
from .problem import Problem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Tabled:
    """Shows its `_rows` as text, and in a notebook as a table."""

    def _rows(self) -> list[Row]:
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(27, *(len(name) for name, _ in rows))
        return "\n".join(f"{name:{width}}  {value}" for name, value in rows)

    def _repr_html_(self) -> str:
        cell = 'style="text-align:left"'
        rows = (
            f"<tr><th {cell}>{html.escape(name)}</th><td {cell}>{html.escape(value)}</td></tr>\n"
            for name, value in self._rows()
        )
        return f'<table class="isac-table">\n{"".join(rows)}</table>'


def error_floor_in_words(share: float) -> str:
    """Return the text of the row "Error floor"."""
    if math.isnan(share):
        return "unknown: the symbols are of no usual constellation"
    return f"{100 * share:.3g} % of the symbols" if share else "none"


def table(m: Metrics, remark: str = "") -> list[Row]:
    """Return the usual rows and those of each part. `remark` follows any part that is missed."""
    far = f"{m.far_pslr_db:.1f} dB" if m.far_pslr_db < math.inf else "no sidelobes there"
    usual = {
        "Objective": f"{m.objective:.3g}",
        "Beampattern mismatch": f"{m.mismatch:.3g}",
        "Interference per symbol": f"{m.interference.mean():.2g}",
        "Sum rate at 6 dB SNR": f"{m.sum_rate(6):.1f} bit/s/Hz",
        "Receive gain": figures(m.receive_gain) if np.any(m.receive_gain != 1) else "",
        "Error floor": error_floor_in_words(m.error_floor),
        "Peak sidelobe": f"{m.peak_sidelobe:.3g}",
        "Mainlobe over peak sidelobe": f"{m.pslr_db:.1f} dB",
        "The same beyond K": far,
        "SNR gain in the beam": f"{m.radar_snr_db:+.1f} dB over omnidirectional",
        "Filter loss": f"{m.filter_loss_db:.1f} dB",
    }
    places = {label: [(label, text)] if text else [] for label, text in usual.items()}
    places[""] = []  # the end of the table
    for part in m.scored.problem.parts:
        rows = part.rows(m)
        if not part.shortfall(m) <= 0:
            rows[-1] = rows[-1][0], rows[-1][1] + remark
        places |= {label: [] for label in part.replaces_rows}
        places[(*part.replaces_rows, "")[0]] += rows
    for name, gap in m.scored.recorded.items():
        places[""].append((name, f"missed by {gap:.3g}" if gap else "met"))
    return [row for rows in places.values() for row in rows]


def misses(m: Metrics) -> str:
    """Say which constraints are not met, by how much, and what to relax."""
    parts, missed = m.scored.problem.parts, m.shortfalls
    sentences = [part.advice(m) for part in parts if part.name in missed]
    others = [c for c in parts.constraints if not c.has_priority and c.name not in missed]
    if sentences and others:
        names = " or ".join(argument(c.name) if c.name == c.keyword else c.name for c in others)
        sentences.append(f"Asking less of {names} may also make room.")
    return " ".join(sentences)


class Status(enum.Enum):
    """Why a run stopped; `CONVERGED`, `STEP_LIMIT`, `OUT_OF_REACH`, `STOPPED` or `INTERRUPTED`."""

    CONVERGED = "converged"
    STEP_LIMIT = "reached the step limit"
    OUT_OF_REACH = "could not meet every constraint"
    STOPPED = "stopped by the callback"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True, eq=False)
class Step:
    """A run after one outer step. A callback receives these.

    Attributes:
        number: Which outer step this is, from 1.
        waveform: The waveform `X` after the step.
        receive_filter: The filter `F` after the step.
        multipliers: `U` after its update, `(2 K, antennas, antennas)`.
        metrics: What `X` and `F` achieve.
        penalty: The `rho` that the step used.
        violation: The paper's `v`, the norm of `X J_k F^H - C_k` over all lags. The same residual
            of any further constraint is included.
        stationarity: The norm of the Lagrangian's gradient along the constraints.
        bound: The paper's `e`, its estimate of the same; NaN outside the paper's algorithm.
        optimality: What the measured stop rule compares with the tolerance: the larger of the
            stationarity over the objective's gradient and the worst lag's violation over `xi`.
            With a user's `Cost` or constraint on `F`, an objective at rest counts as stationary.
        inner_iterations: BSUM sweeps or quasi-Newton steps taken.
        converged: Whether the stop rule is met.
        duals: The multipliers and the penalty of each constraint beyond the paper's, by its name.
    """

    number: int
    waveform: Array
    receive_filter: Array
    multipliers: Array
    metrics: Metrics
    penalty: float
    violation: float
    stationarity: float
    bound: float
    optimality: float
    inner_iterations: int
    converged: bool
    duals: Mapping[str, tuple[Array, float]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """One entry per outer step of the like-named fields of `Step` and `Metrics`."""

    objective: Array
    mismatch: Array
    interference: Array
    mainlobe: Array
    peak_sidelobe: Array
    penalty: Array
    violation: Array
    stationarity: Array
    bound: Array
    optimality: Array
    inner_iterations: Array
    receive_gain: Array | float = 1.0

    def sum_rate(self, snr_db: float = 6.0) -> Array:
        """Return the sum rate after each step, in bit/s/Hz."""
        gain = np.atleast_1d(self.receive_gain)
        return sum_rate_at_gain(self.interference, snr_db, gain.reshape(len(gain), -1))

    def __len__(self) -> int:
        return len(self.objective)

    def __repr__(self) -> str:
        return f"History({len(self)} steps)"


def no_multipliers(problem: Problem) -> Array:
    """Return `U = 0`."""
    return np.zeros((len(problem.lags), problem.antennas, problem.antennas), dtype=complex)


@dataclass(frozen=True, eq=False, repr=False)
class Design(Tabled):
    """A waveform and a receive filter for a problem. In a notebook it shows as a table.

    The two arrays are read-only, so that `metrics` stays true. To change one, take its `.copy()`.

    Attributes:
        problem: What was asked.
        waveform: What each antenna sends, `X`: `(antennas, T)`.
        receive_filter: The radar's filter, `F`: `(antennas, T)`.
        method: The `method` given to `solve`.
        status: Why the run stopped.
        history: The run, step by step.
        multipliers: `U`, `(2 K, antennas, antennas)`; a later run can start from them.
        penalty: The `rho` that goes with the multipliers.
        duals: The same two for each constraint beyond the paper's, by its name.
    """

    problem: Problem
    waveform: Array
    receive_filter: Array
    method: str
    status: Status
    history: History
    multipliers: Array
    penalty: float
    duals: Mapping[str, tuple[Array, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("waveform", "receive_filter"):
            vars(self)[name] = frozen(np.array(getattr(self, name), complex))

    def __setstate__(self, state: dict[str, object]) -> None:  # a copy's arrays are read-only too
        vars(self).update(state)
        self.__post_init__()

    @property
    def converged(self) -> bool:
        """Whether the method's stop rule was met.

        The paper's rule allows a sidelobe to pass the limit by the tolerance, and three baselines
        ignore the limit. Only with "fast" does this imply `metrics.feasible`.
        """
        return self.status is Status.CONVERGED

    @cached_property
    def metrics(self) -> Metrics:
        """What the design achieves."""
        return measure(self.problem, self.waveform, self.receive_filter)

    def plot(self) -> "Figure":
        """Return a Matplotlib figure of the channel, the beam, the sidelobes and the symbols.

        In a script, call its `savefig`, or `matplotlib.pyplot.show()`.
        """
        from ...course.sheet import pyplot_sheet

        return pyplot_sheet(self)

    def _rows(self) -> list[tuple[str, str]]:
        run = [
            ("Method", self.method),
            ("Status", self.status.value),
            ("Outer steps", str(len(self.history))),
        ]
        excuse = "within the tolerance" if self.penalty else "this method ignores it"
        remark = f" ({excuse}; 'fast' meets it strictly)" if self.converged else ""
        return run + table(self.metrics, remark)
