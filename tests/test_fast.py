import tracemalloc

import dense
import numpy as np
import pytest
from helpers import kkt_residual, noise, odd_state, small_problem
from numpy.testing import assert_allclose
from threadpoolctl import threadpool_info, threadpool_limits

import isac_tutorial as isac
from benchmarks.robustness import random_problem
from isac_tutorial import alm
from isac_tutorial._core.fast import constants, lbfgs, products, repair
from isac_tutorial._core.fast.kernel import Kernel
from isac_tutorial._core.fast.start import Subspace


def slopes(kernel, here):
    steps = 1e-6 * np.eye(len(here.gradient))
    return [(kernel.move(here, d).value - kernel.move(here, -d).value) / 2e-6 for d in steps]


@pytest.mark.parametrize("sizes", [{}, {"T": 45, "taps": 42}, {"K": 0}])
@pytest.mark.parametrize("seed", range(3))
def test_kernel_is_the_lagrangian_at_the_best_c(seed, sizes):
    problem, z, U, rho = odd_state(seed, **sizes)
    kernel, paper = Kernel(problem), dense.Paper(problem)
    kernel.set(U, rho)
    here = kernel.at(z.X, z.F)
    C = paper.c_step(z.C, z.F, z.X, U, rho, 0)
    assert here.value == pytest.approx(
        paper.lagrangian(C, z.F, z.X, U, rho) + dense.squared(U) / 2 / rho
    )
    E = np.reshape(paper.residuals(C, z.F, z.X), U.shape)
    assert_allclose(kernel.multipliers(here), U + rho * E, atol=1e-10)
    assert_allclose(here.gradient, slopes(kernel, here), atol=1e-5)


def test_the_kernel_keeps_the_address_and_the_arguments_that_readers_notebooks_know():
    from isac_tutorial._fast.kernel import Kernel

    problem, z, U, rho = odd_state(0)
    tighter = problem.replace(sidelobe_limit=0.9 * problem.xi)
    given, plain = (
        Kernel(problem, 0.9, 3.0, np.complex128, None, problem.max_lag + 1),
        Kernel(tighter),
    )
    given.set(U, rho)
    plain.set(U, rho)
    here, there = given.at(z.X, z.F), plain.at(z.X, z.F)
    assert here.value == pytest.approx(there.value + 2 * problem.objective(z.X, z.F))
    assert_allclose(given.multipliers(here), plain.multipliers(there), atol=1e-10)


@pytest.mark.parametrize(("T", "reach"), [(11, 2), (12, 3), (7, 3), (50, 1)])
@pytest.mark.parametrize("way", ["shifts", "pieces", "fft"])
def test_each_way_to_correlate_equals_rolling_and_has_the_right_adjoint(way, T, reach):
    rng = np.random.default_rng(T)
    lags = {
        "shifts": products.NearLags(reach, T, complex),
        "pieces": products.PiecewiseLags(reach, T, complex),
        "fft": products.AllLags(T),
    }[way]
    x, g, dx, dg = (noise(rng, T, columns) for columns in (5, 3, 5, 3))
    changes = lags.forward(dx, g), lags.forward(x, dg)
    A = lags.forward(x, g)
    for k in range(-reach, reach + 1):
        assert_allclose(A[k], g.T @ np.roll(x, k, axis=0), atol=1e-12)
    W = noise(rng, *A.shape)
    for gradient, step, change in zip(lags.back(W.copy()), (dx, dg), changes, strict=True):
        assert np.sum(gradient * step) == pytest.approx(np.sum(W * change))


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_a_narrow_kernel_and_what_it_leaves_out_add_up_to_the_whole(rank):
    problem, z, U, rho = odd_state(rank)
    subspace = Subspace(problem)
    B = subspace.basis(rank)
    F = alm.project_sphere(B @ B.conj().T @ z.F, problem.filter_power)
    whole, narrow = Kernel(problem), Kernel(problem, basis=B)
    for kernel in whole, narrow:
        kernel.set(U @ B @ B.conj().T, rho)
    there, here = whole.at(z.X, F), narrow.at(z.X, F)
    assert there.value == pytest.approx(
        here.value + problem.alpha * sum(subspace.sizes[rank:] ** 2)
    )
    assert_allclose(narrow.multipliers(here), whole.multipliers(there), atol=1e-10)
    assert_allclose(
        np.add(narrow.squared_parts(here), [0, subspace.left_out(z.X)[rank]]),
        whole.squared_parts(there),
    )


def test_faint_directions_come_back_when_the_tolerance_needs_them():
    desired = 24 * np.diag([0.7, 0.3, 0.004, 0.0])
    problem = small_problem().replace(desired=desired)
    design = isac.solve(problem, tolerance=1e-5)
    assert Subspace(problem).least == 2
    assert design.converged and np.linalg.matrix_rank(design.receive_filter, tol=1e-6) == 3
    assert kkt_residual(design) < 1e-3


@pytest.mark.parametrize(("share", "count"), [(0.3, 40), (1, 6), (3, 6)])  # minima scatter at 0.3
def test_the_narrow_filter_is_as_good_even_with_power_to_spare(share, count, monkeypatch):
    # A wider filter gets a longer opening, which alone finds better minima.
    monkeypatch.setattr("isac_tutorial._core.fast.momentum.stage_count", lambda kernel: 60)
    problems = [isac.example_problem(seed, block_length=32, max_lag=3) for seed in range(count)]
    problems = [p.replace(desired=share * p.desired) for p in problems]
    narrow = [isac.solve(p).metrics.objective for p in problems]
    monkeypatch.setattr("isac_tutorial._core.fast.constants.FAINT", 0)
    assert np.mean(narrow) < 1.03 * np.mean([isac.solve(p).metrics.objective for p in problems])


def test_a_direction_weight_has_the_right_gradient_and_keeps_a_solution():
    problem, z, U, rho = odd_state(0)
    kernel = Kernel(problem)
    kernel.resume({}, direction_weight=0.2)
    kernel.set(U, rho)
    here = kernel.at(z.X, z.F)
    assert_allclose(here.gradient, slopes(kernel, here), atol=1e-5)

    design = isac.solve(small_problem(), "alm", tolerance=1e-5, max_steps=3000,
                        settings=alm.Settings(guard=True))  # fmt: skip
    kernel = Kernel(design.problem)
    kernel.resume({}, direction_weight=0.2)
    kernel.set(design.multipliers, 1.0)
    here = kernel.at(design.waveform, design.receive_filter)
    assert abs(design.multipliers).max() > 0.01
    assert_allclose(kernel.multipliers(here), design.multipliers, atol=1e-3)


def test_a_large_array_converges_in_few_iterations():
    problem = isac.example_problem(0, antennas=48, users=6, block_length=192)
    design = isac.solve(problem, progress=False)
    assert design.converged and design.history.inner_iterations.sum() < 5000


def test_steps_that_are_far_too_long_are_noticed(monkeypatch):
    # Unnoticed, they spin the phases through the first phase, and L-BFGS starts from noise.
    problem = isac.example_problem(antennas=16, pslr_db=30, alpha=1, margin=0.3, roll_off=0.25)
    usual = isac.solve(problem, max_steps=100).metrics.objective
    monkeypatch.setattr(constants, "RATE", 10 * constants.RATE)
    assert isac.solve(problem, max_steps=100).metrics.objective < 1.3 * usual
    monkeypatch.setattr(constants, "LONGEST_STEP", np.inf)
    after_four = isac.solve(problem, callback=lambda step: step.number == 4).history.objective[-1]
    assert after_four > 10 * usual


def test_a_large_array_with_a_pulse_converges_in_few_iterations():
    problem = isac.example_problem(5, antennas=64, pslr_db=30, alpha=1, margin=0.3, roll_off=0.25)
    history = isac.solve(problem, progress=False).history
    assert history.inner_iterations.sum() < 8000 and history.violation[0] > 1


def test_kernel_gradient_under_a_ratio():
    problem, z, U, rho = odd_state(0)
    kernel = Kernel(problem.replace(pslr_db=10))
    kernel.set(U, rho)
    first = kernel.at(z.X, z.F)
    here = kernel.move(first, np.random.default_rng(0).normal(size=first.gradient.size) / 5)
    assert_allclose(here.gradient, slopes(kernel, here), atol=1e-5)


def test_curvature_equals_dense_bfgs_updates():
    rng = np.random.default_rng(0)
    A, scale = rng.normal(size=(9, 9)), rng.uniform(0.5, 2, 9)
    curvature, pairs = lbfgs.Curvature(scale), []
    for s in rng.normal(size=(3 * constants.MEMORY, 9)):
        y = A @ A.T @ s
        curvature.remember(s, y, s @ y)
        pairs.append((s, y))
        H = np.diag(scale) * (s @ y) / (y @ (scale * y))
        for s, y in pairs[-constants.MEMORY :]:
            V = np.eye(9) - np.outer(y, s) / (s @ y)
            H = V.T @ H @ V + np.outer(s, s) / (s @ y)
        gradient = rng.normal(size=9)
        assert_allclose(curvature.direction(gradient), -H @ gradient)


@pytest.mark.filterwarnings("ignore::isac_tutorial.WeakChannelWarning")
@pytest.mark.parametrize("seed", range(8))
def test_random_problems_converge_and_meet_the_limit(seed):
    problem = random_problem(seed)
    design = isac.solve(problem)
    assert design.converged
    assert (
        isac.peak_sidelobe(design.waveform, design.receive_filter, problem.max_lag)
        <= problem.sidelobe_limit
    )


@pytest.mark.parametrize("limit", [0.5, 1e-3, 1e-12])
def test_repair_always_reaches_the_limit(limit):
    problem, z, _, _ = odd_state(0, sidelobe_limit=limit)
    assert isac.measure(problem, *repair.repair(problem, z.X, z.F)).feasible


def test_a_warm_start_needs_a_fraction_of_the_iterations():
    shares = []
    for seed in range(5):
        problem = isac.example_problem(seed)
        cold = isac.solve(problem)
        for change in ({"alpha": 0.22}, {"sidelobe_limit": 0.9 * problem.sidelobe_limit}):
            warm = isac.solve(problem.replace(**change), start=cold)
            assert warm.converged and warm.metrics.feasible
            shares.append(warm.history.inner_iterations.sum() / cold.history.inner_iterations.sum())
    assert np.median(shares) < 1 / 3


@pytest.mark.parametrize("method", ["fast", "alm"])
@pytest.mark.parametrize("changes", [{"max_lag": 0}, {"max_lag": 3}, {"filter_power": 5}])
def test_a_warm_start_adapts_to_other_lags_and_scales(method, changes):
    first, settings = (
        isac.solve(small_problem()),
        alm.Settings(guard=True) if method == "alm" else None,
    )
    design = isac.solve(
        small_problem().replace(**changes), method, start=first, settings=settings, max_steps=3000
    )
    assert design.converged
    assert np.linalg.norm(design.receive_filter) ** 2 == pytest.approx(design.problem.filter_power)


@pytest.mark.parametrize("method", ["fast", "alm"])
def test_memory_is_linear_in_the_block_length(method):
    peaks = []
    for T in (500, 5000):
        problem = small_problem(block_length=T)
        tracemalloc.start()
        isac.solve(problem, method, callback=lambda step: True)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 12 * peaks[0]


def test_a_small_solve_uses_one_blas_thread_and_restores_the_rest():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if "numpy" in pool["filepath"]}

    with threadpool_limits(2):
        before, during = threads(), set()
        isac.solve(small_problem(), callback=lambda step: during.update(threads()) or True)
        assert (before, during, threads()) == ({2}, {1}, {2})
