"""Check the arguments of `Problem` that go beyond the paper, and choose the receive gain."""

from typing import Any

import numpy as np

from ..models import checks, pulse
from ..models.checks import Array
from ..models.decisions import regions_of
from .constraint import Constraint

NAMES = ("constellation", "receive_gain", "margin", "roll_off", "far_pslr_db", "constraints")
# A chosen gain is this many times the least at which a QAM's inner regions hold the margin.
# From 1.02 to 1.25 the mismatch hardly changes; chapter 17 measures it.
SPARE_GAIN = 1.1


class Chosen(float):
    """A gain that nobody gave, so that `Problem.replace` may choose it again."""

    __slots__ = ()  # or savemat would write it as a struct


UNIT_GAIN = Chosen(1)


def of_link(
    symbols: Array, heard: float, constellation: Any, gain: Any, margin: Any
) -> dict[str, Any]:
    """Return `constellation`, `receive_gain` and `margin` as a problem holds them.

    `heard` is the amplitude that the weakest user gets from a random waveform.
    """
    gain = None if gain is None else checks.positive("receive_gain", gain)
    margin = None if margin is None else checks.number("margin", margin, 0, 1e12)
    if constellation is not None or margin is not None:
        if (regions := regions_of(symbols, constellation)) is None:
            raise ValueError(
                f"symbols are not all points of {constellation or 'a usual PSK or QAM'} at unit "
                "power; name their constellation, and take them from constellation_points. "
                "To scale them at the users, give receive_gain."
            )
        constellation = constellation and regions.name
        if margin is not None and regions.sides == 4:
            least = margin / regions.half
            gain = gain or Chosen(max(SPARE_GAIN * least, heard / 10) or 1)
            if gain <= least:
                raise ValueError(
                    f"margin={margin:g} does not fit in the inner regions of {regions.name} at "
                    f"receive_gain={gain:g}; give a margin under {gain * regions.half:.4g}, or a "
                    f"gain over {least:.4g}, or leave the gain to be chosen."
                )
    return {"constellation": constellation, "receive_gain": gain or UNIT_GAIN, "margin": margin}


def of_radar(N: int, T: int, K: int, roll_off: Any, far_pslr_db: Any) -> dict[str, Any]:
    """Return `roll_off` and `far_pslr_db` as a problem holds them."""
    rows = 0
    if far_pslr_db is not None:
        far_pslr_db, rows = checks.number("far_pslr_db", far_pslr_db, 0, 200), T
        if 2 * K + 1 == T:
            raise ValueError(f"max_lag={K} covers every lag of the block; drop far_pslr_db.")
    if roll_off is not None:
        roll_off, rows = checks.number("roll_off", roll_off, pulse.MIN_ROLL_OFF, 1), max(T, 16 * K)
        if not pulse.FIRST_DELAY <= K <= pulse.MAX_LAG:
            raise ValueError(
                f"roll_off protects the delays from {pulse.FIRST_DELAY} to max_lag, which is {K}; "
                f"give a max_lag from {pulse.FIRST_DELAY} to {pulse.MAX_LAG}."
            )
    if rows * N**2 > checks.MAX_ENTRIES // 4:
        raise ValueError(
            f"The problem is too large for roll_off and far_pslr_db, which need {rows * N**2:,} "
            f"correlations; the limit is {checks.MAX_ENTRIES // 4:,}. "
            "Shorten the block, lower max_lag, or use fewer antennas."
        )
    return {"roll_off": roll_off, "far_pslr_db": far_pslr_db}


def own(constraints: Any, shape: tuple[int, int], modulus: float) -> tuple[Constraint, ...]:
    """Return a caller's constraints, once each has passed its check."""
    listed = constraints if isinstance(constraints, list | tuple) else [constraints]
    taken = {*NAMES, "pslr_db", "sidelobe_limit"}
    for constraint in listed:
        if not isinstance(constraint, Constraint):
            raise ValueError(
                "constraints must be a list of Constraint(name, map, adjoint, project)."
            )
        if constraint.name in taken:
            raise ValueError(f"The name {constraint.name!r} is taken; give the constraint another.")
        taken.add(constraint.name)
        constraint.check(modulus * np.exp(2j * np.pi * np.random.default_rng(0).random(shape)))
    return tuple(listed)
