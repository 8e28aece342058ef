"""A margin: every noiseless sample lies well inside its decision region. See chapter 17."""

import numpy as np

from ..models import Array, argument, link_energy
from ..models.link import Regions, required_regions
from .functions import Constraint
from .metrics import Metrics
from .part import ConstraintPart, Row

# A chosen gain is this many times the least at which a QAM's inner regions hold the margin.
# From 1.02 to 1.25 the mismatch hardly changes; chapter 17 measures it.
SPARE_GAIN = 1.1


class Margin(ConstraintPart):
    """Every sample of `Hx` lies at least `margin` inside the decision region of its symbol."""

    limits = (0, 1e12)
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

    def preferred_gain(self) -> float | None:
        """Return a gain at which the closed regions of a QAM just have room for the margin."""
        if (regions := self._regions()).sides < 4:
            return None
        return max(SPARE_GAIN * self.value / regions.half, float(self._amplitudes().min()) / 10)

    def check(self) -> None:
        regions, gain = self._regions(), vars(self.problem)["receive_gain"]  # None unless given
        if gain and regions.sides == 4 and gain <= (least := self.value / regions.half):
            raise ValueError(
                f"{argument('margin', f'{self.value:g}')} does not fit in the inner regions of "
                f"{regions.name} at {argument('receive_gain', f'{gain:g}')}; give a margin under "
                f"{gain * regions.half:.4g}, or a gain over {least:.4g}, or leave the gain to be "
                "chosen."
            )

    def make_form(self) -> Constraint:
        regions, symbols, gain = self._regions(), self.problem.symbols, self.problem.receive_gain
        # Each user's samples are divided by their usual size, so one penalty suits weak and strong.
        usual = self._amplitudes()
        usual[usual == 0] = 1
        # A box with four sides has its middle at the symbol. Other regions open outward for ever.
        scale = gain if regions.sides == 4 else np.maximum(usual, 2 * self.value / regions.half)
        project = regions.projection(symbols, gain, self.value)
        return Constraint(
            self.name,
            map=lambda Y: Y / usual,
            adjoint=lambda W, Y: W / usual,
            project=lambda Y: project(Y * usual) / usual,
            inside=scale * regions.nearest(symbols) / usual,
        )

    def shortfall(self, m: Metrics) -> float:
        return self.value - m.margin

    def rows(self, m: Metrics) -> list[Row]:
        return [("Margin", f"{m.margin:.3g}; {self.value:.3g} asked, {self.outcome(m)}")]

    def advice(self, m: Metrics) -> str:
        cure = "lower that, or use fewer users, more antennas or a smaller constellation"
        return self.out_of_reach(m, m.margin, "", cure)
