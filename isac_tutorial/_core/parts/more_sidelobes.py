"""Limits on the sidelobes between the range bins, and beyond `K`. See chapter 18."""

import math

import numpy as np

from ..models import Array, argument, checks, inner, pulse
from .metrics import Metrics
from .paper import SidelobeLimit
from .part import ConstraintPart, LagLimit, Row

DELAYS_PER_SAMPLE = 8
GRID_HEADROOM_DB = 0.25  # the echo can rise between two of those delays
# On air the pulse's last tails reach the neighbouring frames, which no design can know.
AIR_HEADROOM_DB = 0.1


class SidelobesBetweenBins(SidelobeLimit):
    """The sidelobe limit at every real delay from 2 to `K`, for a raised-cosine pulse."""

    limits = (pulse.MIN_ROLL_OFF, 1)
    help = "of a raised cosine, 0.05 to 1: hold the ratio at any delay from 2 to K"

    def check(self) -> None:
        p, lag = self.problem, argument("max_lag")
        if not pulse.FIRST_DELAY <= p.max_lag <= pulse.MAX_LAG:
            raise ValueError(
                f"{argument('roll_off')} protects the delays from {pulse.FIRST_DELAY} to {lag}, "
                f"which is {p.max_lag}; give a {lag} from {pulse.FIRST_DELAY} to {pulse.MAX_LAG}."
            )
        _check_size(self, max(p.block_length, 2 * DELAYS_PER_SAMPLE * p.max_lag))

    @property
    def guard_length(self) -> int:
        """`K` and the pulse's tail, which is longer under a deeper limit."""
        p = self.problem
        usual_mainlobe = (p.waveform_power * p.filter_power / p.antennas) ** 0.5
        ratio = p.limit_at(usual_mainlobe) / usual_mainlobe
        return p.max_lag + pulse.tail_length(self.value, ratio)

    def peak(self, X: Array, F: Array, levels: Array) -> float:
        """Return the highest echo at any real delay, following the pulse beyond the guards."""
        K = self.problem.max_lag
        return pulse.peak_between_bins(X, F, self.value, K, 4 * (self.guard_length - K) + 16)

    def make_form(self) -> LagLimit:
        K, T = self.problem.max_lag, self.problem.block_length
        tail = self.guard_length - K
        lags, weights = pulse.delay_weights(self.value, K, DELAYS_PER_SAMPLE, tail, T)
        limit = self.problem.limit_at(1.0) * 10 ** (-GRID_HEADROOM_DB / 20)
        return LagLimit((lags + T // 2) % T - T // 2, limit, self.is_ratio, weights)

    def is_safely_met(self, m: Metrics) -> bool:
        return self.shortfall(m) <= -AIR_HEADROOM_DB

    def _limit_in_words(self, m: Metrics) -> str:
        return f"{super()._limit_in_words(m)} at any delay from 2 to {self.problem.max_lag}"

    def _cure(self) -> str:
        return super()._cure() + f"; a larger {argument('roll_off')} helps too" * (self.value < 1)


class FarSidelobes(ConstraintPart):
    """The mainlobe stands `far_pslr_db` above the sidelobe at every cyclic lag beyond `K`."""

    limits = (0, 200)
    help = "a looser ratio on the lags beyond K, in dB"
    is_lower_bound = True
    replaces_rows = ("The same beyond K",)

    def check(self) -> None:
        p = self.problem
        if 2 * p.max_lag + 1 == p.block_length:
            raise ValueError(
                f"{argument('max_lag', p.max_lag)} covers every lag of the block; "
                f"drop {argument('far_pslr_db')}."
            )
        _check_size(self, p.block_length)

    def make_form(self) -> LagLimit:
        K, T = self.problem.max_lag, self.problem.block_length
        return LagLimit(np.arange(K + 1, T - K), 10 ** (-self.value / 20), is_ratio=True)

    def shortfall(self, m: Metrics) -> float:
        return self.value - m.far_pslr_db

    def bound_db(self, m: Metrics) -> float:
        """Return the best ratio that the desired response can have, beside these near lags.

        All the lags together hold at least `|tr R_d|^2`; see chapter 18.
        """
        p = self.problem
        rank = abs(p.desired.trace()) ** 2 / (inner(p.desired, p.desired) or 1)
        left = rank - 1 - m.integrated_sidelobe / (m.mainlobe**2 or 1)
        far_lags = p.block_length - 2 * p.max_lag - 1
        return 10 * math.log10(far_lags / left) if left > 0 else math.inf

    def rows(self, m: Metrics) -> list[Row]:
        outcome = self.outcome(m, "missed by {:.3g} dB")
        text = f"{m.far_pslr_db:.1f} dB; {self.value:g} asked, {outcome}"
        if self.side_effect(m):
            text += f"; the desired pattern allows {self.bound_db(m):.1f}"
        return [("The same beyond K", text)]

    def advice(self, m: Metrics) -> str:
        cure = "lower that, or use a longer block or fewer and narrower beams"
        return self.out_of_reach(m, m.far_pslr_db, " dB", cure)

    def side_effect(self, m: Metrics) -> str:
        if self.value <= (most := self.bound_db(m)):
            return ""
        return (
            f"The beams asked for allow at most {most:.1f} dB beyond K, so the design has had to "
            f"spoil them; lower {argument('far_pslr_db')}, or raise {argument('block_length')}."
        )


def _check_size(part: ConstraintPart, lags: int) -> None:
    """Refuse a part that needs the correlations at so many lags, if they would not fit."""
    if (entries := lags * part.problem.antennas**2) > (most := checks.MAX_ENTRIES // 4):
        raise ValueError(
            f"The problem is too large for {argument(part.keyword)}, which needs {entries:,} "
            f"correlations; the limit is {most:,}. "
            f"Shorten the block, lower {argument('max_lag')}, or use fewer antennas."
        )
