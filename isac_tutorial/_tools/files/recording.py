"""Export frames as a SigMF recording, for a software radio."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..._core import Design, checks
from ..streams.stream import as_stream, placed, transmit_frame
from .atomic import PathLike, as_path, atomic_write


def sigmf_paths(path: PathLike) -> tuple[Path, Path]:
    """Return the data and metadata files of a recording, named with or without an ending."""
    path = as_path(path)
    name = (
        path.stem if path.suffix.lower() in (".sigmf", ".sigmf-data", ".sigmf-meta") else path.name
    )
    return path.with_name(f"{name}.sigmf-data"), path.with_name(f"{name}.sigmf-meta")


def export_sigmf(
    design: Design | Sequence[Design],
    path: PathLike,
    *,
    sample_rate: float | None = None,
    frequency: float | None = None,
) -> Path:
    """Write the frame as a SigMF recording, one channel per antenna, and return its metadata file.

    Samples are `cf32_le`, interleaved by antenna. Annotations mark the prefix, block and suffix.
    Several designs make one recording, with labels such as "block 7", and a comment on any block
    that misses a constraint. `sample_rate` and the carrier `frequency` are in Hz.
    """
    from sigmf import SigMFFile

    stream, single = as_stream(design), isinstance(design, Design)
    samples = transmit_frame(stream).T.astype("<c8").tobytes()
    what = "One ISAC frame" if single else f"A stream of {len(stream)} ISAC frames"
    if stream.data_length is not None:
        what += f", of a message of {stream.data_length} bytes,"
    info: dict[str, Any] = {
        "core:datatype": "cf32_le",
        "core:num_channels": stream.problem.antennas,
        "core:sha512": hashlib.sha512(samples).hexdigest(),
        "core:recorder": "isac-tutorial",
        "core:description": f"{what} for {stream.problem}",
    }
    if sample_rate is not None:
        info["core:sample_rate"] = checks.number("sample_rate", sample_rate, 1, 1e12)
    capture: dict[str, Any] = {"core:sample_start": 0}
    if frequency is not None:
        capture["core:frequency"] = checks.number("frequency", frequency, 0, 1e12)
    marks = []
    for number, one, (start, _) in zip(stream.numbers, stream, placed(stream), strict=True):
        p = one.problem
        parts = {"prefix": p.prefix_length, "block": p.block_length, "suffix": p.suffix_length}
        for part, length in parts.items():
            label = part if single else f"{part} {number}"
            mark = {"core:sample_start": start, "core:sample_count": length, "core:label": label}
            if part == "block" and (missed := one.metrics.shortfalls):
                mark["core:comment"] = f"Misses {', '.join(missed)}"
            marks += [mark] if length else []
            start += length
    # Adding annotations one at a time would sort them all each time.
    recording = SigMFFile({"global": info, "captures": [capture], "annotations": marks})
    recording.validate()
    data_path, meta_path = sigmf_paths(path)
    with atomic_write(meta_path) as meta, atomic_write(data_path) as data:
        data.write(samples)
        meta.write(recording.dumps().encode())
    return meta_path
