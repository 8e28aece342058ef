"""Name a stored array's axes, and put them in our order."""

import re
from collections.abc import Sequence

import numpy as np

from ..._core import Array, argument
from ..._core.models.checks import MAX_ENTRIES

RESPONSES = ("subcarrier", "centred-subcarrier")
DELAY_WORDS = ("tap", *RESPONSES, "path")
# Each axis that we return, by the words that may name it.
CHANNEL = (("user",), ("antenna",), DELAY_WORDS)
MATRIX = (("row",), ("column",))
SYNONYMS = {"delay": "tap", "centered-subcarrier": "centred-subcarrier"}
Layout = tuple[str | int, ...]  # for each stored axis, its name or the one entry to pick
Roles = tuple[tuple[str, ...], ...]


def axes_text(layout: Sequence[str | int]) -> str:
    """Return a layout as the user would type it."""
    return ",".join(map(str, layout))


def axes_argument(layout: Layout, users: list[int] | None = None) -> str:
    """Return the arguments that ask for this layout and these users, ready to paste."""
    axes = argument("axes", repr(axes_text(layout)))
    separator = " " if axes.startswith("-") else ", "
    return axes + separator + argument("users", users) if users else axes


def delay_axis(layout: Layout) -> str | None:
    """Return the word that names the axis of delays, if there is one."""
    return next((word for word in DELAY_WORDS if word in layout), None)


def parse_axes(axes: str, shape: tuple[int, ...], roles: Roles, matlab: bool) -> Layout:
    """Return the layout that `axes` names, with an entry for every stored axis."""
    name = argument("axes")
    known = [word for role in roles for word in role] + ["complex"]
    text = axes_text(axes) if isinstance(axes, list | tuple) else str(axes)
    layout: list[str | int] = []
    for word in re.sub(r"(cent\w+)[ _]s", r"\1-s", text.lower()).replace(",", " ").split():
        word = SYNONYMS.get(word.removesuffix("s"), word.removesuffix("s"))
        if not word.isdecimal() and word not in known:
            raise ValueError(
                f"{name} has the unknown entry {word!r}; use {', '.join(known)}, "
                "or a number from 0 to pick one entry, with commas between."
            )
        layout.append(int(word) if word.isdecimal() else word)
    for role in (*roles, ("complex",)):
        if sum(word in role for word in layout) > 1:
            raise ValueError(f"{name} names an axis twice; give {' or '.join(role)} only once.")
    if len(layout) == sum(size > 1 for size in shape):  # axes of length 1 need no name
        named = iter(layout)
        layout = [next(named) if size > 1 else 0 for size in shape]
    shape = _with_parts_axis(shape, tuple(layout))
    # MATLAB drops trailing axes of length 1, so there may be more names than axes.
    spare = layout[len(shape) :]
    dropped = matlab or set(spare) <= {0} or (len(shape), len(layout)) == (2, 3)
    if len(layout) < len(shape) or not dropped:
        raise ValueError(f"{name} has {len(layout)} entries for shape {shape}; give {len(shape)}.")
    for entry, size in zip(layout, (*shape, *[1] * len(spare)), strict=True):
        if isinstance(entry, int) and entry >= size:
            raise ValueError(f"{name} picks entry {entry} of only {size}; count from 0.")
        if entry == "complex" and size != 2:
            raise ValueError(f"{name} calls an axis of length {size} complex; that needs length 2.")
    return tuple(layout)


def _with_parts_axis(shape: tuple[int, ...], layout: Layout) -> tuple[int, ...]:
    """Return the shape, its last axis split if "complex" shares it: in pairs, or in halves."""
    if len(layout) != len(shape) + 1 or "complex" not in layout[-2:] or not shape or shape[-1] % 2:
        return shape
    return (*shape[:-1], *(shape[-1] // 2, 2)[:: 1 if layout[-1] == "complex" else -1])


def reorder_axes(
    values: Array, layout: Layout, roles: Roles = CHANNEL, rows: Sequence[int] | None = None
) -> Array:
    """Return a complex copy with one axis for each role, and only these `rows` of the first."""
    shape = _with_parts_axis(values.shape, layout)
    values = values.reshape(shape + (1,) * (len(layout) - len(shape)))
    values = values[(*(e if isinstance(e, int) else slice(None) for e in layout), ...)]
    if "complex" in layout and np.iscomplexobj(values):
        raise ValueError(
            f"{argument('axes')} calls an axis complex, but the values are so already; rename it."
        )
    words = [entry for entry in layout if isinstance(entry, str)]
    order = []
    for role in (*roles, ("complex",)):
        if not set(role) & set(words):
            values, words = values[..., None], [*words, role[0]]
        order += [index for index, word in enumerate(words) if word in role]
    values = values.transpose(order)
    if rows is not None and max(rows) >= len(values):
        raise ValueError(
            f"{argument('users')} picks user {max(rows)}, but {axes_argument(layout)} has "
            f"{len(values)}; count from 0, or check the axes."
        )
    if (size := len(values if rows is None else rows) * values[0].size) > MAX_ENTRIES:
        raise ValueError(
            f"The array, with {size:,} values, is over the limit of {MAX_ENTRIES:,}; "
            f"pick a part with {argument('users')} or {argument('axes')}."
        )
    values = values if rows is None else values[list(rows)]
    return complex_from_parts(values[..., 0], values[..., 1] if "complex" in layout else None)


def complex_from_parts(real: Array, imaginary: Array | None = None) -> Array:
    """Return `real + j imaginary` as a new complex array."""
    values = np.array(real, dtype=complex, order="C")
    if imaginary is not None:
        values.imag = imaginary
    return values
