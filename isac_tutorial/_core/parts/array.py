"""The antenna array: what each direction receives from each antenna."""

from numpy.typing import ArrayLike

from ..models.checks import Array
from ..models.radar import steering
from .part import Part


class LinearArray(Part):
    """The paper's array: antennas on a line, half a wavelength apart."""

    name = role = "array"

    def response(self, angles_deg: ArrayLike) -> Array:
        """Return the steering vector `v` of each angle: `(angles, antennas)`."""
        return steering(angles_deg, self.problem.antennas)
