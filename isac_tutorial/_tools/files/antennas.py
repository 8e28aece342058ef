"""Load an antenna array: a matrix of positions, or a measured table of responses."""

from pathlib import Path

import numpy as np

from ..._core.models.array import AntennaArray
from ..._core.models.checks import as_flags
from .axes import parse_axes, reorder_axes
from .notes import Notes
from .source import Source

TABLE = (("azimuth",), ("elevation",), ("antenna",))


def load_array(path: Path) -> AntennaArray:
    """Return the array in a file."""
    source, notes = Source(path), Notes(print)
    angles = [source.read(v) for v in map(source.named, ("azimuths", "elevations")) if v]
    name = "responses" if angles else "positions"
    try:
        with as_flags(variable=f"one of them the name {name}"):
            named = name if source.named(name) else None
            chosen = source.choose(named, notes, "azimuths", "elevations")
        values = source.read(chosen)
        if not angles:
            letters = [heading[:1].lower() for heading in chosen.header]
            return AntennaArray(
                values[:, np.argsort(letters)] if sorted(letters) == [*"xyz"] else values
            )
        if chosen.axes:
            values = reorder_axes(
                values, parse_axes(chosen.axes, values.shape, TABLE, False), TABLE
            )
        return AntennaArray.measured(values, *angles)
    except ValueError as error:
        raise ValueError(
            f"{error}\nAn array's file holds a row of x, y and z for each antenna; or the "
            "variables responses and azimuths; or a table with the header azimuth,antenna,re,im."
        ) from None
