"""The core, which needs only NumPy. The tools take the names below from here."""

from .models import Array, InputWarning, Seed, argument, checks, link_energy
from .models.link import regions_of
from .parts.part import Row
from .problem.design import Design, Status
from .problem.problem import KEYWORDS, Problem
from .solvers.solve import ConvergenceWarning, solve
from .solvers.threads import one_thread
