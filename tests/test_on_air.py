import numpy as np
import pytest
from helpers import kkt_residual, noise, odd_problem, small_problem
from numpy.testing import assert_allclose

import isac_tutorial as isac


def ratio_db(design):
    X, F = design.waveform, design.receive_filter
    peak = max(np.linalg.norm(np.roll(X, k, 1) @ F.conj().T) for k in design.problem.lags)
    return 20 * np.log10(np.linalg.norm(X @ F.conj().T) / peak)


@pytest.mark.parametrize("beams", [0, None, (-30, 0, 30)])
@pytest.mark.parametrize("wanted", [20, 30, 40])
def test_the_ratio_is_met_without_overshoot(beams, wanted):
    design = isac.solve(isac.example_problem(wanted, beams=beams, pslr_db=wanted))
    assert design.converged and wanted <= ratio_db(design) <= wanted + 0.1


def test_a_ratio_design_is_stationary_for_the_ratio_constraint():
    design = isac.solve(odd_problem(0, sidelobe_limit=None, pslr_db=14))

    def constraint(X, F, k):
        return (
            np.linalg.norm(np.roll(X, k, 1) @ F.conj().T) / np.linalg.norm(X @ F.conj().T) * 10**0.7
        )

    assert design.multipliers.any() and kkt_residual(design, constraint) < 0.01


@pytest.mark.parametrize("alpha", [0, 0.01])
def test_a_hard_ratio_is_not_met_by_giving_up_the_mainlobe(alpha):
    design = isac.solve(isac.example_problem(beams=None, max_lag=10, alpha=alpha, pslr_db=30))
    assert ratio_db(design) >= 30 and design.metrics.mainlobe > 2


def test_a_ratio_out_of_reach_is_reported(monkeypatch):
    monkeypatch.setattr("isac_tutorial._core.fast.constants.MAX_REPAIR_STEPS", 3)
    with pytest.warns(isac.ConvergenceWarning, match="could not reach pslr_db=200"):
        design = isac.solve(odd_problem(0, K=5, sidelobe_limit=None, pslr_db=200), max_steps=1)
    assert not design.converged and not design.metrics.feasible and "exceeded" in repr(design)


def test_a_problem_has_one_kind_of_limit():
    with pytest.raises(ValueError, match="pslr_db"):
        odd_problem(0, pslr_db=30)
    problem = odd_problem(0).replace(pslr_db=30)
    assert problem.sidelobe_limit is None and problem.replace(alpha=1).pslr_db == 30
    with pytest.raises(ValueError, match="method='fast'"):
        isac.solve(problem, "alm")


@pytest.mark.parametrize(("taps", "K"), [(4, 2), (2, 4), (1, 0), (11, 5)])
def test_the_frame_makes_the_channel_and_every_lag_cyclic(taps, K):
    problem = odd_problem(0, taps=taps, K=K)
    design, rng = isac.solve(problem), np.random.default_rng(0)
    frame, T = isac.transmit_frame(design), 11
    assert frame.shape == (3, max(taps - 1, K) + T + K)
    # Unrelated samples come straight before and after; nothing here wraps round.
    stream, start = (
        np.hstack([noise(rng, 3, 30), frame, noise(rng, 3, 30)]),
        30 + problem.prefix_length,
    )
    heard = np.array([sum(map(np.convolve, user, stream)) for user in problem.taps])
    assert_allclose(heard[:, start : start + T], problem.channel(design.waveform))
    for k in range(-K, K + 1):
        echo = np.hstack([np.zeros((3, K + k)), stream])[:, start + K : start + K + T]
        assert_allclose(echo, np.roll(design.waveform, k, 1))


def test_a_weak_channel_warns():
    problem = small_problem()
    with pytest.warns(isac.WeakChannelWarning, match=r"users \[1\]"):
        isac.solve(problem.replace(taps=problem.taps * np.array([1, 1e-6])[:, None, None]))
