"""The signal models, and the checks of their arguments. Most of the core needs the names below."""

from .array import AntennaArray, array_of
from .channel import TAP_AXES, complex_noise, link_energy
from .checks import Array, InputWarning, Seed, argument
from .geometry import inner, norms, project_ball, project_modulus, project_sphere, ratio_db
from .radar import checked_pair, correlate, shifts, steering
