"""A cost of one's own, a constraint on the filter, and a PAPR limit: alone, together and saved."""

import copy
import dataclasses
import gc
import re
import weakref
from pathlib import Path

import numpy as np
import pytest
from helpers import kkt_residual, noise, odd_problem, small_problem
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

import isac_tutorial as isac
from isac_tutorial._core.fast.kernel import Kernel
from isac_tutorial._tools.cli import main

V = isac.steering(25, 4)
ENERGY = isac.Cost(
    "minus the <i>energy</i>",
    value=lambda X, F: -(np.linalg.norm(V @ X) ** 2),
    gradient=lambda X, F: (-2 * np.outer(V.conj(), V @ X), 0),
)
# The filter stays near the waveform, so that it loses little against a matched one.
NEAR = isac.Constraint(
    "near",
    map=lambda X, F: F - X,
    adjoint=lambda W, X, F: (-W, W),
    project=lambda Y: Y / max(1, np.linalg.norm(Y) / 0.8),
    uses_filter=True,
)


def paper_cost(problem, scale=1.0, shift=0.0):
    return isac.Cost(
        "the paper's",
        value=lambda X, F: scale * (problem.objective(X, F) + shift),
        gradient=lambda X, F: tuple(scale * G for G in problem.gradient(X, F)),
    )


def papr_db(X):
    return 10 * np.log10(np.max(abs(X) ** 2 / np.mean(abs(X) ** 2, axis=1, keepdims=True)))


@pytest.mark.parametrize("papr", [None, 0.5, 6])
def test_the_kernels_gradient_with_all_three(papr):
    plain, rng = odd_problem(0, N=4), np.random.default_rng(0)
    problem = plain.replace(cost=paper_cost(plain), constraints=[NEAR], papr_db=papr)
    X, F = problem.parts.waveform_set.project(noise(rng, 4, 11)), noise(rng, 4, 11)
    kernel = Kernel(problem, aim=0.9, start=(X, F))
    kernel.update_multipliers(kernel.at(X, F))
    here = kernel.at(X, F)
    for step in 1e-6 * rng.normal(size=(5, here.gradient.size)):
        slope = (kernel.move(here, step).value - kernel.move(here, -step).value) / 2
        assert slope == pytest.approx(here.gradient @ step, rel=1e-4)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1e9, 0), (1, -1e4), (3, 1e5)])
def test_a_cost_may_have_any_scale_and_sign(scale, shift):
    plain = small_problem(1, limit_db=15)
    design = isac.solve(plain.replace(cost=paper_cost(plain, scale, shift)))
    X, F = design.waveform, design.receive_filter
    assert design.converged and design.metrics.feasible
    assert design.metrics.objective == pytest.approx(scale * (plain.objective(X, F) + shift))
    assert kkt_residual(dataclasses.replace(design, problem=plain)) < 0.01
    assert plain.objective(X, F) < 1.25 * isac.solve(plain).metrics.objective


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_a_warm_start_from_a_cost_of_another_scale(scale):
    plain = small_problem(1, limit_db=None, pslr_db=15, margin=0.3)
    first = isac.solve(plain)
    design = isac.solve(plain.replace(cost=paper_cost(plain, scale)), start=first, max_steps=100)
    back = isac.solve(plain, start=design, max_steps=100)
    assert design.metrics.objective / scale < 1.1 * first.metrics.objective
    assert back.metrics.objective < 1.1 * first.metrics.objective


def test_a_cost_that_ignores_the_filter_reaches_its_known_minimum():
    design = isac.solve(small_problem(max_lag=0, cost=ENERGY))
    assert design.converged and design.metrics.objective == pytest.approx(-4 * 24, rel=1e-3)
    assert "Objective" not in repr(design) and ENERGY.name in repr(design)
    assert "<i>" not in design._repr_html_()


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_cost_whose_gradient_stays_large_converges_once_it_rests_and_not_before(scale):
    problem = small_problem(max_lag=0)
    wanted = isac.alm.random_point(problem, seed=1).X

    def gaps(X):
        return (abs(X - wanted) ** 2 + 1e-60) ** 0.5

    cost = isac.Cost(
        "sharp",
        lambda X, F: scale * gaps(X).sum(),
        lambda X, F: (scale * (X - wanted) / gaps(X), 0),
    )
    design = isac.solve(problem.replace(cost=cost), max_steps=60)
    assert design.converged and design.history.stationarity[-1] > 0.1 * scale
    assert gaps(design.waveform).max() < 1e-3


def test_a_constant_cost_asks_only_for_a_feasible_design():
    nothing = isac.Cost("nothing", lambda X, F: 0, lambda X, F: (0, 0))
    design = isac.solve(small_problem(pslr_db=15, limit_db=None, margin=0.2, cost=nothing))
    assert design.converged and design.metrics.feasible


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gradient": lambda X, F: (-np.outer(V.conj(), V @ X), 0)}, "in X.* 0.5 times"),
        ({"gradient": lambda X, F: (-2 * np.outer(V, V @ X), 0)}, "in X.*conjugate"),
        ({"gradient": lambda X, F: (ENERGY.gradient(X, F)[0], F)}, "in F.*must be 0"),
        ({"gradient": lambda X, F: ENERGY.gradient(X, F)[0]}, "must give a pair"),
        ({"gradient": lambda X, F: (X[0], 0)}, r"shape \(24,\)"),
        ({"gradient": lambda X, F: (X, None)}, "give 0"),
        ({"value": lambda X: 1}, r"value\(X, F\) must work"),
        ({"value": lambda X, F: np.vdot(X, F)}, "one real number"),
        ({"value": lambda X, F: abs(X)}, "one real number"),
        ({"value": lambda X, F: np.inf}, "must be finite"),
        ({"value": 3}, "must be a function"),
    ],
)
def test_a_faulty_cost_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        small_problem(cost=dataclasses.replace(ENERGY, **change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"adjoint": lambda W, X, F: (-W, -W)}, "in F.* -1 times"),
        ({"adjoint": lambda W, X, F: W}, "must give a pair"),
        ({"uses_filter": False}, r"map\(X\) must work.*uses_filter=True"),
        ({"uses_filter": "yes"}, "True or False"),
    ],
)
def test_a_faulty_constraint_on_the_filter_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        small_problem(constraints=[dataclasses.replace(NEAR, **change)])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_cost_that_turns_to_nan_is_named():
    def gradient(X, F):  # right at a random point, but not where the beam is strong
        G = ENERGY.gradient(X, F)[0]
        return G * (np.nan if ENERGY.value(X, F) < -40 else 1), 0

    start = isac.solve(small_problem(max_lag=0, cost=ENERGY))
    with pytest.raises(ValueError, match="NaN or infinity during the run"):
        isac.solve(
            start.problem.replace(cost=isac.Cost("bad", ENERGY.value, gradient)), start=start
        )


@pytest.mark.parametrize("seed", range(3))
def test_a_constraint_on_the_filter_is_met_strictly_and_without_waste(seed):
    plain = isac.solve(small_problem(seed, limit_db=15))
    assert np.linalg.norm(plain.receive_filter - plain.waveform) > 0.9
    for start in (None, plain):
        design = isac.solve(plain.problem.replace(constraints=[NEAR]), start=start)
        assert design.converged
        assert 0.78 <= np.linalg.norm(design.receive_filter - design.waveform) <= 0.8


@pytest.mark.parametrize("limit", [0, 1e-9, 0.01, 1, 3, 60])
def test_a_papr_limit_is_met_strictly_and_each_antenna_keeps_its_power(limit):
    plain = isac.solve(odd_problem(1, T=16))
    for start in (None, plain):
        design = isac.solve(plain.problem.replace(papr_db=limit), start=start)
        X = design.waveform
        assert design.converged and design.metrics.feasible and papr_db(X) <= limit + 1e-12
        assert_allclose(np.mean(abs(X) ** 2, axis=1), plain.problem.modulus**2, rtol=1e-12)
    assert design.metrics.objective < (0.98 if limit >= 1 else 1.003) * plain.metrics.objective
    assert ("PAPR" in repr(design)) == (limit > 0)
    assert not isac.measure(design.problem, 1.001 * X, design.receive_filter).feasible


def test_a_general_solver_cannot_improve_a_design_with_a_papr_limit():
    problem = odd_problem(0, T=7, K=1, papr_db=1.5)
    design = isac.solve(problem, tolerance=1e-4)

    def pair(w):
        X, F = w.view(complex).reshape(2, 3, 7)
        X = X * problem.modulus / np.mean(abs(X) ** 2, axis=1, keepdims=True) ** 0.5
        return X, F * problem.filter_power**0.5 / np.linalg.norm(F)

    def spare(w):
        X, F = pair(w)
        peaks = 10**0.15 - abs(X.ravel() / problem.modulus) ** 2
        return np.r_[peaks, problem.xi - isac.correlation_levels(X, F, [-1, 1])]

    start = np.ravel([design.waveform, design.receive_filter]).view(float)
    found = minimize(
        lambda w: problem.objective(*pair(w)), start, method="SLSQP",
        constraints={"type": "ineq", "fun": spare},
    )  # fmt: skip
    assert 0 <= spare(start)[:21].min() < 1e-3 and spare(found.x).min() > -1e-4
    assert design.metrics.objective == pytest.approx(found.fun, rel=2e-3)


def test_the_papr_projection_is_the_nearest_point():
    problem, rng = odd_problem(0, papr_db=2), np.random.default_rng(0)
    waveforms = problem.parts.waveform_set
    X = waveforms.project(Z := noise(rng, 3, 11))
    assert 1.99 < papr_db(X) <= 2
    for size in np.geomspace(1e-3, 1, 200):
        other = waveforms.project(X + size * noise(rng, 3, 11))
        assert np.linalg.norm(other - Z) >= np.linalg.norm(X - Z)


@pytest.mark.parametrize("method", ["alm", "admm", "fixed-penalty", "matched", "exact-peak"])
@pytest.mark.parametrize("change", [{"cost": ENERGY}, {"constraints": [NEAR]}, {"papr_db": 1}])
def test_the_other_methods_refuse(method, change):
    with pytest.raises(ValueError, match=f"has no {[*change][0]}; use method='fast'"):
        isac.solve(small_problem(**change), method)


def everything():
    wide = dataclasses.replace(NEAR, project=lambda Y: Y / max(1, np.linalg.norm(Y) / 3))
    return small_problem(
        block_length=32, max_lag=3, limit_db=None, pslr_db=18, roll_off=0.5, far_pslr_db=4,
        margin=0.2, papr_db=2, cost=ENERGY, constraints=[wide],
    )  # fmt: skip


@pytest.fixture(scope="module")
def stream():
    return isac.solve_stream(everything(), b"all three, in two blocks", jobs=2)


def test_all_three_combine_with_the_rest_in_a_stream(stream):
    assert len(stream) == 2 and not stream.shortfalls
    for design in stream:
        m, X, F = design.metrics, design.waveform, design.receive_filter
        assert design.converged and papr_db(X) <= 2 and np.linalg.norm(F - X) <= 3
        assert m.pslr_db >= 18 and m.far_pslr_db >= 4 and m.margin >= 0.2
        assert m.objective == ENERGY.value(X, F) < -64
    for words in (ENERGY.name, "PAPR", "near", "Margin"):
        assert words in repr(stream) and words in repr(stream[0])


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_a_file_keeps_what_it_can_and_says_what_it_cannot(tmp_path, stream, suffix):
    for saved in (stream[0], stream):
        with pytest.warns(isac.InputWarning, match="functions of Cost.*Constraint.*cost=...,"):
            isac.save_design(saved, tmp_path / f"d.{suffix}")
        loaded = isac.load_design(tmp_path / f"d.{suffix}")
        assert loaded.problem.papr_db == 2 and "the file has no functions" in repr(loaded)
        assert re.search(r"^near.* met$", repr(loaded), re.M)
    assert [d.metrics.objective for d in loaded] == [d.metrics.objective for d in stream]
    with pytest.raises(ValueError, match="give it again"):
        isac.solve(loaded.problem)
    again = isac.solve_stream(everything(), b"all three, in two blocks", start=loaded, max_steps=1)
    assert_array_equal(again[1].waveform, stream[1].waveform)


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_files_of_format_4_still_open(suffix):
    design = isac.load_design(Path(__file__).parent / "data" / f"design-format-4.{suffix}")
    assert design.problem.papr_db == 2 and design.problem.cost.name == ENERGY.name
    assert design.metrics.objective == pytest.approx(ENERGY.value(design.waveform, None))
    assert design.metrics.feasible and "near" in repr(design)


def test_the_command_takes_a_papr_limit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", isac.random_channel())
    assert main(["design", "h.npy", "--papr-db", "2", "--margin", "0.3", "--out", "d.npz"]) == 0
    assert "2 allowed, met" in capsys.readouterr().out
    assert 1.9 < papr_db(isac.load_design("d.npz").waveform) <= 2
    assert np.load("d.npz")["format_version"] == 4  # an older release would misread it
    assert main(["design", "h.npy", "--papr-db", "-1", "--out", "e.npz"]) == 1
    assert "--papr-db must lie in" in capsys.readouterr().err


REQUESTS = [
    {},
    {"margin": 0.05, "roll_off": 0.5, "far_pslr_db": 3, "pslr_db": 10},
    {"cost": ENERGY, "constraints": [NEAR], "papr_db": 1},
]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("asked", REQUESTS)
def test_a_problem_is_freed_at_once_and_not_by_a_later_collection(asked):
    gc.disable()
    try:
        design = isac.solve(small_problem().replace(**asked), max_steps=3)
        assert repr(design)
        problem = weakref.ref(design.problem)
        del design
        assert problem() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
@pytest.mark.parametrize("asked", REQUESTS)
def test_a_copy_of_a_problem_outlives_it(asked, duplicate):
    problem = small_problem().replace(**asked)
    X, F = problem.parts.cost.random_pair(0)
    wanted, twin = isac.measure(problem, X, F).shortfalls, duplicate(problem)
    del problem
    assert wanted and isac.measure(twin, X, F).shortfalls == wanted
