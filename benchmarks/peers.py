"""Other ways to solve the same problem, each with exact gradients and the same stop rule."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import minimize, nnls

import isac_tutorial as isac
from isac_tutorial import alm
from isac_tutorial._core.alm._lagrangian import toward_filter, toward_waveform
from isac_tutorial._core.fast.kernel import Kernel
from isac_tutorial._core.fast.outer import PenaltyRule, Reporter
from isac_tutorial._core.fast.start import first_penalty, informed_start
from isac_tutorial._core.models.checks import Array
from isac_tutorial._core.models.geometry import norms
from isac_tutorial._core.models.radar import correlate
from isac_tutorial._core.problem.measure import RelativeStationarity
from tests.dense import Paper

TOLERANCE = 2e-3
Result = tuple[Array, Array, bool]  # X, F, and whether the stop rule was met
Lagrangian = Callable[[Array, Array], tuple[float, Array, Array]]


def lagrangian(problem: isac.Problem, U: Array, rho: float, kernel: Kernel | None) -> Lagrangian:
    """Return `(X, F) -> value, gradient in the phases, gradient in F along the sphere`.

    With a `kernel` it is the default solver's own routine. Without, it is the plain one that a
    reader would assemble from `isac_tutorial.alm`: shifts by indexing and the channel by FFT.
    """

    def shared(X: Array, F: Array) -> tuple[float, Array, Array]:
        assert kernel is not None
        at = kernel.at(X, F)
        in_phases, rest = at.gradient[: X.size], at.gradient[X.size :].view(complex)
        return at.value, in_phases.reshape(X.T.shape).T, rest.reshape(X.T.shape).T.conj()

    def plain(X: Array, F: Array) -> tuple[float, Array, Array]:
        shifted = correlate(X, F, problem.lags) + U / rho
        W = rho * (shifted - alm.project_ball(shifted, problem.xi))
        mismatch, error = X @ F.conj().T - problem.desired, problem.channel(X) - problem.symbols
        a = problem.alpha
        value = (
            a * np.vdot(mismatch, mismatch)
            + (1 - a) * np.vdot(error, error)
            + np.vdot(W, W) / 2 / rho
        )
        G_X = (
            2 * a * mismatch @ F
            + 2 * (1 - a) * problem.channel_adjoint(error)
            + toward_waveform(problem, W, F)
        )
        G_F = 2 * a * mismatch.conj().T @ X + toward_filter(problem, W, X)
        return (
            value.real,
            (G_X * X.conj()).imag,
            G_F - F * np.vdot(F, G_F).real / problem.filter_power,
        )

    if kernel is None:
        return plain
    kernel.set(U, rho)
    return shared


def _pack(in_phases: Array, F: Array) -> Array:
    return np.concatenate([in_phases.ravel(), np.ascontiguousarray(F).ravel().view(float)])


def _unpack(problem: isac.Problem, v: Array) -> tuple[Array, Array, float]:
    """Return `X`, `F` and the factor that normalised `F`. Phases are held as arc lengths."""
    n, shape = len(v) // 3, (problem.antennas, problem.block_length)
    gain = problem.filter_power**0.5 / float(np.linalg.norm(v[n:]))
    X = problem.modulus * np.exp(1j / problem.modulus * v[:n]).reshape(shape)
    return X, (gain * v[n:]).view(complex).reshape(shape), gain


def lbfgsb(
    problem: isac.Problem, L: Lagrangian, X: Array, F: Array, budget: int, goal: float
) -> tuple[Array, Array]:
    def function(v: Array) -> tuple[float, Array]:
        X, F, gain = _unpack(problem, v)
        value, in_phases, G_F = L(X, F)
        return value, _pack(in_phases / problem.modulus, gain * G_F)

    v = _pack(problem.modulus * np.angle(X), F)
    # SciPy tests the largest entry of the gradient, which is about 4 times the typical one.
    options = {"maxiter": budget, "maxcor": 5, "ftol": 0, "gtol": 3 * goal / len(v) ** 0.5}
    return _unpack(problem, minimize(function, v, jac=True, method="L-BFGS-B", options=options).x)[
        :2
    ]


def conjugate_gradients(
    problem: isac.Problem, L: Lagrangian, X: Array, F: Array, budget: int, goal: float
) -> tuple[Array, Array]:
    import pymanopt

    # Phases live in a flat space, so that they can be scaled to match the unit sphere's units.
    radius, last = problem.filter_power**0.5, dict[str, Any]()
    per_unit = radius / problem.modulus
    manifold = pymanopt.manifolds.Product(
        [pymanopt.manifolds.Euclidean(X.size), pymanopt.manifolds.Sphere(2 * X.size)]
    )

    def matrices(arcs: Array, f: Array) -> tuple[Array, Array]:
        return problem.modulus * np.exp(1j * per_unit * arcs).reshape(X.shape), (radius * f).view(
            complex
        ).reshape(X.shape)

    def evaluate(arcs: Array, f: Array) -> Any:
        if last.get("at") is not arcs:  # Pymanopt asks for the value and the gradient separately
            last.update(at=arcs, result=L(*matrices(arcs, f)))
        return last["result"]

    @pymanopt.function.numpy(manifold)
    def cost(arcs: Array, f: Array) -> float:
        return evaluate(arcs, f)[0]

    @pymanopt.function.numpy(manifold)
    def gradient(arcs: Array, f: Array) -> list[Array]:
        _, in_phases, G_F = evaluate(arcs, f)
        return [
            per_unit * in_phases.ravel(),
            radius * np.ascontiguousarray(G_F).ravel().view(float),
        ]

    # The default line search starts from a step of 1 and gives up after 10 halvings, too soon here.
    search = pymanopt.optimizers.line_search.AdaptiveLineSearcher(
        max_iterations=30, initial_step_size=1e-3
    )
    optimizer = pymanopt.optimizers.ConjugateGradient(
        "PolakRibiere",
        line_searcher=search,
        max_iterations=budget,
        min_gradient_norm=radius * goal,
        verbosity=0,
    )
    start = [np.angle(X).ravel() / per_unit, np.ascontiguousarray(F).ravel().view(float) / radius]
    return matrices(
        *optimizer.run(
            pymanopt.Problem(manifold, cost, euclidean_gradient=gradient), initial_point=start
        ).point
    )


def alm_around(
    inner: Callable[..., tuple[Array, Array]],
    problem: isac.Problem,
    *,
    budget: int,
    growth: float,
    shared: bool,
) -> Result:
    """The default solver's start and penalty rule round another inner solver."""
    X, F = informed_start(problem, np.random.default_rng(0))
    U = np.zeros((len(problem.lags), problem.antennas, problem.antennas), dtype=complex)
    rho, last, kernel = first_penalty(problem), np.inf, Kernel(problem) if shared else None

    def slope(L: Lagrangian) -> float:
        _, in_phases, G_F = L(X, F)
        return float(np.linalg.norm(_pack(in_phases / problem.modulus, G_F)))

    for _ in range(200):
        L, size = lagrangian(problem, U, rho, kernel), float(np.linalg.norm(problem.gradient(X, F)))
        X, F = inner(
            problem,
            L,
            X,
            F,
            budget if last > 0.3 else budget // 2,
            max(0.05 * slope(L), 0.7 * TOLERANCE * size),
        )
        stationarity = slope(L) / np.linalg.norm(problem.gradient(X, F))
        C = correlate(X, F, problem.lags)
        E = C - alm.project_ball(C + U / rho, problem.xi)
        U, violation = U + rho * E, norms(E).max() / problem.xi
        if max(stationarity, violation) <= TOLERANCE:
            return X, F, True
        if violation > 0.5 * last and violation > 3 * stationarity:
            rho *= growth
        last = violation
    return X, F, False


def slsqp(problem: isac.Problem) -> Result:
    """SciPy's SLSQP, stopped once the best multipliers leave a gradient within the tolerance."""
    xi = problem.xi

    def objective(v: Array) -> tuple[float, Array]:
        X, F, gain = _unpack(problem, v)
        return problem.objective(X, F), along(X, F, gain, *problem.gradient(X, F))

    def along(X: Array, F: Array, gain: float, G_X: Array, G_F: Array) -> Array:
        G_F = G_F - F * np.vdot(F, G_F).real / problem.filter_power
        return _pack((G_X * X.conj()).imag / problem.modulus, gain * G_F)

    def slack(v: Array) -> Array:
        return xi - norms(correlate(*_unpack(problem, v)[:2], problem.lags))

    def slack_jacobian(v: Array) -> Array:
        X, F, gain = _unpack(problem, v)
        C = correlate(X, F, problem.lags)
        units = zip(problem.lags, C / norms(C)[:, None, None], strict=True)
        return -np.array(
            [
                along(X, F, gain, np.roll(c @ F, -k, 1), c.conj().T @ np.roll(X, k, 1))
                for k, c in units
            ]
        )

    def done(v: Array) -> bool:
        X, F, gain = _unpack(problem, v)
        v, room = _pack(problem.modulus * np.angle(X), F), slack(v) / xi
        active = slack_jacobian(v) * (room < 0.01)[:, None]
        left = nnls(active.T, objective(v)[1])[1] / np.linalg.norm(problem.gradient(X, F))
        return bool(max(left, -room.min()) <= TOLERANCE)

    def stop(v: Array) -> None:
        path.append(v.copy())
        if done(v):
            raise StopIteration

    X, F = informed_start(problem, np.random.default_rng(0))
    constraint = {"type": "ineq", "fun": slack, "jac": slack_jacobian}
    path, options = [_pack(problem.modulus * np.angle(X), F)], {"maxiter": 3000, "ftol": 1e-12}
    with suppress(StopIteration):  # older SciPy lets it through
        minimize(
            objective,
            path[0],
            jac=True,
            method="SLSQP",
            constraints=constraint,
            callback=stop,
            options=options,
        )
    return *_unpack(problem, path[-1])[:2], done(path[-1])


def dense(problem: isac.Problem) -> Result:
    """Algorithms 1 and 2 as printed, with dense `H` and `J_k` and no SQUAREM."""
    paper, relative, rng = Paper(problem), RelativeStationarity(problem), np.random.default_rng(0)
    z, feasible = alm.random_point(problem, rng), alm.feasible_point(problem, rng)
    U, rho, last, first = 0 * z.C, 1e-3, np.inf, 0.0
    for ell in range(1, 501):
        if paper.f(feasible.X, feasible.F) < paper.lagrangian(z.C, z.F, z.X, U, rho):
            z = feasible
        for _ in range(50):
            C = paper.c_step(z.C, z.F, z.X, U, rho, 1)
            F = paper.f_step(C, z.F, z.X, U, rho)
            before, z = z, alm.Point(C, F, paper.x_step(C, F, z.X, U, rho))
            e = alm.subgradient_bound(problem, before, z, rho)
            first = first or e
            if e <= first / ell:
                break
        relative.calibrate(z.X, z.F)
        stationarity = relative.fraction(alm.stationarity(problem, z, U, rho) ** 2, 0)
        E = np.array(paper.residuals(z.C, z.F, z.X))
        if max(stationarity, norms(E).max() / problem.xi) <= TOLERANCE:
            return z.X, z.F, True
        v = float(np.linalg.norm(E))
        U, rho, last = alm.update_multipliers(U, E, rho), alm.update_penalty(rho, v, last), v
    return z.X, z.F, False


def lbfgsb_on_kernel(problem: isac.Problem, *, budget: int) -> Result:
    """ALM round L-BFGS-B for any problem, with all its constraints.

    It has the default solver's start, terms, scaling and penalty rule, in double precision and
    with every direction of the filter.
    """
    X, F = informed_start(problem, np.random.default_rng(0))
    reporter = Reporter(problem, TOLERANCE)
    kernel = Kernel(problem, 1 - TOLERANCE, start=(X, F))
    rule, here = PenaltyRule(kernel, TOLERANCE), kernel.at(X, F)

    def function(v: Array) -> tuple[float, Array]:
        nonlocal here
        here = kernel.evaluate(v * scale)  # which puts the filter back on its sphere
        gradient = here.gradient * scale
        gradient[X.size :] *= here.point[-1] / (v[-1] * scale[-1])
        return here.value, gradient

    def stop(_: Array) -> None:
        if reporter.relative.fraction(*kernel.squared_parts(here)) <= goal:
            raise StopIteration

    reporter.relative.calibrate(X, F)
    for _ in range(1000):
        scale, here = kernel.step_scale() ** 0.5, kernel.evaluate(here.point)
        goal = max(0.05 * reporter.relative.fraction(*kernel.squared_parts(here)), 0.7 * TOLERANCE)
        options = {"maxiter": budget, "maxcor": 5, "ftol": 0, "gtol": 0}
        minimize(function, here.point / scale, (), "L-BFGS-B", True, callback=stop, options=options)
        violations = kernel.update_multipliers(here)
        if (step := reporter.step(kernel, here, violations, 0)).converged:
            break
        rule.update(violations[0], reporter.last_stationarity)
        for term in kernel.terms:
            if step.optimality <= TOLERANCE and not term.part.is_safely_met(step.metrics):
                term.backoff *= 2
    return step.waveform, step.receive_filter, step.converged
