"""Sliders that redraw a figure: live in JupyterLab, and over stored frames without a kernel."""

import base64
import html
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import ipywidgets
import numpy as np

from .plot import Panel, render

MAX_FRAMES = 9

# Shows the frame that the slider points at, and its label.
_ON_INPUT = (
    "const box = this.closest('.isac-frames');"
    "box.querySelectorAll('img').forEach((img, i) => {"
    "img.style.display = i == this.value ? 'block' : 'none';"
    "if (i == this.value) box.querySelector('output').textContent = img.dataset.value;});"
)


class Slider:
    """A labelled choice among `values`, which starts at `start` or else at the first."""

    def __init__(self, label: str, values: Iterable[Any], start: Any = None) -> None:
        self.label, self.values = label, list(values)
        self.start = 0 if start is None else self.values.index(start)


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


class Explorer:
    """Calls `draw(**values)` whenever a slider is let go, and shows the panels that it returns.

    Where there is no kernel, the first slider moves over stored frames and the others stay put.

    Attributes:
        controls: The ipywidgets sliders, by keyword.
        image: The widget that holds the current PNG.
    """

    def __init__(
        self,
        draw: Callable[..., Sequence[Panel]],
        alt: str,
        *,
        height: float = 3.1,
        **sliders: Slider,
    ) -> None:
        self.draw, self.alt, self.height, self.sliders = draw, alt, height, sliders
        self.controls = {
            name: ipywidgets.SelectionSlider(
                options=[(_text(value), value) for value in slider.values],
                index=slider.start,
                description=slider.label,
                continuous_update=False,
                style={"description_width": "12em"},
                layout={"width": "30em", "max_width": "98%"},
            )
            for name, slider in sliders.items()
        }
        self.image = ipywidgets.Image(
            value=self._frame(),
            layout={"max_width": "100%", "align_self": "flex-start"},
        )
        self.message = ipywidgets.Label()
        for control in self.controls.values():
            control.observe(self._redraw, "index")
        row = ipywidgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        self.box = ipywidgets.VBox([row, self.image, self.message])

    def _frame(self, **changes: Any) -> bytes:
        values = {name: self.sliders[name].values[c.index] for name, c in self.controls.items()}
        return render(self.draw(**values | changes), height=self.height)

    def _redraw(self, _: object) -> None:
        try:
            self.image.value, self.message.value = self._frame(), ""
        except Exception as error:  # JupyterLab would send it only to a log that few readers open
            self.message.value = f"This setting could not be drawn: {error}"
            raise

    def _stored_frames(self) -> str:
        name, slider = next(iter(self.sliders.items()))
        spread = np.linspace(0, len(slider.values) - 1, MAX_FRAMES).round().astype(int)
        current = self.controls[name].index
        indices, images = sorted({current, *spread.tolist()}), []
        for index in indices:
            value, shown = slider.values[index], index == current
            png = self.image.value if shown else self._frame(**{name: value})
            images.append(
                f'<img alt="{html.escape(self.alt)}" data-value="{html.escape(_text(value))}" '
                f'style="display:{"block" if shown else "none"};max-width:100%" '
                f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
            )
        return (
            f'<div class="isac-frames"><label>{html.escape(slider.label)} <input type="range" '
            f'min="0" max="{len(indices) - 1}" value="{indices.index(current)}" autocomplete="off" '
            f'oninput="{html.escape(_ON_INPUT)}"></label> '
            f"<output>{html.escape(_text(slider.values[current]))}</output>{''.join(images)}"
            "<small>Stored frames. Run the notebook to get every control, live.</small></div>"
        )

    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        return self.box._repr_mimebundle_() | {
            "text/html": self._stored_frames(),
            "text/plain": self.alt,
        }
