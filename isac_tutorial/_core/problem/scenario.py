"""The paper's scenario (Table I) and its variations."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..models import TAP_AXES, Seed, array_of, checks
from ..models.channel import random_channel
from ..models.desired import desired_response
from ..models.link import random_symbols
from .problem import Problem, limit_from_db


def example_problem(
    seed: Seed = 0,
    *,
    antennas: int | None = None,
    users: int | None = None,
    block_length: int = 64,
    max_lag: int = 6,
    alpha: float = 0.2,
    limit_db: float | None = None,
    pslr_db: float | None = None,
    beams: Any = 0.0,
    beamwidth: float = 20.0,
    constellation: str = "qpsk",
    profile: str = "EPA",
    taps: ArrayLike | None = None,
    **keywords: Any,
) -> Problem:
    """Return the problem of Table I, with a random channel and random symbols.

    Args:
        seed: Decides the channel and the symbols.
        antennas: The number of transmit antennas, `N_T`; 8 unless `taps` or `array` is given.
        users: The number of users, `N_C`; 4 unless `taps` is given.
        block_length: The number of samples in a block, `T`.
        max_lag: The number of protected lags on each side, `K`.
        alpha: The weight of the radar, from 0 to 1.
        limit_db: The sidelobe level, 30 by default; see `limit_from_db`.
        pslr_db: A ratio to meet in place of that level; see `Problem`.
        beams: One azimuth in degrees, or a list. With an `array`, an entry of the list may be an
            (azimuth, elevation) pair. None is omnidirectional.
        beamwidth: The width of each beam in degrees.
        constellation: See `constellation_points`.
        profile: "EPA", "EVA" or "ETU".
        taps: A channel `(users, antennas, delays)` to use in place of a random one.
        keywords: Any keyword of `Problem` from `receive_gain` on, such as `margin`, `roll_off`,
            `far_pslr_db`, `papr_db`, `cost` or `array`.
    """
    if unknown := keywords.keys() - {field.name for field in fields(Problem) if field.kw_only}:
        raise TypeError(
            f"example_problem has no argument {min(unknown)}; "
            "check the spelling, or set it afterwards with problem.replace."
        )
    rng = checks.generator(seed)
    array = keywords.get("array")
    shape: tuple[int, ...] = (4, 8 if array is None else array_of(array, None).antennas)
    if taps is not None:
        shape = checks.shape_of("taps", taps, TAP_AXES)[:2]
    users = checks.whole("users", shape[0] if users is None else users)
    N = checks.whole("antennas", shape[1] if antennas is None else antennas)
    T = checks.whole("block_length", block_length)
    checks.within_size_limit(N, users, T, checks.whole("max_lag", max_lag, 0))
    if taps is None:
        taps = random_channel(users, N, profile=profile, seed=rng)
    elif (users, N) != shape:
        raise ValueError(f"taps has {shape[0]} users and {shape[1]} antennas; leave both unset.")
    return Problem(
        taps=np.asarray(taps),
        symbols=random_symbols(users, T, constellation=constellation, seed=rng),
        desired=desired_response(N, beams, beamwidth=beamwidth, trace=T, array=array),
        alpha=alpha,
        max_lag=max_lag,
        sidelobe_limit=None if limit_db is None else limit_from_db(limit_db, N, T),
        pslr_db=pslr_db,
        # Only a margin needs the name. Without it, `replace` can take any symbols.
        constellation=None if keywords.get("margin") is None else constellation,
        **keywords,
    )
