"""A design's figures in words: its table, and what to relax when it misses a constraint."""

import html
import math

from ..models.naming import argument
from ..parts.part import Row
from .metrics import Metrics


class Tabled:
    """Shows its `_rows` as text, and in a notebook as a table."""

    def _rows(self) -> list[Row]:
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(27, *(len(name) for name, _ in rows))
        return "\n".join(f"{name:{width}}  {value}" for name, value in rows)

    def _repr_html_(self) -> str:
        cell = 'style="text-align:left"'
        rows = (
            f"<tr><th {cell}>{html.escape(name)}</th><td {cell}>{html.escape(value)}</td></tr>\n"
            for name, value in self._rows()
        )
        return f'<table class="isac-table">\n{"".join(rows)}</table>'


def error_floor_in_words(share: float) -> str:
    """Return the text of the row "Error floor"."""
    if math.isnan(share):
        return "unknown: the symbols are of no usual constellation"
    return f"{100 * share:.3g} % of the symbols" if share else "none"


def table(m: Metrics, remark: str = "") -> list[Row]:
    """Return the usual rows and those of each part. `remark` follows any part that is missed."""
    far = f"{m.far_pslr_db:.1f} dB" if m.far_pslr_db < math.inf else "no sidelobes there"
    usual = {
        "Objective": f"{m.objective:.3g}",
        "Beampattern mismatch": f"{m.mismatch:.3g}",
        "Interference per symbol": f"{m.interference.mean():.2g}",
        "Sum rate at 6 dB SNR": f"{m.sum_rate(6):.1f} bit/s/Hz",
        "Receive gain": f"{m.receive_gain:.4g}" if m.receive_gain != 1 else "",
        "Error floor": error_floor_in_words(m.error_floor),
        "Peak sidelobe": f"{m.peak_sidelobe:.3g}",
        "Mainlobe over peak sidelobe": f"{m.pslr_db:.1f} dB",
        "The same beyond K": far,
        "Radar SNR in the beam": f"{m.radar_snr_db:+.1f} dB over omnidirectional",
        "Filter loss": f"{m.filter_loss_db:.1f} dB",
    }
    places = {label: [(label, text)] if text else [] for label, text in usual.items()}
    places[""] = []  # the end of the table
    for part in m.scored.problem.parts:
        rows = part.rows(m)
        if not part.shortfall(m) <= 0:
            rows[-1] = rows[-1][0], rows[-1][1] + remark
        places |= {label: [] for label in part.replaces_rows}
        places[(*part.replaces_rows, "")[0]] += rows
    for name, gap in m.scored.recorded.items():
        places[""].append((name, f"missed by {gap:.3g}" if gap else "met"))
    return [row for rows in places.values() for row in rows]


def misses(m: Metrics) -> str:
    """Say which constraints are not met, by how much, and what to relax."""
    parts, missed = m.scored.problem.parts, m.shortfalls
    sentences = [part.advice(m) for part in parts if part.name in missed]
    others = [c for c in parts.constraints if not c.has_priority and c.name not in missed]
    if sentences and others:
        names = " or ".join(argument(c.name) if c.name == c.keyword else c.name for c in others)
        sentences.append(f"Asking less of {names} may also make room.")
    return " ".join(sentences)
