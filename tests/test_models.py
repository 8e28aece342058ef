import dense
import numpy as np
import pytest
from helpers import noise, numerical_gradient, odd_problem
from numpy.testing import assert_allclose

import isac_tutorial as isac
from isac_tutorial._core.models.desired import minimum_sidelobe

SEEDS = range(4)


@pytest.mark.parametrize(("delays", "T"), [(1, 5), (4, 9), (8, 8)])
def test_channel_equals_the_toeplitz_prefix_product(delays, T):
    rng = np.random.default_rng(T)
    taps, X, S = noise(rng, 2, 3, delays), noise(rng, 3, T), noise(rng, 2, T)
    H = dense.channel_matrix(taps, T)
    assert_allclose(isac.apply_channel(taps, X).ravel(), H @ X.ravel())
    problem = isac.Problem(taps, S, np.eye(3), max_lag=1)
    assert_allclose(problem.channel_adjoint(S).ravel(), H.conj().T @ S.ravel())
    errors = (H @ X.ravel() - S.ravel()).reshape(2, T)
    mui = isac.interference(taps, X, S)
    assert_allclose(mui, [dense.squared(e) / T for e in errors])
    assert_allclose(isac.sum_rate(mui, 10), sum(np.log2(1 + 1 / (m + 0.1)) for m in mui))


@pytest.mark.parametrize(("profile", "spread_ns"), [("EPA", 43), ("EVA", 357), ("etu", 991)])
def test_profiles_have_the_published_delay_spread(profile, spread_ns):
    powers = isac.tap_powers(profile, sample_rate=1e9)
    delays = np.arange(len(powers))
    assert np.sqrt(powers @ delays**2 - (powers @ delays) ** 2) == pytest.approx(spread_ns, abs=1)


def test_random_channel_follows_its_profile():
    taps = isac.random_channel(100, 100, seed=3)
    assert_allclose(np.mean(abs(taps) ** 2, axis=(0, 1)), isac.tap_powers(), rtol=0.05)
    assert taps.shape[2] == 7
    assert len(isac.tap_powers("EPA", 15.36e6)) == 8


def test_sample_channel_is_normalised():
    taps = isac.sample_channel()
    assert taps.shape == (4, 8, 29)
    assert_allclose(np.sum(abs(taps) ** 2, axis=(1, 2)), 8)


@pytest.mark.parametrize(
    ("name", "size", "distance"),
    [
        ("bpsk", 2, 2),
        ("QPSK", 4, 2**0.5),
        ("8psk", 8, 2 * np.sin(np.pi / 8)),
        ("16-QAM", 16, 0.4**0.5),
    ],
)
def test_constellations(name, size, distance):
    points = isac.constellation_points(name)
    assert len(points) == size
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    assert abs(points[1:] - points[0]).min() == pytest.approx(distance)
    assert set(isac.random_symbols(3, 200, constellation=name).ravel()) == set(points)


@pytest.mark.parametrize("seed", SEEDS)
def test_correlations_and_sidelobes(seed):
    X, F = noise(np.random.default_rng(seed), 2, 3, 9)
    expected = {k: X @ dense.J(k, 9) @ F.conj().T for k in range(-3, 4)}
    assert_allclose(isac.correlations(X, F, range(-3, 4)), list(expected.values()))
    levels = np.array([np.linalg.norm(C) for k, C in expected.items() if k])
    assert isac.peak_sidelobe(X, F, 3) == pytest.approx(levels.max())
    assert isac.integrated_sidelobe(X, F, 3) == pytest.approx(levels @ levels)
    assert isac.peak_sidelobe(X, F, 0) == 0
    v = dense.v(25, 3)
    assert isac.beampattern(expected[0], 25) == pytest.approx(abs(v @ expected[0] @ v.conj()))


@pytest.mark.parametrize("N_R", [1, 3, 5])
def test_echoes_and_image(N_R):
    X, F = noise(np.random.default_rng(N_R), 2, 3, 9)
    targets = [isac.Target(2, 25, 1j), isac.Target(-1, -40, 0.5)]
    D = sum(
        t.amplitude
        * np.outer(dense.v(t.angle_deg, N_R), dense.v(t.angle_deg, 3))
        @ X
        @ dense.J(t.range_bin, 9)
        for t in targets
    )
    assert_allclose(isac.echoes(X, targets, receive_antennas=N_R), D)
    image = [
        [
            abs(dense.v(a, N_R).conj() @ D @ dense.J(-i, 9) @ F.conj().T @ dense.v(a, 3).conj())
            for a in (-40, 25)
        ]
        for i in (-1, 0, 2)
    ]
    assert_allclose(isac.radar_image(D, F, [-1, 0, 2], [-40, 25]), image)


def test_image_peaks_at_the_target_and_noise_has_its_power():
    X = np.exp(2j * np.pi * np.random.default_rng(0).random((4, 2000))) / 2
    image = isac.radar_image(isac.echoes(X, [isac.Target(3, 25)]), X, range(8), np.arange(-90, 91))
    row, column = np.unravel_index(image.argmax(), image.shape)
    assert row == 3 and abs(column - 90 - 25) <= 1
    assert np.mean(abs(isac.echoes(X, [], snr_db=10)) ** 2) == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize("seed", SEEDS)
def test_objective_and_its_gradient(seed):
    problem = odd_problem(seed)
    paper, (X, F) = dense.Paper(problem), noise(np.random.default_rng(seed), 2, 3, 11)
    assert problem.objective(X, F) == pytest.approx(paper.f(X, F))
    assert isac.measure(problem, X, F).objective == pytest.approx(paper.f(X, F))
    G_X, G_F = problem.gradient(X, F)
    assert_allclose(G_X, numerical_gradient(lambda V: paper.f(V, F), X), atol=1e-5)
    assert_allclose(G_F, numerical_gradient(lambda V: paper.f(X, V), F), atol=1e-5)


@pytest.mark.parametrize(("N", "gap", "peak"), [(8, 5.163, 5.320), (10, 5.369, 5.490)])
def test_minimum_sidelobe_design_reaches_the_known_optimum(N, gap, peak):
    R, angles = isac.desired_response(N), np.arange(-90, 91)
    pattern = isac.beampattern(R, angles)
    assert pattern[90] == pytest.approx(peak, abs=2e-3)
    assert pattern[90] - pattern[abs(angles) >= 20].max() == pytest.approx(gap, abs=2e-3)


def test_the_stored_beam_is_what_the_solver_finds():
    assert_allclose(isac.desired_response(8), minimum_sidelobe(8, 0, 20), atol=1e-4)


def test_a_steered_beam_points_the_right_way():
    R = isac.desired_response(8, 25, trace=64)
    assert_allclose(isac.beampattern(R, [15, 35]), isac.beampattern(R, 25) / 2, rtol=1e-3)
    assert isac.beampattern(R, -25) < isac.beampattern(R, 25) / 10
    assert_allclose(np.diag(R), 8, rtol=1e-4)
    assert np.linalg.eigvalsh(R).min() > -1e-9


@pytest.mark.parametrize("weight", [0, 2])
def test_matching_design_agrees_with_a_general_solver(weight):
    from scipy.optimize import minimize

    angles, N = np.arange(-90, 91), 4
    V = np.array([dense.v(a, N) for a in angles])
    mask = (abs(angles + 40) <= 10) | (abs(angles - 10) <= 10)

    def cost(R):
        P = np.einsum("an,nm,am->a", V, R, V.conj()).real
        cross = abs(dense.v(-40, N) @ R @ dense.v(10, N).conj())
        return np.mean((P - mask * P[mask].mean()) ** 2) + weight * cross**2

    def from_factor(w):
        W = w.view(complex).reshape(N, N)
        W = W / np.linalg.norm(W, axis=1, keepdims=True)
        return W @ W.conj().T / N

    general = minimize(
        lambda w: cost(from_factor(w)), np.random.default_rng(0).normal(size=2 * N * N)
    )
    assert cost(isac.desired_response(N, [-40, 10], cross_weight=weight)) == pytest.approx(
        general.fun, rel=1e-3
    )


@pytest.mark.parametrize(("N", "beam"), [(1, 0), (2, 0), (4, 0), (4, 30)])
def test_a_beam_the_array_cannot_form_is_matched_instead(N, beam):
    R = isac.desired_response(N, beam)
    assert isac.beampattern(R, beam) >= 0.9 * isac.beampattern(R, np.arange(-90, 91)).max()
    if N > 1:
        with pytest.raises(ValueError, match="beamwidth"):
            isac.desired_response(N, beam, method="sidelobe")


def test_a_large_array_fills_its_beam():
    pattern = isac.beampattern(isac.desired_response(32), np.arange(-8, 9))
    assert pattern.min() > 0.7 * pattern.max() > 3


def test_a_beam_at_endfire_is_refused_rather_than_left_out():
    with pytest.raises(ValueError, match="cannot form beams"):
        isac.desired_response(8, 85)
