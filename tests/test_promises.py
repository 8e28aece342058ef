"""The margin, the pulse and the far lags, scored by the benchmark's own convolutions."""

import dataclasses
import pickle

import numpy as np
import pytest
from helpers import noise, odd_problem, small_problem
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import isac_tutorial as isac
from benchmarks.on_air import spare_on_air
from isac_tutorial._core.models import pulse
from isac_tutorial._core.models.link import regions, regions_of
from isac_tutorial._core.models.radar import every_lag
from isac_tutorial._tools.cli import main

NAMES = ["bpsk", "3psk", "4psk", "qpsk", "8psk", "32psk", "16qam", "25qam", "36qam", "256qam"]


def depths(y, s, name, gain):
    """How far `y` is past the bisector between `s` and each other point."""
    c = isac.constellation_points(name)
    c = c[abs(c - s) > 1e-9]
    return ((y - gain * (s + c) / 2) * (s - c).conj()).real / abs(s - c)


@pytest.mark.parametrize("name", NAMES)
def test_margins_and_projections_against_every_bisector(name):
    rng, found = np.random.default_rng(0), regions(name)
    S = isac.random_symbols(1, 30, constellation=name)[0]
    Y, margin = 0.7 * S + noise(rng, 30) * rng.choice([0.02, 1], 30), 0.3 * found.half
    projected = found.projection(S, 0.7, margin)(Y)
    for y, s, got, depth in zip(Y, S, projected, found.margins(Y, S, 0.7), strict=True):
        true = depths(y, s, name, 0.7).min()
        assert depth == pytest.approx(true) if true > 0 else true - 1e-12 <= depth < 0
        inside = {"type": "ineq", "fun": lambda w, s=s: depths(complex(*w), s, name, 0.7) - margin}
        best = minimize(
            lambda w, y=y: abs(complex(*w) - y) ** 2,
            [s.real, s.imag],
            constraints=inside,
            tol=1e-12,
        )
        assert abs(got - complex(*best.x)) < 1e-5


@pytest.mark.parametrize("name", ["bpsk", "4psk", "qpsk", "8psk", "16psk", "16qam", "1024qam"])
def test_a_usual_constellation_is_recognised_even_when_rounded(name):
    S = isac.random_symbols(constellation=name)
    assert regions_of(S.round(5), None).name == name and regions_of(1.5 * S, None) is None


@pytest.mark.parametrize("name", ["bpsk", "qpsk", "8psk", "16qam"])
def test_the_margin_for_an_error_rate_is_tight_for_the_worst_sample(name):
    margin, points = isac.margin_for(0.01, 15, name), isac.constellation_points(name)
    s, gain = points[abs(points).argmin()], margin / regions(name).half
    y = gain * s + 10 ** (-15 / 20) * noise(np.random.default_rng(0), 200_000) / 2**0.5
    wrong = np.mean(points[abs(y[:, None] - gain * points).argmin(axis=1)] != s)
    assert 0.009 < wrong < 0.0107


def test_the_pulse_and_the_lags_against_their_definitions():
    f, t = np.linspace(-1, 1, 20_001), np.array([0, 0.5, 1, 2, 2.3, 7.5])  # 2 is the usual 0 / 0
    spectrum = np.cos(np.pi / 2 * np.clip((abs(f) - 0.375) / 0.25, 0, 1)) ** 2
    assert_allclose(
        pulse.raised_cosine(t, 0.25), np.cos(2 * np.pi * np.outer(t, f)) @ spectrum / 1e4, atol=1e-7
    )
    X, F = noise(np.random.default_rng(0), 2, 3, 11)
    assert_allclose(every_lag(X, F), [np.roll(X, k, 1) @ F.conj().T for k in range(11)])


@pytest.mark.parametrize("name", NAMES)
def test_a_margin_alone_for_every_kind_of_constellation(name):
    margin = 0.2 * regions(name).half
    design = isac.solve(small_problem(users=1, alpha=1, constellation=name, margin=margin))
    assert design.converged and 0 <= spare_on_air(design)["margin"] < 0.02
    assert design.metrics.error_floor == 0


@pytest.mark.parametrize("limit", [{}, {"limit_db": None, "pslr_db": 25}])
@pytest.mark.parametrize(
    "asked",
    [
        {"roll_off": 0.05},
        {"roll_off": 1},
        {"far_pslr_db": 7},
        {"margin": 0},
        {"margin": 0.2, "roll_off": 0.25, "far_pslr_db": 7, "receive_gain": 0.6},
    ],
)
def test_promises_hold_on_air_from_a_cold_and_a_warm_start(asked, limit):
    options = {"max_lag": 4, "block_length": 32, "beams": 10, "beamwidth": 40} | limit
    problem = small_problem(**options | asked)
    cold = isac.solve(problem)
    for design in (cold, isac.solve(problem, start=isac.solve(small_problem(**options)))):
        spare = spare_on_air(design)
        assert design.converged and min(spare.values()) >= 0 and spare["near"] < 0.4
        claimed = 20 * np.log10(design.metrics.limit / design.metrics.peak_sidelobe)
        assert claimed == pytest.approx(spare["near"], abs=0.1)
    assert len(isac.solve(problem, start=cold).history) <= len(cold.history) / 2


@pytest.mark.filterwarnings("ignore::isac_tutorial.ConvergenceWarning")
@pytest.mark.parametrize("method", ["fast", "alm"])
def test_a_gain_alone_scales_the_symbols(method):
    problem = small_problem(constellation="16qam")
    design = isac.solve(problem.replace(receive_gain=0.5), method, max_steps=30)
    scaled = isac.solve(problem.replace(symbols=problem.symbols / 2), method, max_steps=30)
    assert_allclose(design.waveform, scaled.waveform)
    rate = np.log2(1 + 0.25 / (scaled.metrics.interference + 0.1)).sum()
    assert design.metrics.sum_rate(10) == pytest.approx(rate)
    assert design.history.sum_rate(10)[-1] == pytest.approx(rate)


@pytest.mark.parametrize("constellation", ["qpsk", "8psk", "16qam"])
@pytest.mark.parametrize("gains", [(1e-5, 1e-5), (1e4, 1e4), (1e-4, 1e-2)])
def test_a_margin_in_the_channels_own_units(constellation, gains):
    unit = small_problem(alpha=1, constellation=constellation, margin=0.1)
    taps = unit.taps * np.array(gains)[:, None, None]
    design = isac.solve(unit.replace(taps=taps, margin=0.1 * gains[0]))
    assert design.converged and 0 <= spare_on_air(design)["margin"] < 0.01 * gains[0]


def test_a_far_ratio_that_spoils_the_beams_is_pointed_out(design_command):
    status, out, err = design_command("--beams omni --far-pslr-db 11 --margin 0.1")
    assert status == 0 and "pattern allows 8.6" in out and "lower --far-pslr-db" in err
    assert design_command("--far-pslr-db 11 --margin 0.1 --force")[2] == ""


def test_metrics_stay_a_plain_record_and_a_pickle_keeps_the_verdict():
    plain = isac.solve(small_problem())
    m = isac.measure(plain.problem.replace(margin=5), plain.waveform, plain.receive_filter)
    assert not m.feasible and m.far_pslr_db > 0 and vars(m).keys() == dataclasses.asdict(m).keys()
    assert isac.Metrics(**vars(m)).feasible and dataclasses.replace(m, limit=0.01).shortfalls
    assert pickle.loads(pickle.dumps(m)).shortfalls == m.shortfalls


def test_a_gain_is_chosen_anew_unless_it_was_given():
    chosen = small_problem(constellation="16qam", margin=0.1)
    assert chosen.receive_gain == pytest.approx(1.1 * 0.1 * 10**0.5)
    assert chosen.replace(margin=0.2).receive_gain == pytest.approx(2 * chosen.receive_gain)
    assert chosen.replace(margin=None).receive_gain == 1
    assert chosen.replace(receive_gain=0.9).replace(margin=0.2).receive_gain == 0.9


@pytest.mark.parametrize(
    ("asked", "name", "least"),
    [({"margin": 3}, "margin", 0.1), ({"far_pslr_db": 90, "margin": 0.2}, "far_pslr_db", 5)],
)
def test_what_cannot_be_met_is_named_and_the_rest_is_kept(asked, name, least):
    with pytest.warns(isac.ConvergenceWarning, match=f"could not reach {name}=.*short: lower that"):
        design = isac.solve(small_problem(alpha=1, **asked))
    m, spare = design.metrics, spare_on_air(design)
    assert design.status is isac.Status.OUT_OF_REACH and len(design.history) < 200
    assert m.shortfalls == {name: pytest.approx(-spare.pop(name.split("_")[0]))}
    assert min(spare.values()) >= 0 and getattr(m, name) > least and "missed by" in repr(design)
    assert isac.solve(design.problem.replace(**{name: least / 2}), start=design).converged


def test_the_new_figures_against_simulation():
    design = isac.solve(isac.example_problem(constellation="16qam", beams=20))
    p, X, F, m = design.problem, design.waveform, design.receive_filter, design.metrics
    points = isac.constellation_points("16qam")
    decided = points[abs(p.channel(X)[..., None] - points).argmin(axis=-1)]
    assert m.error_floor == np.mean(decided != p.symbols) > 0.2
    far = isac.correlation_levels(X, F, range(7, 58)).max()
    assert m.far_pslr_db == pytest.approx(20 * np.log10(m.mainlobe / far))

    def snr_db(X, F):
        wanted, angles = isac.beampattern(p.desired, range(-90, 91)), np.arange(-90, 91)
        v = isac.steering(angles[wanted >= wanted.max() / 2], 8)
        hiss = noise(np.random.default_rng(0), 4000, 64) @ (v @ F).conj().T
        return np.mean(10 * np.log10(abs(np.vecdot(v @ F, v @ X)) ** 2 / np.var(hiss, axis=0)))

    omni = np.fft.fft(np.eye(64))[:8] / 8**0.5
    assert m.radar_snr_db == pytest.approx(snr_db(X, F) - snr_db(omni, omni), abs=0.15)
    assert m.filter_loss_db == pytest.approx(snr_db(X, X) - snr_db(X, F), abs=0.1)
    assert "unknown" in repr(isac.solve(odd_problem(0)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"margin": -1}, "margin must lie"),
        ({"receive_gain": 0}, "must be positive"),
        ({"constellation": "bpsk"}, "not all points of bpsk"),
        ({"constellation": "32qam"}, "is unknown"),
        ({"margin": 0.1, "symbols": np.full((2, 24), 0.3)}, "not all points of a usual"),
        ({"roll_off": 0}, "roll_off must lie"),
        ({"roll_off": 0.3, "max_lag": 1}, "give a max_lag from 2"),
        ({"far_pslr_db": 9, "max_lag": 11, "symbols": np.ones((2, 23))}, "drop far_pslr_db"),
        ({"constraints": [len]}, "list of Constraint"),
        (
            {"symbols": isac.random_symbols(2, 24, constellation="16qam")}
            | {"margin": 0.2, "receive_gain": 0.5},
            "margin under 0.158.*gain over 0.632",
        ),
        (
            {"taps": np.ones((1, 64, 1)), "symbols": np.ones((1, 2048)), "desired": np.eye(64)}
            | {"far_pslr_db": 9},
            "too large",
        ),
    ],
)
def test_a_bad_request_is_refused_by_cause(changes, message):
    with pytest.raises(ValueError, match=message):
        small_problem().replace(**changes)


@pytest.mark.parametrize("method", ["alm", "admm", "matched"])
@pytest.mark.parametrize("name", ["margin", "roll_off", "far_pslr_db"])
def test_the_papers_methods_refuse_what_they_would_ignore(method, name):
    with pytest.raises(ValueError, match=f"no {name}; use method='fast'"):
        isac.solve(small_problem(**{name: 0.3}), method)


@pytest.fixture
def design_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", isac.random_channel(3, 8))
    return lambda flags: (main(f"design h.npy --out d.npz {flags}".split()), *capsys.readouterr())


def test_the_command_warns_of_a_floor_and_its_advice_removes_it(design_command):
    status, _, err = design_command("--constellation 8psk")
    assert status == 0 and "even with no noise" in err
    advice = err.split("add ")[1].split(",")[0]
    status, out, err = design_command(f"--constellation 8psk --force {advice}")
    assert status == 0 and "no noise" not in err and "at most 0.001" in out


def test_the_command_meets_an_error_rate_with_the_users_own_symbols(design_command):
    np.save("s.npy", S := isac.random_symbols(3, 48, constellation="16qam"))
    flags = (
        "--symbols s.npy --error-rate 0.01 --snr-db 24 --roll-off 0.3 --far-pslr-db 8 --plot d.png"
    )
    assert design_command(flags)[0] == 0
    design, points = isac.load_design("d.npz"), isac.constellation_points("16qam")
    assert design.problem.alpha == 1 and min(spare_on_air(design, "16qam").values()) >= 0
    y = design.problem.channel(design.waveform)
    y = y + 10 ** (-24 / 20) * noise(np.random.default_rng(0), 500, *S.shape) / 2**0.5
    decided = points[abs(y[..., None] / design.problem.receive_gain - points).argmin(axis=-1)]
    assert 0.001 < np.mean(decided != S) < 0.01


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--error-rate 1e-3", "go together"),
        ("--error-rate 1e-3 --snr-db 18 --margin 0.1", "not both"),
        ("--error-rate 5 --snr-db 18", "--error-rate must lie"),
        ("--roll-off 25", "--roll-off must lie"),
        ("--constellation 16qam --margin 0.3 --receive-gain 0.5", "--margin 0.3 does not fit"),
        ("--error-rate 1e-9 --snr-db 0", "raise --error-rate or --snr-db"),
    ],
)
def test_the_command_names_the_flag_at_fault(design_command, flags, message):
    status, out, err = design_command(flags)
    assert status == 1 and message in err and "at most" not in out


def test_a_name_in_the_users_file_is_not_turned_into_a_flag(design_command):
    np.savez("s.npz", roll_off=np.ones((3, 8)), max_lag=np.ones((3, 8)))
    status, _, err = design_command("--symbols s.npz")
    assert status == 1 and "roll_off" in err and "max_lag" in err
