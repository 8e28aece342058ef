"""A margin: every noiseless sample lies well inside its decision region. See chapter 17."""

from functools import partial
from typing import Any

import numpy as np

from ..models import Array, argument, link_energy
from ..models.checks import figures
from ..models.link import Regions, required_regions
from .functions import Constraint
from .metrics import Metrics
from .part import ConstraintPart, Relaxation, Row

# A chosen gain is this many times the least at which a QAM's inner regions hold the margin.
# From 1.02 to 1.25 the mismatch hardly changes; chapter 17 measures it.
SPARE_GAIN = 1.1


class Margin(ConstraintPart):
    """Every sample of `Hx` lies at least `margin` inside the decision region of its symbol."""

    limits, per_user = (0, 1e12), True
    help = "how far inside its decision region each sample must lie"
    takes_received = is_lower_bound = True
    # These two would count the interference that helps as harm.
    replaces_rows = ("Interference per symbol", "Sum rate at 6 dB SNR")

    def _regions(self) -> Regions:
        return required_regions(self.problem.symbols, self.problem.constellation)

    def _amplitudes(self) -> Array:
        """Return the amplitude that each user receives from a random waveform: `(users, 1)`."""
        p = self.problem
        return p.modulus * np.sqrt(p.antennas * link_energy(p.taps))[:, None]

    def _asked(self) -> Array:
        """Return each user's margin: `(users, 1)`."""
        return np.reshape(self.value, (-1, 1)) + np.zeros((self.problem.users, 1))

    def preferred_gain(self) -> Any:
        """Return a gain at which the closed regions of a QAM just have room for the margin."""
        if (regions := self._regions()).sides < 4:
            return None
        roomy, floor = SPARE_GAIN * self.value / regions.half, self._amplitudes()[:, 0] / 10
        return np.maximum(roomy, floor) if np.ndim(roomy) else max(roomy, float(floor.min()))

    def check(self) -> None:
        regions, gain = self._regions(), vars(self.problem)["receive_gain"]  # None unless given
        least = self.value / regions.half
        if gain is not None and regions.sides == 4 and np.any(gain <= least):
            raise ValueError(
                f"{argument('margin', figures(self.value, 'g'))} does not fit in the inner regions "
                f"of {regions.name} at {argument('receive_gain', figures(gain, 'g'))}; give a "
                f"margin under {figures(gain * regions.half)}, or a gain over {figures(least)}, "
                "or leave the gain to be chosen."
            )

    def make_form(self) -> Constraint:
        regions, symbols, asked = self._regions(), self.problem.symbols, self._asked()
        gain = np.reshape(self.problem.receive_gain, (-1, 1))
        # Each user's samples are divided by their usual size, so one penalty suits weak and strong.
        usual = self._amplitudes()
        usual[usual == 0] = 1
        # A box with four sides has its middle at the symbol. Other regions open outward for ever.
        scale = gain if regions.sides == 4 else np.maximum(usual, 2 * asked / regions.half)
        project = regions.projection(symbols, gain, asked)
        return Constraint(
            self.name,
            map=lambda Y: Y / usual,
            adjoint=lambda W, Y: W / usual,
            project=lambda Y: project(Y * usual) / usual,
            inside=scale * regions.nearest(symbols) / usual,
        )

    def _gaps(self, m: Metrics) -> Array:
        return self.value - m.user_margins

    def shortfall(self, m: Metrics) -> float:
        return float(self._gaps(m).max())

    def relaxations(self, m: Metrics) -> list[Relaxation]:
        """Ask less of the users who are furthest from their margins, and then of more users."""
        lost = np.minimum(self._gaps(m), self.value)  # a wrong symbol may be anywhere
        gaps = lost / np.maximum(self._amplitudes()[:, 0], 1e-300)
        chosen, ways = np.zeros(len(gaps), bool), list[Relaxation]()
        while not chosen.all():
            worst = gaps[~chosen].max()
            chosen = gaps >= worst / 2 if worst > 0 else np.ones_like(chosen)
            ways.append(partial(self._relaxed, chosen))
        return ways

    def _relaxed(self, chosen: Array, share: float | None) -> "Margin":
        """Limit the chosen users' margins to one multiple of what each usually receives."""
        p, asked, usual = self.problem, self._asked()[:, 0], self._amplitudes()[:, 0]
        if share is None:  # every sample that can arrive meets this
            less = -p.modulus * abs(p.taps).sum(axis=(1, 2)) - 2 * p.receive_gain
        else:
            hardest = np.max(asked / np.maximum(usual, 1e-300), where=chosen, initial=0)
            less = np.minimum(asked, share * hardest * usual)
        return Margin(p, self.keyword, np.where(chosen, less, asked))

    def _missed_users(self, m: Metrics) -> str:
        missed = np.flatnonzero(self._gaps(m) > 0)
        return f"user{'s' * (len(missed) > 1)} {figures(missed, 'd')}"

    def rows(self, m: Metrics) -> list[Row]:
        missed = self.shortfall(m) > 0
        reached = m.user_margins if np.ndim(self.value) or missed else m.margin
        outcome = self.outcome(m) + f" for {self._missed_users(m)}" * missed
        return [
            ("Margin", f"{figures(reached, '.3g')}; {figures(self.value, '.3g')} asked, {outcome}")
        ]

    def advice(self, m: Metrics) -> str:
        missed = self._gaps(m) > 0
        cure = "use fewer users, more antennas or a smaller constellation"
        if not missed.all():
            cure = f"leave out {self._missed_users(m)}. The other users have their margins"
        return (
            f"It could not reach {argument('margin', figures(self.value))}, only "
            f"{figures(m.user_margins[missed], '.3g')} for {self._missed_users(m)} (counting from "
            f"0), which is {self.shortfall(m):.3g} short: lower that, or {cure}."
        )
