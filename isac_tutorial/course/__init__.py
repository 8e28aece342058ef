"""What the notebooks need besides the mathematics: figures, widgets, checks and `my` solver."""

from . import diagrams, plot
from .exercises import check
from .figure import show
from .widget import Explorer, Slider
from .workbench import my

__all__ = ["Explorer", "Slider", "check", "diagrams", "my", "plot", "show"]
