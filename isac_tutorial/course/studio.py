"""The tour's design studio."""

import isac_tutorial as isac

from .plot import Panel, overview
from .widget import Explorer, Slider

BEAMS = range(-40, 41, 10)


def studio(problem: isac.Problem) -> Explorer:
    """Return sliders for the limit, alpha, `K` and the beam that redesign from the last design.

    The channel and the symbols are the problem's. The two targets follow the beam.
    """
    N, T = problem.antennas, problem.block_length
    trace = (problem.waveform_power * problem.filter_power) ** 0.5
    desired = {beam: isac.desired_response(N, beam, trace=trace) for beam in BEAMS}
    last: isac.Design | None = None
    last_beam = 0

    def draw(limit_db: int, alpha: float, max_lag: int, beam: int) -> list[Panel]:
        nonlocal last, last_beam
        limit = isac.limit_from_db(
            limit_db, N, T, modulus=problem.modulus, filter_power=problem.filter_power
        )
        wanted = problem.replace(
            alpha=alpha, max_lag=max_lag, sidelobe_limit=limit, desired=desired[beam]
        )
        # A design for another direction is a worse start than none. The looser tolerance changes
        # nothing that the eye can see, and the limit is still met strictly.
        start = last if beam == last_beam else None
        last = isac.solve(wanted, start=start, tolerance=0.02, progress=False)
        last_beam = beam
        return overview(last, [isac.Target(1, beam), isac.Target(4, beam, 0.1)])

    return Explorer(
        draw,
        "Beampattern, range sidelobes, received symbols and radar image of the current design.",
        height=2.7,
        limit_db=Slider("sidelobe limit (dB)", range(10, 46, 5), 30),
        alpha=Slider("radar weight α", [0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9], 0.2),
        max_lag=Slider("lags K", range(1, min(11, (T + 1) // 2)), min(6, (T - 1) // 2)),
        beam=Slider("beam (degrees)", BEAMS, 0),
    )
