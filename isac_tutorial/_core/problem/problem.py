"""The design problem: its data, its objective and its constraints."""

import copy
import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..models import checks, pulse
from ..models.channel import TAP_AXES, frequency_response, link_energy, per_frequency
from ..models.checks import Array
from ..models.radar import sidelobe_lags
from . import settings
from .constraint import Constraint


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Problem:
    """Minimise `alpha ||X F^H - R_d||^2 + (1 - alpha) ||Hx - s||^2` over `X` and `F`.

    Subject to `|X[n, t]| = P_x`, `||F||^2 = P_F` and `||X J_k F^H|| <= xi` for `0 < |k| <= K`.
    The arrays are copied and frozen; make a variant with `problem.replace(alpha=0.5)`.

    Args:
        taps: The channel, `(users, antennas, delays)`.
        symbols: What each user should receive, `S`: `(users, T)`.
        desired: The desired response `R_d`, `(antennas, antennas)`, used as given. Its trace should
            be near `sqrt(P_X P_F)`, which is `T` by default.
        alpha: The weight of the radar, from 0 (link alone) to 1 (radar alone).
        max_lag: The number of protected lags on each side, `K`, with `2 K < T`.
        sidelobe_limit: The highest sidelobe allowed, `xi`. None is Table I's 30 dB; see
            `limit_from_db`.
        modulus: The magnitude of every sample, `P_x`. None is `1 / sqrt(antennas)`, so that
            `||X||^2 = P_X = T`.
        filter_power: The squared norm of the filter, `P_F`. None is `T`.
        pslr_db: In place of `sidelobe_limit`, a ratio: `xi` is then this many dB below the
            design's own mainlobe `||X F^H||`. Only the default solver handles it, or the last four.
        constellation: Where the symbols come from; see `constellation_points`. None is the
            smallest usual PSK or QAM that has them all, if any does.
        receive_gain: The constellation's scale `g` at the users, who must know it; `g s` then
            stands for `s` in the objective. None is 1, or for a QAM with a margin, a gain at which
            the inner regions just have room for it.
        margin: How far inside its decision region every noiseless sample of `Hx` must lie. See
            `margin_for`. With a margin the link needs no weight, so `alpha=1` is usual.
        roll_off: That of a raised-cosine pulse, from 0.05 to 1. The limit then holds at every real
            delay from 2 to `K` on each side, and lags 1 and -1 join the mainlobe.
        far_pslr_db: A ratio for the cyclic lags beyond `K`. It cannot be deep: try 10 or 15.
        constraints: Any `Constraint` of your own.
    """

    taps: Array
    symbols: Array
    desired: Array
    alpha: float
    max_lag: int
    sidelobe_limit: float | None
    modulus: float
    filter_power: float
    pslr_db: float | None
    # With defaults, a problem that was pickled without these still has them.
    constellation: str | None = None
    receive_gain: float = settings.UNIT_GAIN
    margin: float | None = None
    roll_off: float | None = None
    far_pslr_db: float | None = None
    constraints: tuple[Constraint, ...] = ()

    def __init__(
        self,
        taps: ArrayLike,
        symbols: ArrayLike,
        desired: ArrayLike,
        alpha: float = 0.2,
        max_lag: int = 6,
        sidelobe_limit: float | None = None,
        modulus: float | None = None,
        filter_power: float | None = None,
        pslr_db: float | None = None,
        *,
        constellation: str | None = None,
        receive_gain: float | None = None,
        margin: float | None = None,
        roll_off: float | None = None,
        far_pslr_db: float | None = None,
        constraints: Sequence[Constraint] = (),
    ) -> None:
        axes = {"taps": TAP_AXES, "symbols": ("users", "T"), "desired": ("antennas", "antennas")}
        users, N, delays = checks.shape_of("taps", taps, axes["taps"])
        rows, T = checks.shape_of("symbols", symbols, axes["symbols"])
        square = checks.shape_of("desired", desired, axes["desired"])
        K = checks.whole("max_lag", max_lag, 0)
        if rows != users:
            raise ValueError(
                f"symbols has {rows} rows but taps has {users} users; "
                "give symbols as (users, T) and taps as (users, antennas, delays)."
            )
        if square != (N, N):
            raise ValueError(
                f"desired has shape {square}; taps has {N} antennas, so give {(N, N)}."
            )
        if delays > T:
            raise ValueError(
                f"taps has {delays} delays but symbols has only {T} samples; "
                "lengthen the block, or drop taps with load_channel's max_taps."
            )
        if 2 * K >= T:
            raise ValueError(
                f"max_lag is {K}, so the lags wrap round a block of {T} samples; "
                f"give at most {(T - 1) // 2} or lengthen the block."
            )
        checks.within_size_limit(N, users, T, K)

        P_x = checks.positive("modulus", N**-0.5 if modulus is None else modulus)
        P_F = checks.positive("filter_power", T if filter_power is None else filter_power)
        if pslr_db is not None:
            if sidelobe_limit is not None:
                raise ValueError("sidelobe_limit and pslr_db are both given; give one of them.")
            pslr_db = checks.number("pslr_db", pslr_db, 0, 200)
        elif sidelobe_limit is None:
            sidelobe_limit = limit_from_db(30, N, T, modulus=P_x, filter_power=P_F)
        else:
            sidelobe_limit = checks.positive("sidelobe_limit", sidelobe_limit)
        S = checks.complex_array("symbols", symbols, axes["symbols"])
        h = checks.complex_array("taps", taps, axes["taps"])
        heard = P_x * float(N * link_energy(h).min()) ** 0.5
        vars(self).update(
            taps=h,
            symbols=S,
            desired=checks.complex_array("desired", desired, axes["desired"]),
            alpha=checks.number("alpha", alpha, 0, 1),
            max_lag=K,
            sidelobe_limit=sidelobe_limit,
            pslr_db=pslr_db,
            modulus=P_x,
            filter_power=P_F,
            **settings.of_link(S, heard, constellation, receive_gain, margin),
            **settings.of_radar(N, T, K, roll_off, far_pslr_db),
            constraints=settings.own(constraints, (N, T), P_x),
        )

    def replace(self, **changes: Any) -> "Problem":
        """Return a copy with some of the arguments changed. A new limit replaces either kind.

        `limit_db` sets `sidelobe_limit` by `limit_from_db`. A gain that was chosen is chosen anew.
        """
        names = [field.name for field in dataclasses.fields(self)]
        if unknown := sorted(changes.keys() - {*names, "limit_db"}):
            raise ValueError(
                f"A Problem has no {unknown[0]}; replace one of {', '.join(names)} or limit_db, "
                "or make a new one with example_problem."
            )
        if "limit_db" in changes:
            if any(changes.get(name) is not None for name in ("sidelobe_limit", "pslr_db")):
                raise ValueError("limit_db and another limit are both given; give one of them.")
            limit_db = changes.pop("limit_db")
            new = self.replace(**changes)
            scales = {"modulus": new.modulus, "filter_power": new.filter_power}
            changes["sidelobe_limit"] = limit_from_db(
                limit_db, new.antennas, new.block_length, **scales
            )
        if changes.keys() & {"sidelobe_limit", "pslr_db"}:
            changes = {"sidelobe_limit": None, "pslr_db": None} | changes
        return type(self)(**arguments(self) | changes)

    @property
    def users(self) -> int:
        """The number of users, `N_C`."""
        return self.taps.shape[0]

    @property
    def antennas(self) -> int:
        """The number of transmit antennas, `N_T`."""
        return self.taps.shape[1]

    @property
    def block_length(self) -> int:
        """The number of samples in a block, `T`."""
        return self.symbols.shape[1]

    @property
    def waveform_power(self) -> float:
        """The energy of one block, `P_X = ||X||^2`."""
        return self.modulus**2 * self.antennas * self.block_length

    @property
    def prefix_length(self) -> int:
        """The guard before the block, which covers the channel's delays and `K` late lags."""
        return max(self.taps.shape[2] - 1, self.suffix_length)

    @property
    def suffix_length(self) -> int:
        """The guard after the block, which covers `K` early lags and the tail of any pulse."""
        if self.roll_off is None:
            return self.max_lag
        usual_mainlobe = (self.waveform_power * self.filter_power / self.antennas) ** 0.5
        ratio = self.limit_at(usual_mainlobe) / usual_mainlobe
        return self.max_lag + pulse.tail_length(self.roll_off, ratio)

    @property
    def xi(self) -> float:
        """`sidelobe_limit`, for a method that needs a fixed level."""
        if self.sidelobe_limit is None:
            raise ValueError(
                "The paper's algorithm limits a level, not a ratio; "
                "give sidelobe_limit in place of pslr_db, or use method='fast'."
            )
        return self.sidelobe_limit

    def limit_at(self, mainlobe: float) -> float:
        """Return the highest sidelobe allowed beside a mainlobe `||X F^H||`."""
        return self.xi if self.pslr_db is None else mainlobe * 10 ** (-self.pslr_db / 20)

    @cached_property
    def lags(self) -> Array:
        """`Omega_K`, in the order in which `C` and the multipliers are stacked."""
        return checks.frozen(sidelobe_lags(self.max_lag))

    @cached_property
    def received_symbols(self) -> Array:
        """What the users should hear, `g s`, which is the symbols times `receive_gain`."""
        return checks.frozen(self.receive_gain * self.symbols)

    def channel(self, X: Array) -> Array:
        """Return `Hx` as `(users, T)`."""
        return per_frequency(self._response, X)

    def channel_adjoint(self, Y: Array) -> Array:
        """Return `H^H y` as `(antennas, T)`."""
        return per_frequency(self._adjoint_response, Y)

    def objective(self, X: Array, F: Array) -> float:
        """Return `f = alpha ||X F^H - R_d||^2 + (1 - alpha) ||Hx - s||^2`."""
        mismatch, error = X @ F.conj().T - self.desired, self.channel(X) - self.received_symbols
        return self.alpha * inner(mismatch, mismatch) + (1 - self.alpha) * inner(error, error)

    def gradient(self, X: Array, F: Array) -> tuple[Array, Array]:
        """Return the gradients of `f` in `X` and in `F`, such that `df = Re tr(G^H dX)`."""
        mismatch = 2 * self.alpha * (X @ F.conj().T - self.desired)
        error = 2 * (1 - self.alpha) * (self.channel(X) - self.received_symbols)
        return mismatch @ F + self.channel_adjoint(error), mismatch.conj().T @ X

    def channel_gram(self, X: Array) -> Array:
        """Return `H^H H x`, without leaving the frequency domain between the two factors."""
        spectrum = self._adjoint_response @ (self._response @ np.fft.fft(X).T[:, :, None])
        return np.fft.ifft(spectrum[:, :, 0].T)

    @cached_property
    def matched_symbols(self) -> Array:
        """`H^H s`, as `(antennas, T)`."""
        return checks.frozen(self.channel_adjoint(self.received_symbols))

    @cached_property
    def channel_eigenvalues(self) -> Array:
        """The eigenvalues of `H^H H` that can be non-zero."""
        return checks.frozen(np.linalg.svd(self._response, compute_uv=False).ravel() ** 2)

    @cached_property
    def _response(self) -> Array:
        return frequency_response(self.taps, self.block_length)

    @cached_property
    def _adjoint_response(self) -> Array:
        return np.ascontiguousarray(self._response.conj().transpose(0, 2, 1))

    def __repr__(self) -> str:
        limit = (
            f"sidelobe_limit={self.xi:.4g}" if self.pslr_db is None else f"pslr_db={self.pslr_db:g}"
        )
        limit += "".join(
            f", {name}={value:.4g}" if isinstance(value, float) else f", {name}={value!r}"
            for name in settings.NAMES
            if (value := getattr(self, name)) not in (None, ())
            and (name, value) != ("receive_gain", 1)
        )
        return (
            f"Problem({self.users} users, {self.antennas} antennas, {self.taps.shape[2]} taps, "
            f"T={self.block_length}, alpha={self.alpha:g}, max_lag={self.max_lag}, "
            f"{limit})"
        )


def arguments(problem: Problem) -> dict[str, Any]:
    """Return the arguments that make a problem, less the keyword-only ones that were not given."""
    values = {field.name: getattr(problem, field.name) for field in dataclasses.fields(problem)}
    if isinstance(problem.receive_gain, settings.Chosen):
        values["receive_gain"] = None
    unset = [name for name in settings.NAMES if values[name] in (None, ())]
    return {name: value for name, value in values.items() if name not in unset}


def check_problem(problem: object) -> None:
    """Refuse anything else."""
    if not isinstance(problem, Problem):
        raise ValueError("problem must be a Problem; make one with Problem() or example_problem().")


def with_symbols(problem: Problem, symbols: Array) -> Problem:
    """Return the problem for other symbols, unchecked. The two share the channel's arrays."""
    problem.channel_adjoint(problem.symbols)  # so that there are responses to share
    twin = copy.copy(problem)
    for name in ("received_symbols", "matched_symbols"):
        vars(twin).pop(name, None)
    vars(twin)["symbols"] = checks.frozen(np.array(symbols, complex, order="C"))
    return twin


def differences(a: Problem, b: Problem) -> list[str]:
    """Return the arguments in which two problems differ, apart from symbols and constraints."""
    names = [
        f.name for f in dataclasses.fields(Problem) if f.name not in ("symbols", "constraints")
    ]
    return [name for name in names if not np.array_equal(getattr(a, name), getattr(b, name))]


def beyond_the_paper(problem: Problem) -> list[str]:
    """Return the constraints asked for that only the default solver handles, a ratio apart."""
    names = ("margin", "roll_off", "far_pslr_db", "constraints")
    return [name for name in names if getattr(problem, name) not in (None, ())]


def inner(A: Array, B: Array) -> float:
    """Return the real inner product `Re tr(A^H B)`."""
    return float(np.vdot(A, B).real)


def limit_from_db(
    limit_db: float,
    antennas: int = 8,
    block_length: int = 64,
    *,
    modulus: float | None = None,
    filter_power: float | None = None,
) -> float:
    """Return `xi = sqrt(P_X P_F / N_T) 10^(-dB / 20)`; 30 dB is 0.7155 in Table I.

    The reference is the mainlobe of an orthogonal waveform under its matched filter. A design's
    own mainlobe differs, so its peak-to-sidelobe ratio need not be `limit_db`.
    """
    N, T = checks.whole("antennas", antennas), checks.whole("block_length", block_length)
    P_x = checks.positive("modulus", N**-0.5 if modulus is None else modulus)
    P_F = checks.positive("filter_power", T if filter_power is None else filter_power)
    return P_x * (T * P_F) ** 0.5 * 10 ** (-checks.number("limit_db", limit_db, -300, 300) / 20)
