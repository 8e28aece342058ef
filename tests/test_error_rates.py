"""Each error rate that is promised, against symbols counted through the file's own channel."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import fftconvolve

import isac_tutorial as isac
from isac_tutorial._tools.cli import main

RATE, LEAD = 15.36e6, 300


def noise(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2**0.5


def pulse(t, roll_off):
    """Return the raised cosine as the inverse transform of its spectrum."""
    f = (np.arange(3000) + 0.5) / 3000
    spectrum = (
        np.sin(np.pi / 2 * np.clip(((1 + roll_off) / 2 - f) / max(roll_off, 1e-9), 0, 1)) ** 2
    )
    return 2 * np.cos(2 * np.pi * t[..., None] * f) @ spectrum / len(f)


def rays(seed, users=3):
    """Return gains (users, 8, paths), and delays in samples. User 0 stands in the beam."""
    rng = np.random.default_rng(seed)
    delays = np.sort(rng.exponential(2, (users, 5)))
    delays -= delays[:, :1]
    angles = np.r_[0, rng.uniform(-60, 60, users - 1)][:, None] + rng.normal(0, 8, (users, 5))
    strengths = noise(rng, users, 5) * np.exp(-delays / 4)
    return (isac.steering(angles, 8) * strengths[..., None]).swapaxes(1, 2), delays


def unit(taps):
    return taps / np.linalg.norm(taps, axis=(1, 2), keepdims=True) * taps.shape[1] ** 0.5


def counted(design, taps, first, sigma, error_db=-300, draws=400):
    """Return each user's share of wrong symbols, over frames that each have their own phase."""
    p, rng, frame = design.problem, np.random.default_rng(1), isac.transmit_frame(design)
    points, wrong = isac.constellation_points(p.constellation), 0
    phases, gain = np.exp(2j * np.pi * rng.random(draws)), np.reshape(p.receive_gain, (-1, 1))
    air = np.hstack([phase * frame for phase in phases])
    clean = fftconvolve(taps, air[None], axes=2).sum(axis=1)[:, first + p.prefix_length :]
    profile = np.mean(abs(p.taps) ** 2, axis=1, keepdims=True) ** 0.5 * 10 ** (error_db / 20)
    for n, phase in enumerate(phases):
        y = clean[:, n * frame.shape[1] :][:, : p.block_length] / phase
        y = y + isac.apply_channel(profile * noise(rng, *p.taps.shape), design.waveform)
        y = (y + sigma * noise(rng, *y.shape)) / gain
        wrong += abs(points[abs(y[..., None] - points).argmin(axis=-1)] - p.symbols) > 1e-9
    return wrong.mean(axis=1) / draws


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(text):
        status = main(f"design {text} --out d.npz --force".split())
        return status, isac.load_design("d.npz"), *capsys.readouterr()

    return run


@pytest.mark.parametrize("roll_off", [0.1, 0.25, 1])
@pytest.mark.parametrize("cut_db", [-30, None])
def test_paths_are_sampled_with_the_pulse_and_the_cut_is_as_reported(roll_off, cut_db):
    (gains, delays), lines = rays(1), []
    options = {"normalize": False, "report": lines.append, "roll_off": roll_off, "cut_db": cut_db}
    taps = isac.load_channel(gains, delays=delays / RATE, sample_rate=RATE, **options)
    first, lost_db = map(
        int, re.search(r"from delay (\S+);.* of (\S+) dB", " ".join(lines)).groups()
    )
    whole = gains @ pulse(np.arange(-40, 60) - delays[..., None], roll_off)
    assert_allclose(taps, whole[:, :, 40 + first :][:, :, : taps.shape[2]], atol=1e-5)
    lost = 1 - np.sum(abs(taps) ** 2, axis=(1, 2)) / np.sum(abs(whole) ** 2, axis=(1, 2))
    assert lost_db == pytest.approx(10 * np.log10(lost.max()), abs=0.6) and lost_db <= (
        cut_db or -50
    )


@pytest.mark.parametrize(
    ("flags", "snr_db", "error_db"),
    [
        ("--roll-off 0.25", 16, -300),
        ("--roll-off 0.25 --max-taps 9", 18, -300),
        ("--roll-off 0.25 --channel-error-db -20", 18, -20),
        ("--roll-off 0.25 --constellation 16qam", 24, -300),
    ],
)
def test_the_printed_rate_holds_through_every_tap(command, flags, snr_db, error_db):
    gains, delays = rays(2)
    np.savez("p.npz", H=gains, tau=delays / RATE)
    reading = f"p.npz --delays tau --sample-rate {RATE} --error-rate 1e-2 --snr-db {snr_db}"
    status, design, said, _ = command(f"{reading} {flags}")
    assert status == 0 and "at most 0.01, if:" in said and "synchronised" in said
    lags = np.arange(-LEAD, LEAD) - delays[..., None]
    whole = gains @ pulse(lags, 0.25)
    first = LEAD + int(re.search(r"from delay (\S+);", said)[1])
    rates = counted(design, unit(whole), first, 10 ** (-snr_db / 20), error_db)
    assert 0 < rates.max() <= 1e-2


def test_with_a_sinc_the_rate_is_promised_only_where_the_cut_taps_leave_it_true(command):
    promised = []
    for gains, delays in map(rays, range(4)):
        np.savez("p.npz", H=gains, tau=delays / RATE)
        asked = f"p.npz --delays tau --sample-rate {RATE} --error-rate 1e-3 --snr-db 18"
        status, design, said, warned = command(asked)
        whole = unit(gains @ np.sinc(np.arange(-LEAD, LEAD) - delays[..., None]))
        first = LEAD + int(re.search(r"from delay (\S+);", said)[1])
        promised.append("at most 0.001, if:" in said)
        assert counted(design, whole, first, 10**-0.9).max() <= 1e-3 or not promised[-1]
        assert promised[-1] or (status == 1 and "is not met for the file's user" in warned)
    assert any(promised)


def test_a_floor_that_only_the_cut_taps_cause_is_warned_of(command):
    np.save("h.npy", isac.random_channel())
    _, design, said, warned = command("h.npy --margin 0.05 --max-taps 4")
    assert design.metrics.error_floor == 0 and counted(design, unit(np.load("h.npy")), 0, 0).any()
    assert "from delay 0" in said and "arrive wrong even with no noise" in warned


def test_an_estimated_channel_breaks_the_rate_unless_it_is_allowed_for():
    def rate(**allowance):
        margin = isac.margin_for(1e-2, 20, **allowance)
        design = isac.solve(isac.example_problem(taps=taps, alpha=1, margin=margin))
        return counted(design, taps, 0, 0.1, error_db=-17).mean()

    taps = unit(isac.random_channel())
    assert 3e-3 < rate(channel_error_db=-17) <= 1e-2 and rate() > 3e-2


@pytest.mark.parametrize(("constellation", "snr_db"), [("qpsk", 138), ("16qam", 146)])
def test_no_normalize_is_right_for_the_file(command, constellation, snr_db):
    taps = unit(isac.random_channel(3)) * np.array([1e-5, 1e-6, 1e-4])[:, None, None]
    np.save("h.npy", taps)
    asked = f"h.npy --constellation {constellation} --error-rate 1e-2 --snr-db {snr_db}"
    status, design, said, warned = command(f"{asked} --no-normalize")
    assert (status, warned) == (0, "") and f"{snr_db - 100}.0, {snr_db - 120}.0" in said
    assert 1e-3 < counted(design, taps, 0, 10 ** (-snr_db / 20)).max() <= 1e-2


def test_scaled_users_are_warned_of_and_told_their_gains(command):
    taps = unit(isac.random_channel(2)) * np.array([1, 0.5])[:, None, None]
    np.save("h.npy", taps)
    _, design, said, warned = command("h.npy --constellation 16qam --error-rate 1e-3 --snr-db 26")
    assert "differ by 6.0 dB" in warned and "32.0 gives the weakest user 26 dB" in warned
    gains = [float(g) for g in re.search(r"receive gains are (.*)\.", said)[1].split(",")]
    true = design.problem.replace(taps=taps, receive_gain=gains, margin=None)
    assert isac.measure(true, design.waveform, design.receive_filter).error_floor == 0
    assert command("h.npy --error-rate 1e-3 --snr-db 26,20")[3] == ""


@pytest.mark.parametrize("name", ["s.mat", "s.npz"])
def test_a_stream_with_a_margin_for_each_user_carries_its_bytes(tmp_path, name):
    taps = isac.random_channel(2, 6) * np.array([1, 0.1])[:, None, None]
    problem = isac.example_problem(
        taps=taps, block_length=16, max_lag=1, alpha=1, constellation="16qam", margin=[0.1, 0.01]
    )
    isac.save_design(
        isac.solve_stream(problem, message := bytes(range(40)), jobs=1), tmp_path / name
    )
    stream = isac.load_design(tmp_path / name)
    assert_allclose(stream.problem.receive_gain, problem.receive_gain)
    assert all((design.metrics.user_margins >= [0.1, 0.01]).all() for design in stream)
    assert stream[1].history.sum_rate()[-1] == pytest.approx(stream[1].metrics.sum_rate())
    heard = fftconvolve(taps, isac.transmit_frame(stream)[None], axes=2).sum(axis=1)
    assert isac.demodulate(heard, stream.problem, 40) == message
    assert isac.demodulate(heard[1], problem, 40, user=1) == message[8:16] + message[24:32]


@pytest.mark.parametrize(
    ("gains", "constellation", "margin", "missed"),
    [
        ([1, 1, 0.01, 1], "qpsk", 0.29, [2]),
        ([1, 0.15, 0.01, 1], "16qam", 0.1, [1, 2]),
        (None, "8psk", 0.2, [0, 1]),  # two users with one channel
    ],
)
def test_a_user_out_of_reach_is_named_and_the_rest_keep_theirs(
    gains, constellation, margin, missed
):
    taps = isac.random_channel()
    taps = taps[[0, 0, 2, 3]] if gains is None else taps * np.array(gains)[:, None, None]
    asked = {"alpha": 1, "pslr_db": 30, "constellation": constellation, "margin": margin}
    with pytest.warns(isac.ConvergenceWarning, match=f"users? {str(missed)[1:-1]} .counting"):
        m = isac.solve(isac.example_problem(taps=taps, **asked), progress=False).metrics
    assert np.flatnonzero(m.user_margins < margin).tolist() == missed and m.pslr_db >= 30


def test_a_user_out_of_reach_gets_no_promise_from_the_command(command):
    np.save("h.npy", isac.random_channel() * np.array([1, 1, 0.01, 1])[:, None, None])
    asked = "h.npy --no-normalize --error-rate 1e-3 --snr-db 18"
    status, _, said, warned = command(f"{asked} --users 1 2 3")
    assert status == 1 and "the file's user 2;" in warned and "for the other users" in said
    assert command(f"{asked} {re.search('--users [0-9 ]+', warned)[0]}")[0] == 0


def test_an_snr_in_the_wrong_sense_is_questioned(command):
    np.save("h.npy", unit(isac.random_channel(2)) * 1e-5)
    assert "may want --no-normalize" in command("h.npy --error-rate 1e-3 --snr-db 118")[3]
    status, _, _, error = command("h.npy --error-rate 1e-3 --snr-db 18 --no-normalize")
    assert status == 1 and "118 gives the weakest user 18 dB" in error


def test_symbols_rounded_to_three_decimals_take_a_margin():
    problem = isac.example_problem(alpha=1, margin=0.3)
    assert isac.solve(problem.replace(symbols=problem.symbols.round(3))).metrics.feasible


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"margin": [0.1, 0.2]}, "each of the 4 users"),
        ({"margin": [0.1, 0.1, -1, 0.1]}, "must lie in"),
        ({"receive_gain": [1, 1, 0, 1]}, "positive"),
        ({"margin": 0.1, "receive_gain": [1, 1, 0.2, 1]}, "does not fit"),
    ],
)
def test_a_wrong_list_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        isac.example_problem(constellation="16qam", **changes)
