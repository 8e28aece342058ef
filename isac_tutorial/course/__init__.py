"""What the notebooks need besides the mathematics: figures, widgets and exercise checks."""

from . import diagrams, plot
from .checker import check
from .plot import show
from .widget import Explorer, Slider

__all__ = ["Explorer", "Slider", "check", "diagrams", "plot", "show"]
