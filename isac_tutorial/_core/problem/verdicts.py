"""A design's figures in words: the rows of its table, and what to relax when it falls short."""

import math

from .metrics import Metrics
from .problem import Problem, inner

CURES = {
    "sidelobe_limit": "raise that, lower max_lag, or lengthen the block",
    "pslr_db": "lower that or max_lag, or lengthen the block",
    "margin": "lower that, or use fewer users, more antennas or a smaller constellation",
    "far_pslr_db": "lower that, or use a longer block or fewer and narrower beams",
}


def table(problem: Problem, m: Metrics, remark: str = "") -> list[tuple[str, str]]:
    """Return each row's name and text. `remark` follows a sidelobe limit that is exceeded."""

    def verdict(name: str, miss: str) -> str:
        return miss.format(m.shortfalls[name]) if name in m.shortfalls else "met"

    if problem.pslr_db is None:
        limit, name = f"{m.limit:.3g}", "sidelobe_limit"
    else:
        limit, name = f"{problem.pslr_db:g} dB below the mainlobe", "pslr_db"
    if problem.roll_off is not None:
        limit += f" at any delay from 2 to {problem.max_lag}"
    far = f"{m.far_pslr_db:.1f} dB" if m.far_pslr_db < math.inf else "no sidelobes there"
    if problem.far_pslr_db is not None:
        far += f"; {problem.far_pslr_db:g} asked, {verdict('far_pslr_db', 'missed by {:.3g} dB')}"
        if (most := far_bound_db(problem, m)) < problem.far_pslr_db:
            far += f"; the desired pattern allows {most:.1f}"
    floor = "unknown: the symbols are of no usual constellation"
    if not math.isnan(m.error_floor):
        floor = f"{100 * m.error_floor:.3g} % of the symbols" if m.error_floor else "none"
    if problem.margin is None:
        link = [
            ("Interference per symbol", f"{m.interference.mean():.2g}"),
            ("Sum rate at 6 dB SNR", f"{m.sum_rate(6):.1f} bit/s/Hz"),
        ]
    else:  # those two would count the interference that helps as harm
        asked = f"{problem.margin:.3g} asked, {verdict('margin', 'missed by {:.3g}')}"
        link = [("Margin", f"{m.margin:.3g}; {asked}")]
    if problem.receive_gain != 1:
        link.append(("Receive gain", f"{problem.receive_gain:.4g}"))
    own = dict.fromkeys([*(c.name for c in problem.constraints), *m.shortfalls])
    return [
        ("Objective", f"{m.objective:.3g}"),
        ("Beampattern mismatch", f"{m.mismatch:.3g}"),
        *link,
        ("Error floor", floor),
        ("Peak sidelobe", f"{m.peak_sidelobe:.3g}"),
        ("Sidelobe limit", f"{limit}, {verdict(name, 'exceeded by {:.3f} dB' + remark)}"),
        ("Mainlobe over peak sidelobe", f"{m.pslr_db:.1f} dB"),
        ("The same beyond K", far),
        ("Radar SNR in the beam", f"{m.radar_snr_db:+.1f} dB over omnidirectional"),
        ("Filter loss", f"{m.filter_loss_db:.1f} dB"),
        *((name, verdict(name, "missed by {:.3g}")) for name in own if name not in CURES),
    ]


def far_bound_db(problem: Problem, m: Metrics) -> float:
    """Return the best ratio beyond `K` that the desired response can have, beside these near lags.

    All the lags together hold at least `|tr R_d|^2`; see chapter 18.
    """
    R, far_lags = problem.desired, problem.block_length - 2 * problem.max_lag - 1
    rank = abs(R.trace()) ** 2 / (inner(R, R) or 1)
    left = rank - 1 - m.integrated_sidelobe / (m.mainlobe**2 or 1)
    return 10 * math.log10(far_lags / left) if left > 0 and far_lags else math.inf


def misses(problem: Problem, m: Metrics) -> str:
    """Say which constraints are not met, by how much, and what to relax."""
    sentences = []
    for name, gap in m.shortfalls.items():
        if name not in CURES:
            sentences.append(f"It misses the constraint {name!r} by {gap:.3g}: widen its set.")
            continue
        reached = m.peak_sidelobe if name == "sidelobe_limit" else getattr(m, name)
        cure = CURES[name]
        if name in ("sidelobe_limit", "pslr_db") and (problem.roll_off or 1) < 1:
            cure += "; a larger roll_off helps too"
        unit = "" if name == "margin" else " dB"
        sentences.append(
            f"It could not reach {name}={getattr(problem, name):.4g}, only {reached:.3g}, which is "
            f"{gap:.3g}{unit} short: {cure}."
        )
    asked = {"margin": problem.margin, "far_pslr_db": problem.far_pslr_db}
    names = [name for name, value in asked.items() if value is not None]
    names += [constraint.name for constraint in problem.constraints]
    if sentences and (rivals := [name for name in names if name not in m.shortfalls]):
        sentences.append(f"Asking less of {' or '.join(rivals)} may also make room.")
    return " ".join(sentences)
