"""The live street's markup, and all that its scripts take from Python."""

import inspect
import json
import re
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

import isac_tutorial as isac
from isac_tutorial._core.fast import constants as tuning
from isac_tutorial.course import figure, icons, studio

from .frames import control

SCRIPTS = [
    f"street/{name}.js" for name in ("data", "matrix", "solver", "radar", "picture", "street")
]
COLOURS = colormaps["viridis"](np.linspace(0, 1, 64), bytes=True)
OURS = {
    "classes": "isac-street",
    "start": "",
    "replay": '<button type="button" data-part="again">Replay design</button>',
}
YOURS = {
    "classes": "isac-street isac-yours",
    "start": '<div class="isac-start"><p data-part="whose"></p><div class="isac-buttons">'
    '<button type="button" data-part="run" class="isac-first">Run the solver</button>'
    '<button type="button" data-part="stop">Stop</button></div>'
    '<div data-part="results" class="isac-results"></div></div>',
    "replay": "",
}
NO_SCRIPT = (
    '<p class="isac-no-script">The live street needs scripts. '
    "If its controls do not appear, reload the page.</p>"
)


def matrix(A: Any, digits: int = 12) -> list[Any]:
    """Return a matrix in the form that `Street.matrix` reads."""
    return [*A.shape, np.array(A, complex, order="C").view(float).ravel().round(digits).tolist()]


def _data(p: isac.Problem, X: Any, desired: dict[int, Any]) -> dict[str, Any]:
    sliders = {name: slider.values for name, slider in studio.settings(p).items()}
    constants = {name: x for name, x in vars(tuning).items() if name.isupper()}
    # Without one of its constants the port would loop for ever, and say nothing.
    port = (Path(__file__).parents[2] / "_static/street/solver.js").read_text("utf-8")
    used = " ".join(map("".join, re.findall(r"{([^{}]*)} = this.constants|constants\.(\w+)", port)))
    if missing := set(re.findall(r"\w+", used)) - constants.keys():
        raise ValueError(f"solver.js needs {sorted(missing)}; add them to _core/fast/constants.py.")
    targets = {"lorry": studio.LORRY, "cyclist": studio.CYCLIST}
    return {
        "constants": constants,
        "tolerance": inspect.signature(isac.solve).parameters["tolerance"].default,
        "sliders": sliders,
        "limits": {db: isac.limit_from_db(db) for db in sliders["limit_db"]},
        "taps": [matrix(tap) for tap in p.taps.transpose(2, 0, 1)],
        "symbols": matrix(p.symbols),
        "modulus": p.modulus,
        "filterPower": p.filter_power,
        "desired": {beam: matrix(R, 6) for beam, R in desired.items()},
        "linkOnly": matrix(X, 6),
        "filters": {},
        "bins": studio.BINS.tolist(),
        "angles": studio.ANGLES.tolist(),
        "targets": {
            name: {"bin": t.range_bin, "angle": t.angle_deg, "amplitude": t.amplitude}
            for name, t in targets.items()
        },
        "colours": COLOURS.tolist(),
    }


def export(folder: Path) -> None:
    """Write the standard problem, the beams, the rivals and the solver's constants as scripts."""
    p = isac.example_problem(seed=0)
    X = isac.solve(p, method="matched").waveform
    desired = {b: isac.desired_response(p.antennas, b, trace=p.block_length) for b in studio.BEAMS}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "data.js").write_text(f"const STREET = {json.dumps(_data(p, X, desired))};\n")
    for beam, R in desired.items():
        filters = {
            K: matrix(studio.least_squares_filter(p.replace(desired=R, max_lag=K), X), 5)
            for K in studio.settings(p)["max_lag"].values
        }
        text = f"STREET.filters[{beam}] = {json.dumps(filters, separators=(',', ':'))};\n"
        (folder / f"filters{beam}.js").write_text(text)


def html(still: str, root: str, caption: str = "", *, yours: bool = False) -> str:
    """Put the street into its stored figure, whose picture stays until a script runs.

    With `yours`, the reader's Python makes the design, so the stored picture is never shown.
    """
    paths = {
        name: "".join("M" + " ".join(f"{z.real:.1f},{-z.imag:.1f}" for z in line) for line in icon)
        for name, icon in icons.ICONS.items()
    }
    sliders = "".join(
        control(slider.label, slider.texts, slider.start, name)
        for name, slider in studio.settings(isac.example_problem()).items()
    )
    template = Template(Path(__file__).with_name("street.html").read_text("utf-8"))
    colours = ",".join(map(to_hex, COLOURS[::7] / 255))
    street = template.substitute(
        paths | (YOURS if yours else OURS), sliders=sliders, root=root, colours=colours
    )
    picture, own = re.findall(r"(.*)(<figcaption.*</figcaption>)", still, re.S)[0]
    picture = picture[: picture.index(">") + 1] if yours else picture
    return f"{picture}{NO_SCRIPT}{street}{figure.caption_html(caption) or own}</figure>"
