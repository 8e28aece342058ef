import dense
import numpy as np
import pytest
from helpers import noise, numerical_gradient, odd_problem, odd_state
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

import isac_tutorial as isac
from isac_tutorial import alm

seeds = pytest.mark.parametrize("seed", range(6))


@seeds
def test_lemma_1_bounds_and_touches(seed):
    rng = np.random.default_rng(seed)
    M, Z = (A + A.conj().T for A in (noise(rng, 4, 4), noise(rng, 3, 3)))
    lam, X_t = np.linalg.eigvalsh(np.kron(M.T, Z))[-1], noise(rng, 3, 4)

    def gap(X):
        return alm.majorizer(X, X_t, M, Z, lam) - np.trace(Z @ X @ M @ X.conj().T).real

    assert gap(X_t) == pytest.approx(0, abs=1e-9)
    assert min(gap(X) for X in noise(rng, 50, 3, 4)) > 0


@seeds
def test_lagrangian_and_its_gradients(seed):
    problem, z, U, rho = odd_state(seed)
    paper = dense.Paper(problem)
    assert alm.lagrangian(problem, z, U, rho) == pytest.approx(
        paper.lagrangian(z.C, z.F, z.X, U, rho)
    )
    G = alm.lagrangian_gradient(problem, z, U, rho)
    for name in "CFX":
        expected = numerical_gradient(
            lambda V, name=name: paper.lagrangian(**vars(z) | {name: V}, U=U, rho=rho),
            getattr(z, name),
        )
        assert_allclose(getattr(G, name), expected, atol=1e-5)


@seeds
def test_steps_equal_the_dense_formulas(seed):
    problem, z, U, rho = odd_state(seed)
    paper, state = dense.Paper(problem), (z.C, z.F, z.X, U, rho)
    assert_allclose(alm.c_step(problem, z, U, rho, 0.7), paper.c_step(*state, 0.7))
    assert_allclose(alm.f_step(problem, z, U, rho), paper.f_step(*state))
    assert_allclose(alm.x_step(problem, z, U, rho), paper.x_step(*state))


@seeds
def test_long_blocks_use_a_valid_lambda_in_the_same_formulas(seed):
    problem, z, U, rho = odd_state(seed, T=40)
    paper, state = dense.Paper(problem), (z.C, z.F, z.X, U, rho)
    lambda_q = alm.filter_block(problem, z, U, rho).lam
    lambda_p = alm.waveform_block(problem, z, U, rho).lam - (1 - problem.alpha) * paper.lambda_h
    assert lambda_q > np.linalg.eigvalsh(paper.Q(z.X, rho))[-1]
    assert lambda_p > np.linalg.eigvalsh(paper.P(z.F, rho))[-1]
    assert_allclose(alm.f_step(problem, z, U, rho), paper.f_step(*state, lambda_q))
    assert_allclose(alm.x_step(problem, z, U, rho), paper.x_step(*state, lambda_p))


@seeds
def test_squarem_never_loses_to_two_steps_and_sweeps_descend(seed):
    problem, z, U, rho = odd_state(seed)
    gains = []
    for _ in range(15):
        block = alm.waveform_block(problem, z, U, rho)
        gains.append(
            block.value(block.step(block.step(z.X))) - block.value(alm.squarem(block, z.X))
        )
        before, z = z, alm.sweep(problem, z, U, rho)
        assert alm.lagrangian(problem, z, U, rho) < alm.lagrangian(problem, before, U, rho)
    assert min(gains) >= 0 and max(gains) > 1e-3
    assert_allclose(abs(z.X), problem.modulus)
    assert dense.squared(z.F) == pytest.approx(problem.filter_power)


@seeds
def test_stationarity_is_the_distance_to_the_normal_cone(seed):
    problem, z, U, rho = odd_state(seed)
    G = alm.lagrangian_gradient(problem, z, U, rho)

    def flat(point):
        return np.concatenate([V.ravel() for V in vars(point).values()]).view(float)

    def normal(name, index):
        point = alm.Point(0 * z.C, 0 * z.F, 0 * z.X)
        getattr(point, name)[index] = getattr(z, name)[index]
        return flat(point)

    edges = [k for k, C in enumerate(z.C) if np.isclose(np.linalg.norm(C), problem.sidelobe_limit)]
    free = [normal("F", ...)] + [normal("X", index) for index in np.ndindex(z.X.shape)]
    normals = np.array(free + [normal("C", k) for k in edges]).T
    fit = lsq_linear(normals, -flat(G), ([-np.inf] * len(free) + [0] * len(edges), np.inf), "bvls")
    assert alm.stationarity(problem, z, U, rho) == pytest.approx(np.linalg.norm(fit.fun))


@pytest.mark.parametrize("T", [11, 40])
def test_feasible_point_steps(T):
    problem, z, _, _ = odd_state(0, T=T)
    paper = dense.Paper(problem)
    Theta, block = paper.Theta(z.F), alm.sidelobe_block(problem, z.F)
    assert block.lam > np.linalg.eigvalsh(Theta)[-1]
    assert_allclose(
        block.step(z.X), problem.modulus * np.exp(1j * np.angle(block.lam * z.X - z.X @ Theta))
    )
    F = alm.eigenvector_filter(problem, z.X)
    least = problem.filter_power * np.linalg.eigvalsh(paper.Phi(z.X))[0]
    assert isac.integrated_sidelobe(z.X, F, 2) == pytest.approx(least, abs=1e-9)
    assert dense.squared(F) == pytest.approx(problem.filter_power)


@pytest.mark.parametrize("limit", [10, 0.3, 1e-9])
@pytest.mark.parametrize("K", [1, 5])
def test_feasible_point_is_feasible(limit, K):
    problem = odd_problem(1, K=K, sidelobe_limit=limit)
    z = alm.feasible_point(problem)
    assert isac.peak_sidelobe(z.X, z.F, K) <= limit
    assert_allclose(alm.residual(problem, z), 0, atol=1e-12)
    assert_allclose(abs(z.X), problem.modulus)
    assert dense.squared(z.F) == pytest.approx(problem.filter_power)


@pytest.mark.parametrize(("seed", "rho"), [(0, 1e-3), (1, 0.5), (2, 50)])
def test_algorithm_1_equals_a_dense_run(seed, rho):
    problem, z, U, _ = odd_state(seed)
    paper, feasible = dense.Paper(problem), alm.feasible_point(problem)
    settings = alm.Settings(rho=rho, u_max=0.8, squarem=False, max_inner=6)
    steps = alm.outer_steps(problem, z, feasible, U, settings)
    C, F, X, first, last_v = z.C, z.F, z.X, None, np.inf
    for ell in range(1, 25):
        if paper.f(feasible.X, feasible.F) < paper.lagrangian(C, F, X, U, rho):
            C, F, X = feasible.C, feasible.F, feasible.X
        for _ in range(6):
            old = C, F, X
            C = paper.c_step(C, F, X, U, rho, 1)
            F = paper.f_step(C, F, X, U, rho)
            X = paper.x_step(C, F, X, U, rho)
            e = paper.bound(old, (C, F, X), rho, 1)
            first = first or e
            if e <= first / ell:
                break
        E = np.array(paper.residuals(C, F, X))
        U = U + rho * E
        U = np.where(abs(U) > 0.8, 0.8 * np.exp(1j * np.angle(U)), U)
        step, v = next(steps), np.linalg.norm(E)
        assert_allclose(step.waveform, X, atol=1e-8)
        assert_allclose(step.multipliers, U, atol=1e-8)
        assert (step.penalty, step.violation, step.bound) == pytest.approx((rho, v, e))
        rho, last_v = (1.1 * rho if v > 0.965 * last_v else rho), v


def test_the_bound_rule_stops_at_the_papers_threshold():
    problem = odd_problem(3, sidelobe_limit=100)
    settings = alm.Settings(stop="bound", gamma=1, delta=1, beta=1e-6, max_inner=50)
    history = isac.solve(problem, "alm", settings=settings, max_steps=5000).history
    met = np.maximum(history.bound, history.violation) <= 11**0.5 * 1e-3
    assert met[-1] and not met[:-1].any()


def test_the_guard_holds_the_penalty_once_the_violation_is_negligible():
    problem, z, U, _ = odd_state(0)
    finals = []
    for guard in (False, True):
        steps = alm.outer_steps(
            problem,
            z,
            alm.feasible_point(problem),
            0 * U,
            alm.Settings(rho=50, max_inner=3, guard=guard),
        )
        finals.append([next(steps) for _ in range(150)][-1].penalty)
    assert finals[1] < finals[0] / 10
