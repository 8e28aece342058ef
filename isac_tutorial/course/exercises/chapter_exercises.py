"""The chapters' exercises: predict, debug or extend. Some reuse one of the first release."""

from dataclasses import replace

import numpy as np
from numpy.fft import fft, ifft
from numpy.linalg import norm

from isac_tutorial import Constraint, alm, steering

from ..._core.models.checks import Array
from .checker import PLANTED
from .exercise import Exercise, Function
from .first_release import FIRST_RELEASE, NO_ROOT


def _planted(number: str, bug: str) -> Exercise:
    """Return an exercise of the first release whose check does not name the planted `bug`."""
    mistakes = FIRST_RELEASE[number].mistakes.items()
    return replace(
        FIRST_RELEASE[number],
        mistakes={PLANTED if m.startswith(bug) else m: f for m, f in mistakes},
    )


def _nearest_phase(Y: Array, modulus: float, levels: int) -> Array:
    allowed = modulus * np.exp(2j * np.pi * np.arange(levels) / levels)
    return allowed[abs(Y[..., None] - allowed).argmin(axis=-1)]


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


CHAPTER_EXERCISES = {
    "1a": Exercise(
        "gain",
        lambda g: abs(g - 1) ** 2,
        {
            "The users correct nothing, so a turn of phase counts.": lambda g: (abs(g) - 1) ** 2,
            "That is the power received, not the power of the error.": lambda g: abs(g) ** 2,
        },
    ),
    "1b": Exercise(
        "D T",
        lambda h, x: sum(tap * np.roll(x, d) for d, tap in enumerate(h)),
        {
            PLANTED: lambda h, x: np.convolve(h, np.r_[x[1 - len(h) :], x])[: len(x)],
            "Without the prefix the block does not wrap.": lambda h, x: np.convolve(h, x)[: len(x)],
        },
    ),
    "2a": Exercise(
        "count",
        lambda N: np.degrees(np.arcsin(2 / N)),
        {
            "That is in radians.": lambda N: np.arcsin(2 / N),
            "The phases need a whole turn, not half.": lambda N: np.degrees(np.arcsin(1 / N)),
        },
    ),
    "2b": _planted("2.3", "The negative lags"),
    "2c": FIRST_RELEASE["2.2"],
    "3a": Exercise(
        "positive positive",
        lambda P_F, c: P_F / c**2,
        {"P_F is the square of the filter's norm.": lambda P_F, c: P_F / c},
    ),
    "3b": _planted("3.1", "Square first"),
    "3c": FIRST_RELEASE["3.3"],
    "4a": Exercise(
        "fraction positive",
        lambda a, lam: 1 - a / lam,
        {"The slope of a x^2 is 2 a x.": lambda a, lam: 1 - a / lam / 2},
    ),
    "4b": _planted("4.1", "E needs a conjugate"),
    "4c": Exercise(
        "phases positive count",
        _nearest_phase,
        {"The modulus is missing.": lambda Y, modulus, levels: _nearest_phase(Y, 1, levels)},
    ),
    "5a": Exercise(
        "count count",
        lambda N, K: 2 * K * N + 1,
        {
            "That many rows can still span the whole space.": lambda N, K: 2 * K * N,
            "There are K lags on each side.": lambda N, K: K * N + 1,
        },
    ),
    "5b": _planted("5.1", "The shift"),
    "5c": FIRST_RELEASE["5.3"],
    "6a": Exercise(
        "positive",
        lambda rho: 2 / (2 + rho),
        {
            "That is the share that each update removes.": lambda rho: rho / (2 + rho),
            "The slope of (x - 1)^2 has a factor of two.": lambda rho: 1 / (1 + rho),
        },
    ),
    "6b": Exercise(
        "NxN NxN positive",
        lambda U, E, rho: np.vdot(U, E).real + rho / 2 * norm(E) ** 2,
        {PLANTED: lambda U, E, rho: np.sum(U * E).real + rho / 2 * norm(E) ** 2},
    ),
    "6c": FIRST_RELEASE["6.3"],
    "7a": Exercise(
        "positive NxT positive",
        lambda mu, B, P_F: alm.project_sphere(B, P_F),
        {
            "That minimum ignores the sphere.": lambda mu, B, P_F: B / mu,
            NO_ROOT: lambda mu, B, P_F: alm.project_sphere(B, P_F**2),
        },
    ),
    "7b": _planted("7.2", "The penalty's half"),
    "7c": Exercise(
        "NxT psd NxT",
        lambda F, Q, B: np.vdot(F, B - F @ Q).real / norm(F) ** 2,
        {"Divide by the power of F.": lambda F, Q, B: np.vdot(F, B - F @ Q).real},
    ),
    "8a": Exercise(
        "values",
        lambda h: h.sum() ** 2,
        {"That is the mean gain over the frequencies, not the largest.": lambda h: h @ h},
    ),
    "8b": _planted("8.3", "The eigenvalue"),
    "8c": Exercise(
        "T psd T positive",
        lambda x, P, b, P_x: P_x * np.exp(1j * np.angle(b[0] - x[1:] @ P[1:, 0])),
        {
            "The entry's own term is constant on its circle: leave it out.": lambda x, P, b, P_x: (
                P_x * np.exp(1j * np.angle(b[0] - x @ P[:, 0]))
            ),
            "x multiplies P from the left, so take a column of P.": lambda x, P, b, P_x: (
                P_x * np.exp(1j * np.angle(b[0] - x[1:] @ P[0, 1:]))
            ),
        },
    ),
    "9a": FIRST_RELEASE["9.2"],
    "9b": _planted("9.3", "The direction of descent"),
    "10a": Exercise(
        "fraction count",
        lambda target, pace: pace * np.log(target / 0.001) / np.log(1.1),
        {
            "The penalty is multiplied at each rise, not added to.": lambda target, pace: (
                pace * (target / 0.001 - 1) / 0.1
            )
        },
    ),
    "10b": _planted("10.1", "An entry that is 0"),
    "11a": Exercise(
        "count count",
        lambda a, b: (a * b) ** 2,
        {"A smaller tolerance takes more sweeps, not fewer.": lambda a, b: (a / b) ** 2},
    ),
    "11b": _planted("11.1", "The surrogate's own"),
    "11c": FIRST_RELEASE["11.3"],
    "12a": _planted("12.2", "Inside the ball"),
    "12b": FIRST_RELEASE["12.1"],
    "13a": Exercise(
        "positive fraction",
        lambda sigma, error: 2 * (sigma / error) ** 2,
        {"Both means are uncertain, and their variances add.": lambda s, error: (s / error) ** 2},
    ),
    "13b": _planted("13.2", "That treats the trials"),
    "14a": FIRST_RELEASE["14.1"],
    "14b": FIRST_RELEASE["14.2"],
    "14c": Exercise(
        "NxT positive",
        lambda x, nu: ifft(fft(x) / (abs(fft(x)) ** 2 + nu)),
        {
            "The image conjugates the template already; do not conjugate it here.": lambda x, nu: (
                ifft(fft(x).conj() / (abs(fft(x)) ** 2 + nu))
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
    "15b": _planted("15.1", "The prefix must also cover K"),
    "16a": _planted("16.1", "Average over"),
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
