"""The products that take the solver's time: the correlations and the channel, and their adjoints.

Time is the first axis, so a shift copies whole rows. The filter is held conjugated, so a
correlation is a plain product: `x = X^T` is `(T, antennas)`, and `g` is `(T, rank)`. Each `back`
takes a conjugated gradient and returns conjugated gradients, so it conjugates nothing itself.
"""

import numpy as np
from numpy import fft

from ..models import Array
from ..problem.problem import Problem
from . import constants as tuning


class Shifts:
    """Lays the shifted copies of a signal side by side; and the transpose of that."""

    def __init__(self, shifts: Array, T: int, dtype: type) -> None:
        self.ahead = (np.arange(T)[:, None] + shifts) % T
        self.behind = (np.arange(T) - shifts[:, None]) % T * len(shifts)
        self.behind += np.arange(len(shifts))[:, None]
        self.ones = np.ones(len(shifts), np.finfo(dtype).dtype)

    def spread(self, signal: Array) -> Array:
        """Return the matrix whose row `t` joins the rows `t + shift` of the signal."""
        return signal.take(self.ahead, 0).reshape(len(signal), -1)

    def collect(self, copies: Array) -> Array:
        """Shift each copy back, and add them up."""
        aligned = copies.reshape(self.ahead.size, -1).take(self.behind, 0)
        total = self.ones.dot(aligned.view(self.ones.dtype).reshape(len(self.ones), -1))
        return total.view(copies.dtype).reshape(len(copies), -1)


class NearLags:
    """The correlations up to a lag, `(lags, rank, antennas)`. Lag `k` is at index `k`, or `-k`."""

    def __init__(self, reach: int, T: int, dtype: type) -> None:
        self.count = 2 * reach + 1
        self.shifts = Shifts(_lags(reach), T, dtype)

    def forward(self, x: Array, g: Array) -> Array:
        """Return the correlations. Only the filter is copied, since it is the narrower."""
        self.x, self.copies = x, self.shifts.spread(g)
        return self.copies.T.dot(x).reshape(self.count, -1, x.shape[1])

    def back(self, W: Array) -> tuple[Array, Array]:
        """Carry a gradient in the last correlations back to `x` and `g`."""
        W = W.reshape(-1, W.shape[2])
        return self.copies.dot(W), self.shifts.collect(self.x.dot(W.T))


class PiecewiseLags:
    """The same, from the spectra of short pieces of `x` and of the stretches of `g` that they meet.

    A piece of `2 reach` samples costs two matrix products a sample, where `NearLags` pays one for
    each lag. The transforms are so short that they are quickest as matrices.
    """

    def __init__(self, reach: int, T: int, dtype: type) -> None:
        self.count, self.T, self.half = 2 * reach + 1, T, 2 * reach
        size, self.pieces = 2 * self.half, -(-T // self.half)
        stretch = np.arange(size) - reach
        self.rows = (stretch[:, None] + self.half * np.arange(self.pieces)) % T

        def waves(times: Array) -> Array:
            return np.exp(2j * np.pi / size * np.outer(np.arange(size), times)).astype(dtype)

        self.of_x, self.of_g = waves(np.arange(self.half)), waves(-stretch)
        self.to_lags = waves(_lags(reach)).T / size

    def forward(self, x: Array, g: Array) -> Array:
        """Return the correlations."""
        padded = np.zeros((self.pieces, self.half, x.shape[1]), x.dtype)
        padded.reshape(-1, x.shape[1])[: self.T] = x
        self.x = _mix(self.of_x, padded.swapaxes(0, 1))
        self.g = _mix(self.of_g, g.take(self.rows, 0))
        return _mix(self.to_lags, self.g.mT @ self.x)

    def back(self, W: Array) -> tuple[Array, Array]:
        """Carry a gradient in the last correlations back to `x` and `g`."""
        W = _mix(self.to_lags.T, W)
        in_x, in_g = _mix(self.of_x.T, self.g @ W), _mix(self.of_g.T, self.x @ W.mT)
        # A stretch overlaps half of each neighbour. Add them up, and wrap the ends round the block.
        halves = np.zeros((self.pieces + 1, self.half, in_g.shape[2]), in_g.dtype)
        halves[:-1] = in_g[: self.half].swapaxes(0, 1)
        halves[1:] += in_g[self.half :].swapaxes(0, 1)
        rows = halves.reshape(-1, in_g.shape[2])
        rows = np.pad(rows, ((0, -len(rows) % self.T), (0, 0)))
        in_g = np.roll(rows.reshape(-1, self.T, rows.shape[1]).sum(axis=0), -self.half // 2, axis=0)
        return in_x.swapaxes(0, 1).reshape(-1, W.shape[2])[: self.T], in_g


class AllLags:
    """The same for all `T` lags, by FFT."""

    def __init__(self, T: int) -> None:
        self.count = T

    def forward(self, x: Array, g: Array) -> Array:
        """Return the correlations."""
        self.x, self.g = fft.ifft(x, axis=0)[:, None], fft.fft(g, axis=0)[:, :, None]
        return fft.ifft(self.g * self.x, axis=0, norm="forward")

    def back(self, W: Array) -> tuple[Array, Array]:
        """Carry a gradient in the last correlations back to `x` and `g`."""
        W = fft.ifft(W, axis=0, norm="forward")
        in_x = np.einsum("trn,tr->tn", W, self.g[:, :, 0])
        in_g = np.einsum("trn,tn->tr", W, self.x[:, 0])
        return fft.ifft(in_x, axis=0), fft.fft(in_g, axis=0)


def correlator(
    reach: int, T: int, rank: int, antennas: int, dtype: type
) -> NearLags | PiecewiseLags | AllLags:
    """Return the quickest way to the correlations up to a lag."""
    if 2 * reach >= min(T, tuning.MAX_SHIFTS):
        return AllLags(T)
    work = 2 * reach * T * rank * antennas
    if rank >= tuning.MIN_PIECEWISE_RANK and work >= tuning.MIN_PIECEWISE_WORK:
        return PiecewiseLags(reach, T, dtype)
    return NearLags(reach, T, dtype)


def _lags(reach: int) -> Array:
    return np.r_[0 : reach + 1, -reach:0]


def _mix(matrix: Array, stack: Array) -> Array:
    return matrix.dot(stack.reshape(len(stack), -1)).reshape(-1, *stack.shape[1:])


class Link:
    """What the users receive, `(T, users)`."""

    def __init__(self, problem: Problem, dtype: type) -> None:
        self.problem, self.dtype, delays = problem, dtype, problem.taps.shape[2]
        self.shifts = None
        if delays <= tuning.MAX_SHIFTS:
            self.shifts = Shifts(np.arange(delays), problem.block_length, dtype)
            self.taps: Array = np.concatenate(problem.taps.transpose(2, 0, 1), dtype=dtype)

    def forward(self, x: Array) -> Array:
        """Return `Hx`."""
        if self.shifts:
            return self.shifts.collect(x.dot(self.taps.T))
        return self.problem.channel(x.T).T.astype(self.dtype)

    def back(self, W: Array) -> Array:
        """Carry a gradient in `Hx` back to `x`."""
        if self.shifts:
            return self.shifts.spread(W).dot(self.taps)
        return self.problem.channel_adjoint(W.T.conj()).T.conj()
