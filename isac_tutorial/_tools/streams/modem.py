"""From bytes to a stream's symbols, and from what users receive back to bytes. See chapter 19."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core import Array, Problem, checks, regions_of
from ..._core.models.link import Regions, Ring, constellation_points
from ..._core.problem.problem import check_problem
from .stream import Stream, most_blocks

Bytes = bytes | bytearray | memoryview


def modulate(data: Bytes, problem: Problem) -> Array:
    """Return the Gray-coded symbols that carry some bytes: `(blocks, users, T)`.

    The bits, highest first, fill one user's row of a block and then the next user's. Zeros fill
    the last block. All are scrambled, since a run of equal symbols makes a poorer radar signal.
    The constellation is the problem's.
    """
    _, points, width = _alphabet(problem)
    if not isinstance(data, Bytes):
        raise ValueError("data must be bytes; use text.encode(), array.tobytes() or read_bytes().")
    size, most = memoryview(data).nbytes, most_bytes(problem)
    if not size:
        raise ValueError("The data is empty, so there is nothing to send; give at least one byte.")
    if size > most:
        raise ValueError(
            f"The data is over the limit of {most:,} bytes, which is {most_blocks(problem):,} "
            "blocks of this problem; send it in parts."
        )
    bits = np.unpackbits(np.frombuffer(bytes(data), np.uint8))
    bits = np.pad(bits, (0, -len(bits) % (problem.symbols.size * width)))
    labels = (bits ^ _scrambler(len(bits))).reshape(-1, width) @ 2 ** np.arange(width)[::-1]
    return points[labels].reshape(-1, *problem.symbols.shape)


def demodulate(
    heard: ArrayLike, problem: Problem, length: int | None = None, *, user: int | None = None
) -> bytes:
    """Return the bytes that `modulate` was given, from the samples that the users hear.

    Args:
        heard: `(users, samples)`, from the first sample of the first frame on; or, with the guards
            already dropped, `(blocks, users, T)`.
        problem: Gives the guards, the constellation and the receive gain. Its symbols' values
            and its channel's are not used.
        length: How many bytes were sent in all. None keeps the zeros that fill the last block.
        user: Decode one user alone, counting from 0. `heard` then has no axis for the users, and
            the result is that user's pieces of the message, joined.
    """
    regions, points, width = _alphabet(problem)
    if user is not None and checks.whole("user", user, 0) >= problem.users:
        raise ValueError(f"user counts from 0, so it must be under {problem.users}, not {user}.")
    gains = np.broadcast_to(problem.receive_gain, problem.users)[:, None]
    gain = gains if user is None else gains[user]
    decided = regions.nearest(_blocks(heard, problem, user) / gain)
    found, which = np.unique(decided, return_inverse=True)
    labels = np.array([abs(points - point).argmin() for point in found])
    bits = (labels[which.reshape(*decided.shape, 1)] >> np.arange(width)[::-1]) & 1

    # Where each of those bits stands in the whole message.
    blocks = len(bits)
    places = np.arange(blocks * problem.symbols.size * width).reshape(blocks, problem.users, -1)
    sent = places.size if length is None else 8 * checks.whole("length", length)
    if sent > places.size:
        raise ValueError(
            f"length is {length}, but heard holds only {places.size // 8} bytes; "
            "give every frame, or a smaller length."
        )
    ours = (places if user is None else places[:, user]).ravel()
    bits = (bits.ravel() ^ _scrambler(places.size)[ours])[ours < sent]
    return np.packbits(bits[: len(bits) // 8 * 8]).tobytes()


def most_bytes(problem: Problem) -> int:
    """Return how much the longest stream carries."""
    return most_blocks(problem) * problem.symbols.size * _alphabet(problem)[2] // 8


def _alphabet(problem: Problem) -> tuple[Regions, Array, int]:
    """Return the decision regions, the point for each label, and the bits in a label."""
    if isinstance(problem, Stream):
        raise ValueError("problem must be a Problem; give the stream's, designs.problem.")
    check_problem(problem)
    if (regions := regions_of(problem.symbols, problem.constellation)) is None:
        raise ValueError(
            "The problem's symbols are of no usual constellation; "
            "make it with example_problem(constellation='qpsk'), or another."
        )
    points = constellation_points(regions.name)
    width = len(points).bit_length() - 1
    if len(points) != 2**width:
        raise ValueError(
            f"A point of {regions.name} holds no whole number of bits; "
            "use a constellation whose size is a power of 2."
        )
    # Along a ring, or along each side of a grid, neighbours' labels differ in one bit.
    side = len(points) if isinstance(regions, Ring) else 2 ** (width // 2)
    row, column = np.divmod(np.arange(len(points)), side)
    labels = (row ^ row >> 1) * side + (column ^ column >> 1)
    return regions, points[np.argsort(labels)], width


def _scrambler(count: int) -> Array:
    """Return fifteen ones and then `c[n] = c[n - 14] xor c[n - 15]`, which repeats after 32,767."""
    from scipy.signal import max_len_seq

    return np.resize(max_len_seq(15, taps=[1])[0].astype(np.uint8), count)


def _blocks(heard: ArrayLike, problem: Problem, user: int | None) -> Array:
    """Return what was heard as `(blocks, users, T)`, without the guards."""
    T, prefix, suffix = problem.block_length, problem.prefix_length, problem.suffix_length
    rows = (problem.users,) if user is None else ()
    try:
        shape = np.shape(heard)
    except ValueError:
        shape = ()
    cut = shape[1:] == (*rows, T)
    if not cut and not (shape and shape[:-1] == rows and shape[-1] >= prefix + T):
        each = f"{problem.users}, " * len(rows)
        other = "For one user's samples, add user=." if rows else f"That may be heard[{user}]."
        raise ValueError(
            f"heard has shape {shape}; give ({each}samples) with whole frames of "
            f"{prefix + T + suffix}, or (blocks, {each}{T}). {other}"
        )
    y = checks.complex_array("heard", heard, ("",) * len(shape))
    y = y if rows else y[..., None, :]
    if cut:
        return y
    starts = np.arange(prefix, y.shape[-1] - T + 1, prefix + T + suffix)
    return y[:, starts[:, None] + np.arange(T)].swapaxes(0, 1)
