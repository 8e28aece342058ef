"""The samples that go on air."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._core.models.checks import Array
from ..._core.problem.design import Design
from .stream import Stream, as_stream


def transmit_frame(design: Design | Sequence[Design]) -> Array:
    """Return the block between its cyclic guards: `(antennas, prefix + T + suffix)`.

    The prefix has `problem.prefix_length` samples, `max(L, K)`, and makes the channel and the late
    echoes cyclic. The suffix has `K` and does the same for the early echoes. With a `roll_off`,
    `K` grows by the pulse's tail in both. A user keeps the `T` samples after the prefix; the radar
    keeps, for range bin `i`, the `T` samples `i` later.

    Several designs give their frames back to back. An unfinished block before a finished one is
    silence, so that the rest keep their times.
    """
    frames = list(placed(as_stream(design)))
    last, frame = frames[-1]
    samples = np.zeros((len(frame), last + frame.shape[1]), complex)
    for start, frame in frames:
        samples[:, start : start + frame.shape[1]] = frame
    return samples


def placed(stream: Stream) -> Iterator[tuple[int, Array]]:
    """Yield the sample at which each design's frame starts, and the frame."""
    start, expected = 0, 0
    for number, design in zip(stream.numbers, stream, strict=True):
        guards = design.problem.prefix_length, design.problem.suffix_length
        frame = np.pad(design.waveform, ((0, 0), guards), mode="wrap")
        start += (number - expected) * frame.shape[1]
        yield start, frame
        start, expected = start + frame.shape[1], number + 1
