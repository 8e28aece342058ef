import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pytest
from helpers import kkt_residual, odd_problem, small_problem
from numpy.testing import assert_allclose, assert_array_equal

import isac_tutorial as isac

both = pytest.mark.parametrize("method", ["alm", "fast"])
may_not_converge = pytest.mark.filterwarnings("ignore::isac_tutorial.ConvergenceWarning")


def assert_on_the_constraints(design, slack):
    p, X, F = design.problem, design.waveform, design.receive_filter
    assert_allclose(abs(X), p.modulus, rtol=1e-10)
    assert np.linalg.norm(F) ** 2 == pytest.approx(p.filter_power)
    assert all(
        np.linalg.norm(np.roll(X, k, 1) @ F.conj().T) <= slack * p.sidelobe_limit for k in p.lags
    )


@both
@pytest.mark.parametrize("seed", range(3))
def test_a_converged_design_meets_the_kkt_conditions(method, seed):
    settings = isac.alm.Settings(guard=True) if method == "alm" else None
    design = isac.solve(odd_problem(seed), method, seed, settings=settings, max_steps=2000)
    assert design.converged
    assert_on_the_constraints(design, 1 if method == "fast" else 1.002)
    assert kkt_residual(design) < 0.01
    assert design.history.objective[-1] == design.metrics.objective


@both
@pytest.mark.filterwarnings("ignore::isac_tutorial.InputWarning")
@pytest.mark.parametrize(
    "changes",
    [
        {"alpha": 0},
        {"alpha": 1},
        {"max_lag": 0},
        {"max_lag": 5},
        {"max_lag": 0, "alpha": 0},
        {"taps": np.ones((1, 3, 1), dtype=int), "symbols": np.ones((1, 11), dtype=int)},
        {"taps": np.ones((2, 1, 11)), "desired": [[3]]},
        {"taps": np.ones((2, 3, 1)), "symbols": np.ones((2, 1)), "max_lag": 0},
        {"desired": np.zeros((3, 3))},
        {"symbols": np.zeros((2, 11))},
    ],
)
def test_edge_cases(method, changes):
    settings = isac.alm.Settings(guard=True) if method == "alm" else None
    problem = odd_problem(0).replace(**changes)
    design = isac.solve(problem, method, settings=settings, max_steps=2000)
    assert design.converged
    assert_on_the_constraints(design, 1 if method == "fast" else 1.02)


@both
@may_not_converge
def test_the_seed_decides_the_design(method):
    a, b, c = (
        isac.solve(odd_problem(0), method, seed, max_steps=20).waveform for seed in (1, 1, 2)
    )
    assert_array_equal(a, b)
    assert not np.allclose(a, c)


@both
def test_running_out_of_steps_warns_with_advice(method):
    with pytest.warns(isac.ConvergenceWarning, match="did not converge.*max_steps"):
        design = isac.solve(small_problem(limit_db=40), method, max_steps=2)
    assert design.status is isac.Status.STEP_LIMIT and not design.converged
    assert len(design.history) == 2
    assert design.metrics.feasible == (method == "fast")


@both
def test_a_callback_watches_and_stops(method):
    seen = []
    design = isac.solve(
        small_problem(limit_db=40),
        method,
        starts=3,
        callback=lambda s: seen.append(s) or s.number == 3,
    )
    assert design.status is isac.Status.STOPPED
    assert_array_equal(design.history.objective, [s.metrics.objective for s in seen])


@both
def test_ctrl_c_keeps_the_best_design(method):
    def press(step):
        if step.number == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        isac.solve(small_problem(limit_db=40), method, callback=press)
    design = pickle.loads(pickle.dumps(caught.value)).design  # as from a worker process
    assert design.status is isac.Status.INTERRUPTED and len(design.history) == 3
    assert design.metrics.peak_sidelobe <= max(
        design.history.peak_sidelobe.min(), design.metrics.limit
    )
    assert design.metrics.feasible == (method == "fast")
    assert isac.solve(design.problem, start=design).converged


def test_several_starts_keep_the_best():
    ends = []
    design = isac.solve(
        small_problem(),
        starts=4,
        callback=lambda s: s.converged and ends.append(s.metrics.objective),
    )
    assert len(set(ends)) == 4 and design.metrics.objective == min(ends)


def test_progress_bar(capsys):
    isac.solve(small_problem(), progress=False)
    assert capsys.readouterr().err == ""
    isac.solve(small_problem(), progress=True)
    assert "fast:" in capsys.readouterr().err


def test_the_table_shows_what_was_achieved():
    design = isac.solve(small_problem())
    for text in (repr(design), design._repr_html_()):
        assert "converged" in text and f"{design.metrics.pslr_db:.1f} dB" in text


@pytest.mark.parametrize(
    "options",
    [
        {"method": "newton"},
        {"seed": 0.5},
        {"starts": 0},
        {"tolerance": 0},
        {"max_steps": 0},
        {"callback": 3},
        {"start": "design"},
        {"settings": isac.alm.Settings()},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        isac.solve(small_problem(), **options)


def test_solving_loads_no_heavy_package():
    code = (
        "import sys, isac_tutorial as isac; isac.solve(isac.example_problem());"
        "print(*{'matplotlib', 'IPython', 'ipywidgets', 'cvxpy', 'h5py'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b""


def test_the_table_explains_a_converged_design_over_the_limit():
    problem = small_problem(limit_db=30)
    nearly = isac.solve(problem, "alm", settings=isac.alm.Settings(guard=True))
    assert nearly.converged and not nearly.metrics.feasible
    assert "within the tolerance" in str(nearly)
    assert "ignores it" in str(isac.solve(problem, "matched"))


@pytest.mark.parametrize("method", ["matched", "exact-integrated", "exact-peak"])
def test_a_method_that_ignores_the_limit_ignores_a_ratio_too(method):
    level = small_problem()
    a, b = (isac.solve(p, method) for p in (level, level.replace(pslr_db=60)))
    assert (a.waveform == b.waveform).all() and (a.receive_filter == b.receive_filter).all()


def test_a_pair_in_single_precision_is_measured_and_continued_as_in_double():
    design = isac.solve(small_problem())
    problem = design.problem.replace(roll_off=0.25, papr_db=1)
    X, F = (A.astype(np.complex64) for A in (design.waveform, design.receive_filter))
    double = isac.measure(problem, design.waveform, design.receive_filter)
    assert isac.measure(problem, X, F).pslr_db == pytest.approx(double.pslr_db, abs=1e-3)
    single = dataclasses.replace(design, waveform=X, receive_filter=F)
    assert isac.solve(problem, start=single).metrics.feasible


def test_a_pair_off_its_sets_is_not_feasible_and_a_design_cannot_be_changed():
    design = isac.solve(problem := small_problem())
    X, F = design.waveform, design.receive_filter
    assert isac.measure(problem, X.astype(np.complex64), F.astype(np.complex64)).feasible
    assert isac.measure(problem, 0 * X, 0 * F).shortfalls == {"modulus": 1, "filter_power": 1}
    assert isac.measure(problem, 0.99 * X, F).shortfalls == pytest.approx({"modulus": 0.01})
    assert isac.measure(problem, X, F / 2).shortfalls == pytest.approx({"filter_power": 0.75})
    for one in (design, pickle.loads(pickle.dumps(design))):
        for array in (one.waveform, one.receive_filter):
            with pytest.raises(ValueError, match="read-only"):
                array[0, 0] = 0
