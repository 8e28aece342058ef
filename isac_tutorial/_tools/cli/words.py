"""Read the flags of `design` whose values are more than one plain number."""

import argparse
import re
import warnings
from typing import Any

import numpy as np

from ..._core.models.array import AntennaArray
from ..files.antennas import load_array
from ..files.atomic import as_path

NUMBER = r"\d*\.?\d+"
SHORT_FORM = re.compile(
    r"(?:line:(?P<count>\d+)|panel:(?P<rows>\d+)x(?P<columns>\d+))"
    rf"(?::(?P<order>(?:[+-][xyz]){{1,2}}))?(?::(?P<spacing>{NUMBER}(?(rows)(?:x{NUMBER})?)))?"
)
DECIMAL_COMMA = re.compile(r"[-+]?(\d+,\d|0,\d+)")  # as in 22,5: one number, or two?


def items(arguments: list[str]) -> list[str]:
    """Return the items of a list, however it was split, quoted or bracketed."""
    text = re.sub(r"°|deg(rees?)?", "", " ".join(arguments).replace("−", "-"))
    return re.findall(r"[^\s,;\[\]]+", text)


def per_user(text: str) -> list[float]:
    """Return one number, or one for each user."""
    if DECIMAL_COMMA.fullmatch(text.strip()):
        raise argparse.ArgumentTypeError(
            f"{text.strip()} could be one number or two; write each with a decimal point."
        )
    try:
        return [float(item) for item in items([text]) or [""]]
    except ValueError:
        raise argparse.ArgumentTypeError("give a number, or one for each user: 0.3,0.2") from None


def hertz(text: str) -> float:
    """Return a rate such as 15.36e6 or 15.36MHz."""
    match = re.fullmatch(r"([-+\d.e]+) ?([kMG]?)(Hz)?", text.strip(), re.I)
    if not match:
        raise argparse.ArgumentTypeError("give a rate in hertz, such as 15.36e6 or 15.36MHz.")
    rate = float(match[1]) * 1000 ** ["", "k", "m", "g"].index(match[2].lower())
    if 1 < rate < 1000 and not match[3]:
        raise argparse.ArgumentTypeError(f"{rate:g} is very slow; write {rate:g}MHz or {rate:g}Hz.")
    return rate


def beams(arguments: list[str]) -> list[tuple[float, ...]] | None:
    """Return each beam's azimuth, with its elevation if it has one. None is omnidirectional."""
    words, pieces = items(arguments), re.findall(r"[^\s;\[\]°deg]+", " ".join(arguments))
    if [word.lower() for word in words] == ["omni"]:
        return None
    if unclear := [piece for piece in pieces if DECIMAL_COMMA.fullmatch(piece)]:
        cure = "Write a decimal point for one beam, or a space for two."
        if len(pieces) > 1:
            raise ValueError(f"In --beams, {unclear[0]} could be one angle or two. {cure}")
        warnings.warn(f"--beams {unclear[0]} was taken as two beams. {cure}", stacklevel=1)
    try:
        return list(dict.fromkeys(tuple(map(float, w.split(":", 1))) for w in words or [""]))
    except ValueError:
        raise ValueError(
            "--beams takes azimuths in degrees, such as -30 0 30; or azimuth:elevation; or omni."
        ) from None


def array(text: str) -> AntennaArray:
    """Return the array that a short form or a file gives."""
    if match := SHORT_FORM.fullmatch(text.strip().lower()):
        spacing: Any = np.array((match["spacing"] or "0.5").split("x"), float).squeeze()
        order = {"order": match["order"]} if match["order"] else {}
        if match["count"]:
            return AntennaArray.line(int(match["count"]), spacing, **order)
        return AntennaArray.panel(int(match["rows"]), int(match["columns"]), spacing, **order)
    if not as_path(text).is_file():
        raise ValueError(
            f"--array {text!r} is neither a file nor a short form; write line:8, line:8:-y:0.6, "
            "panel:2x4 or panel:2x4:+y+z:0.8x0.5, with a sign on each axis and decimal points."
        )
    return load_array(as_path(text))
