"""The exercises of chapters 11 to 19."""

import numpy as np
from numpy.fft import fft, ifft
from numpy.linalg import norm

from isac_tutorial import AntennaArray, Constraint, steering

from ..checker import PLANTED
from ..exercise import Exercise, Function
from ..first_release import FIRST_RELEASE
from .reuse import planted


def _quiet(N: int, angle: float, cap: float) -> Constraint:
    v = steering(angle, N)
    return Constraint(
        "quiet",
        lambda X: v @ X,
        lambda W, X: np.outer(v.conj(), W),
        lambda Y: Y / max(1, float(norm(Y)) / cap**0.5),
    )


def _energy_allowed(answer: Function, N: int, angle: float, cap: float) -> dict[str, float]:
    """Scale a waveform up until the answer refuses it, whichever map the answer chose."""
    if not isinstance(constraint := answer(N, angle, cap), Constraint):
        raise TypeError("it must return an isac.Constraint")
    X = np.exp(2j * np.pi * np.random.default_rng(0).random((N, 5)))
    constraint.check(X)
    low, high = 1e-6, 1e6
    for _ in range(60):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if constraint.distance(middle * X) else (middle, high)
    return {"most energy allowed": float(norm(steering(angle, N) @ X) * low) ** 2}


EXERCISES = {
    "11a": Exercise(
        "count count",
        lambda a, b: (a * b) ** 2,
        {"A smaller tolerance takes more sweeps, not fewer.": lambda a, b: (a / b) ** 2},
    ),
    "11b": planted("11.1", "The surrogate's own"),
    "11c": FIRST_RELEASE["11.3"],
    "12a": planted("12.2", "Inside the ball"),
    "12b": FIRST_RELEASE["12.1"],
    "13a": Exercise(
        "positive fraction",
        lambda sigma, error: 2 * (sigma / error) ** 2,
        {"Both means are uncertain, and their variances add.": lambda s, error: (s / error) ** 2},
    ),
    "13b": planted("13.2", "That treats the trials"),
    "14a": FIRST_RELEASE["14.1"],
    "14b": FIRST_RELEASE["14.2"],
    "14c": Exercise(
        "NxT positive",
        lambda x, nu: ifft(fft(x) / (abs(fft(x)) ** 2 + nu)),
        {
            "Do not conjugate the reference signal: the image does that.": lambda x, nu: ifft(
                fft(x).conj() / (abs(fft(x)) ** 2 + nu)
            ),
            "Those are its tones: go back to samples.": lambda x, nu: (
                fft(x) / (abs(fft(x)) ** 2 + nu)
            ),
        },
    ),
    "15a": Exercise(
        "fraction",
        lambda P_d: 10 * np.log10(np.log(0.01) / np.log(P_d) - 1),
        {
            "That is the ratio: give it in dB.": lambda P_d: np.log(0.01) / np.log(P_d) - 1,
            "That is (c + w) / c; the question asks for w / c.": lambda P_d: (
                10 * np.log10(np.log(0.01) / np.log(P_d))
            ),
        },
    ),
    "15b": planted("15.1", "The prefix must also cover K"),
    "16a": planted("16.1", "Average over"),
    "16b": FIRST_RELEASE["16.2"],
    "16c": Exercise(
        "delays",
        lambda t: np.maximum(t - t.min(1, keepdims=True, where=t >= 0, initial=np.inf), 0),
        {
            PLANTED: lambda t: np.where(t < 0, 0, t - t.min(1, keepdims=True)),
            "A delay of 0 is a real path.": lambda t: np.where(
                t < 0, 0, t - t.min(1, keepdims=True, where=t > 0, initial=np.inf)
            ),
            "Each user has a flight time of its own.": lambda t: np.maximum(t - t[t >= 0].min(), 0),
        },
    ),
    "16d": Exercise(
        "angle",
        lambda a: 1 / (1 + np.sin(np.radians(a))),
        {
            "The angle is in degrees, and np.sin takes radians.": lambda a: 1 / (1 + np.sin(a)),
            "The first grating lobe appears on the other side, at a sine of -1.": lambda a: (
                1 / (1 - np.sin(np.radians(a)))
            ),
        },
    ),
    "16e": Exercise(
        "count count",
        lambda rows, columns: AntennaArray.panel(rows, columns, order="+y+z").positions,
        {
            "The numbers must rise along a row first.": lambda rows, columns: (
                AntennaArray.panel(rows, columns, order="+z+y").positions
            ),
            "The spacing is half a wavelength.": lambda rows, columns: (
                AntennaArray.panel(rows, columns, 1, "+y+z").positions
            ),
        },
    ),
    "17a": Exercise(
        "fraction count",
        lambda mu, M: (mu / np.sin(np.pi / M)) ** 2,
        {
            "That is an amplitude: square it.": lambda mu, M: mu / np.sin(np.pi / M),
            "A side is half a step from the symbol, at pi / M.": lambda mu, M: (
                (mu / np.sin(2 * np.pi / M)) ** 2
            ),
        },
    ),
    "17b": Exercise(
        "NxT", lambda W: W - np.roll(W, -1, axis=1), {PLANTED: lambda W: W - np.roll(W, 1, axis=1)}
    ),
    "17c": Exercise(
        "count angle positive",
        _quiet,
        {
            "The cap is an energy, so the radius is its root.": lambda N, a, c: _quiet(N, a, c**2),
            "The signal toward v is v @ X, with no conjugate.": lambda N, a, c: _quiet(N, -a, c),
        },
        _energy_allowed,
    ),
    "18a": Exercise(
        "count count angle",
        lambda N, K, db: (N - 1) * 10 ** (db / 10) + 2 * K + 1,
        {
            "The bound is on powers, so divide the dB by 10.": lambda N, K, db: (
                (N - 1) * 10 ** (db / 20) + 2 * K + 1
            ),
            "The mainlobe supplies 1 of the r.": lambda N, K, db: N * 10 ** (db / 10) + 2 * K + 1,
        },
    ),
    "18b": Exercise(
        "fraction lags KxNxN",
        lambda tau, lags, A: np.tensordot(np.sinc(tau - lags), A, 1),
        {PLANTED: lambda tau, lags, A: np.tensordot(np.sinc(tau + lags), A, 1)},
    ),
    "18c": Exercise(
        "NxT fraction",
        lambda Y, cap: Y / np.maximum(1, abs(Y) / cap**0.5),
        {
            "The cap is a power: take its root.": lambda Y, cap: Y / np.maximum(1, abs(Y) / cap),
            "Entries under the cap stay as they are.": lambda Y, cap: Y / abs(Y) * cap**0.5,
        },
    ),
    "19a": Exercise(
        "fraction positive",
        lambda wavelength, period: wavelength / (4 * period),
        {
            "That is twice too much: it is the width of the whole range of speeds, from -u "
            "to u.": lambda wavelength, period: wavelength / (2 * period)
        },
    ),
    "19b": Exercise(
        "values fraction",
        lambda x, P: (P ** (-1 / len(x)) - 1) * x.sum(),
        {PLANTED: lambda x, P: (P ** (-1 / len(x)) - 1) * x.mean()},
    ),
    "19c": Exercise(
        "NxT NxT",
        lambda y, m: y - m * np.vdot(m, y) / np.vdot(m, m),
        {
            "That is the best fit; return what is left.": lambda y, m: (
                m * np.vdot(m, y) / np.vdot(m, m)
            ),
            "It is the model that is conjugated.": lambda y, m: (
                y - m * np.vdot(y, m) / np.vdot(m, m)
            ),
        },
    ),
}
