"""The constraint interface, and the solver's terms, against finite differences and SciPy."""

import dataclasses

import numpy as np
import pytest
from helpers import noise, odd_problem, small_problem
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import isac_tutorial as isac
from isac_tutorial import alm
from isac_tutorial._core.fast.kernel import Kernel

V = isac.steering(40, 4)
QUIET = isac.Constraint(
    "quiet",
    map=lambda X: V @ X,
    adjoint=lambda W, X: np.outer(V.conj(), W),
    project=lambda Y: Y / max(1, np.linalg.norm(Y) / 1.5),
)
# Not linear, real, with one entry, and a set that leaves out 0.
LOUD = isac.Constraint(
    "<b>loud</b> λ",
    map=lambda X: np.sum(abs(V @ X) ** 2),
    adjoint=lambda W, X: 2 * W * np.outer(V.conj(), V @ X),
    project=lambda Y: np.maximum(Y, 60),
    inside=90,
)


@pytest.mark.parametrize("limit", [{}, {"sidelobe_limit": None, "pslr_db": 12}])
@pytest.mark.parametrize("constellation", ["bpsk", "8psk", "16qam"])
@pytest.mark.parametrize("roll_off", [None, 0.3])
def test_the_gradient_with_every_term(limit, constellation, roll_off):
    rng = np.random.default_rng(0)
    problem = odd_problem(0, N=4, K=3, **limit).replace(
        symbols=isac.random_symbols(2, 11, constellation=constellation),
        margin=0.1, receive_gain=0.7, roll_off=roll_off, far_pslr_db=9, constraints=[QUIET, LOUD],
    )  # fmt: skip
    z = alm.random_point(problem.replace(sidelobe_limit=1), rng)
    kernel = Kernel(problem, aim=0.9, start=(z.X, z.F))
    kernel.update_multipliers(kernel.at(z.X, z.F))
    assert all(U.any() for name, (U, _) in kernel.duals().items() if name != "sidelobe_limit")
    here = kernel.at(z.X, z.F)
    for step in 1e-6 * rng.normal(size=(5, here.gradient.size)):
        slope = (kernel.move(here, step).value - kernel.move(here, -step).value) / 2
        assert slope == pytest.approx(here.gradient @ step, rel=1e-5)


def test_a_general_solver_cannot_improve_a_design_with_a_margin():
    problem = small_problem(antennas=3, block_length=9, max_lag=1, alpha=1, margin=0.55, users=1)
    problem = problem.replace(desired=isac.desired_response(3, 20, beamwidth=40, trace=9))
    design, S = isac.solve(problem, tolerance=1e-4), problem.symbols

    def pair(w):
        F = (w[27:54] + 1j * w[54:]).reshape(3, 9)
        return np.exp(1j * w[:27]).reshape(3, 9) / 3**0.5, 3 * F / np.linalg.norm(F)

    def spare(w):
        X, F = pair(w)
        y = isac.apply_channel(problem.taps, X)
        depths = np.ravel([y.real * np.sign(S.real), y.imag * np.sign(S.imag)])
        return np.r_[depths - 0.55, problem.xi - isac.correlation_levels(X, F, [-1, 1])]

    F = design.receive_filter
    start = np.ravel([np.angle(design.waveform), F.real, F.imag])
    found = minimize(
        lambda w: problem.objective(*pair(w)), start, method="SLSQP",
        constraints={"type": "ineq", "fun": spare}, options={"maxiter": 30},
    )  # fmt: skip
    assert 0 <= spare(start)[:18].min() < 1e-3 and spare(found.x).min() > -1e-4
    assert design.metrics.objective == pytest.approx(found.fun, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("own", "low", "high"),
    [(QUIET, 2, 1.5**2), (LOUD, 60, 62), (dataclasses.replace(LOUD, inside=1e6), 60, 62)],
)
def test_a_constraint_of_ones_own_is_met_strictly_and_without_waste(seed, own, low, high):
    plain = isac.solve(small_problem(seed))
    for start in (None, plain):
        design = isac.solve(plain.problem.replace(constraints=[own]), start=start)
        assert design.converged and low <= np.sum(abs(V @ design.waveform) ** 2) <= high
    assert own.distance(plain.waveform) > 1 and own.distance(design.waveform) == 0
    assert own.name in repr(design) and "<b>" not in design._repr_html_()


@pytest.mark.parametrize("seed", range(3))
def test_a_constraint_whose_edge_is_at_zero_converges_like_any_other(seed):
    shifted = dataclasses.replace(
        LOUD, map=lambda X: LOUD.map(X) - 60, project=lambda Y: np.maximum(Y, 0), inside=30
    )
    usual = isac.solve(small_problem(seed).replace(constraints=[LOUD]))
    design = isac.solve(usual.problem.replace(constraints=[shifted]), max_steps=40)
    assert design.converged and 0 <= shifted.map(design.waveform) < 2
    assert design.metrics.objective < 1.05 * usual.metrics.objective


def test_an_impossible_constraint_is_named_and_the_others_are_kept(tmp_path):
    never = dataclasses.replace(LOUD, project=lambda Y: np.maximum(Y, 200), inside=300)
    with pytest.warns(isac.ConvergenceWarning, match="misses the constraint '<b>loud"):
        design = isac.solve(small_problem(margin=0.1).replace(constraints=[never]))
    assert design.status is isac.Status.OUT_OF_REACH
    assert design.metrics.shortfalls.keys() == {never.name}
    assert design.metrics.shortfalls[never.name] >= 200 - 4 * 24  # all four antennas in phase
    with pytest.warns(isac.InputWarning):
        isac.save_design(design, tmp_path / "d.mat")
    loaded = isac.load_design(tmp_path / "d.mat")
    assert not loaded.metrics.feasible and repr(loaded) == repr(design)


@pytest.mark.parametrize("name", ["modulus", "cost"])
def test_a_file_keeps_the_miss_of_a_constraint_that_has_the_name_of_another_part(tmp_path, name):
    problem = small_problem(constraints=[dataclasses.replace(QUIET, name=name)])
    design = isac.solve(problem)
    design = dataclasses.replace(design, waveform=abs(design.waveform))
    with pytest.warns(isac.InputWarning):
        isac.save_design(design, tmp_path / "d.npz")
    loaded = isac.load_design(tmp_path / "d.npz")
    assert loaded.metrics.shortfalls[name] == design.metrics.shortfalls[name] > 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"adjoint": lambda W, X: np.outer(V, W)}, "gradient check.*conjugate"),
        ({"adjoint": lambda W, X: 2 * np.outer(V.conj(), W)}, "2 times what it should be"),
        ({"adjoint": lambda W, X: 0 * X}, "gradient check"),
        ({"adjoint": lambda W, X: W}, r"adjoint gives shape \(24,\)"),
        ({"adjoint": lambda W: W}, r"adjoint\(W, X\) must work on"),
        ({"map": lambda X: V[:3] @ X}, r"map\(X\) must work on \(4, 24\)"),
        ({"map": lambda X: None}, "map must give"),
        ({"map": lambda X: V @ X * np.nan}, "finite"),
        ({"project": lambda Y: Y / 2}, "moves its own result"),
        ({"project": lambda Y: -Y / max(1, np.linalg.norm(Y))}, "moves its own result"),
        ({"project": lambda Y: Y * (np.linalg.norm(Y) < 1)}, "not return the nearest"),
        ({"project": lambda Y: Y[:3]}, "project gives shape"),
        ({"project": lambda Y: Y / np.minimum(abs(Y) + 1e-99, 1), "inside": 3}, "not convex"),
        ({"inside": 5}, "inside is not in the set"),
        ({"inside": "here"}, "inside must"),
        ({"name": "margin"}, "is taken"),
        ({"name": 3}, "one line of text"),
        ({"map": 3}, "must be a function"),
    ],
)
def test_a_faulty_part_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        small_problem().replace(constraints=[dataclasses.replace(QUIET, **change)])


def test_the_check_returns_the_gradients_error():
    assert 0 <= LOUD.check(noise(np.random.default_rng(0), 4, 7)) < 1e-7


def test_a_projection_may_work_in_place():
    def clip(Y):
        Y /= max(1, np.linalg.norm(Y) / 1.5)
        return Y

    problem = small_problem().replace(constraints=[dataclasses.replace(QUIET, project=clip)])
    assert np.linalg.norm(V @ isac.solve(problem).waveform) <= 1.5


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_saving_says_that_functions_are_not_kept(tmp_path, suffix):
    design = isac.solve(small_problem().replace(constraints=[LOUD]))
    with pytest.warns(isac.InputWarning, match="not the functions"):
        isac.save_design(design, tmp_path / f"d.{suffix}")
    loaded = isac.load_design(tmp_path / f"d.{suffix}")
    assert_allclose(loaded.duals[LOUD.name][0], design.duals[LOUD.name][0], strict=True)
    assert len(isac.solve(loaded.problem.replace(constraints=[LOUD]), start=loaded).history) <= 3


@pytest.mark.parametrize("method", ["fast", "alm", "matched"])
@pytest.mark.parametrize(
    "override",
    [
        {"objective": lambda self, X, F: isac.Problem.objective(self, X, F) + abs(X.sum())},
        {"gradient": lambda self, X, F: isac.Problem.gradient(self, X, F)[::-1]},
        {"channel": lambda self, X: np.tanh(isac.Problem.channel(self, X))},
    ],
)
def test_a_subclass_with_another_objective_is_refused(method, override):
    p = small_problem()
    mine = type("Mine", (isac.Problem,), override)(p.taps, p.symbols, p.desired, 0.2, 2, pslr_db=20)
    with pytest.raises(ValueError, match="Mine changes the objective.*Constraint"):
        isac.solve(mine, method)


def test_a_subclass_that_keeps_the_objective_still_works():
    class Mine(isac.Problem):
        def __init__(
            self, taps, symbols, desired, alpha, max_lag, sidelobe_limit, modulus, filter_power,
            pslr_db,
        ):  # fmt: skip
            super().__init__(taps, symbols, desired, alpha, max_lag, sidelobe_limit)

        def objective(self, X, F):
            return super().objective(X, F)

    p = small_problem()
    mine = Mine(p.taps, p.symbols, p.desired, 0.5, 2, p.xi, None, None, None).replace(alpha=0.2)
    assert (
        type(mine) is Mine and isac.solve(mine).metrics.objective == isac.solve(p).metrics.objective
    )
