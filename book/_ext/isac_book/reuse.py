"""Draw the many pictures of one widget, and do no piece of that work twice."""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import cloudpickle


def once_each(function: Callable[[Any], str]) -> Callable[[Any], str]:
    """Return `function`, made to run once for all the drawings that have equal code and data.

    A slider often changes only one panel of several, and seldom the colour bar.
    """
    known: dict[bytes, str] = {}

    def recall(drawing: Any) -> str:
        try:
            key = hashlib.sha256(cloudpickle.dumps(drawing)).digest()
        except (TypeError, pickle.PicklingError):  # it cannot be compared, so it is always drawn
            return function(drawing)
        if key not in known:
            known[key] = function(drawing)
        return known[key]

    return recall


@contextmanager
def text_measured_once() -> Iterator[None]:
    """Keep the size of each label. Matplotlib would measure it again for every SVG picture."""
    from matplotlib.textpath import TextToPath

    measure, sizes = TextToPath.get_text_width_height_descent, dict[tuple, Any]()

    def recall(self: TextToPath, text: str, font: Any, ismath: Any) -> Any:
        if (key := (text, font.copy(), ismath)) not in sizes:
            sizes[key] = measure(self, text, font, ismath)
        return sizes[key]

    with patch.object(TextToPath, "get_text_width_height_descent", recall):
        yield
