import dense
import numpy as np
import pytest
from helpers import kkt_residual, odd_problem
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import isac_tutorial as isac


def test_exact_integrated_is_the_closed_form():
    problem = odd_problem(0)
    design = isac.solve(problem, "exact-integrated")
    X, Phi = design.waveform, dense.Paper(problem).Phi(design.waveform)
    pulled = np.linalg.solve(Phi, dense.H(X))
    assert_allclose(
        dense.H(design.receive_filter),
        pulled @ np.linalg.solve(X @ pulled, problem.desired),
        atol=1e-8,
    )


def test_exact_peak_agrees_with_a_general_solver():
    problem = odd_problem(1, T=7, N=2)
    design, other = (isac.solve(problem, method) for method in ("exact-peak", "exact-integrated"))
    X = design.waveform

    def filter_of(v):
        return v[1:].copy().view(complex).reshape(X.shape)

    constraints = [
        {
            "type": "eq",
            "fun": lambda v: (X @ dense.H(filter_of(v)) - problem.desired).ravel().view(float),
        },
        {
            "type": "ineq",
            "fun": lambda v: v[0] - isac.correlation_levels(X, filter_of(v), problem.lags),
        },
    ]
    start = np.concatenate([[50], other.receive_filter.ravel().view(float)])
    general = minimize(
        lambda v: v[0], start, constraints=constraints, tol=1e-10, options={"maxiter": 500}
    )
    assert design.metrics.peak_sidelobe == pytest.approx(general.fun, rel=1e-4)
    assert design.metrics.peak_sidelobe < other.metrics.peak_sidelobe
    assert design.metrics.mismatch < 1e-16


@pytest.mark.parametrize("method", ["exact-peak", "exact-integrated"])
@pytest.mark.parametrize("sizes", [{"T": 40}, {"K": 0}])
def test_exact_design_when_phi_is_singular(method, sizes):
    metrics = isac.solve(odd_problem(0, **sizes), method).metrics
    assert metrics.mismatch < 1e-16 and metrics.peak_sidelobe < 1e-8


def test_matched_minimises_the_interference_alone():
    problem = odd_problem(2, alpha=0, sidelobe_limit=1e6)
    design = isac.solve(problem, "matched")
    assert kkt_residual(design) < 3e-3
    assert_allclose(
        design.receive_filter,
        design.waveform * (problem.filter_power / problem.waveform_power) ** 0.5,
    )


@pytest.mark.parametrize("method", ["fixed-penalty", "admm"])
@pytest.mark.parametrize(("settings", "rho"), [(None, 1), (isac.alm.Settings(rho=0.3), 0.3)])
def test_the_penalty_stays_fixed(method, settings, rho):
    history = isac.solve(
        odd_problem(0), method, settings=settings, callback=lambda s: s.number == 30
    ).history
    assert set(history.penalty) == {rho}
    assert (history.inner_iterations.max() == 1) == (method == "admm")
