"""Paths, frequency responses and suspect arrays, each against the channel that it came from."""

import re
import warnings

import numpy as np
import pytest
from helpers import noise
from numpy.testing import assert_allclose

import isac_tutorial as isac
from benchmarks import reading
from isac_tutorial._core.models.checks import as_flags
from isac_tutorial._tools.files import layouts

pytestmark = pytest.mark.filterwarnings("ignore:No array is named")
TAPS = noise(np.random.default_rng(0), 3, 8, 4) * [1, 0.6, 0.4, 0.2]
RATE = 7.68e6
CDL = TAPS.T[None, :, :, None].repeat(100, 0)  # time, path, antenna, receive antenna, user


def load(values, **options):
    return isac.load_channel(values, **{"normalize": False, "report": None} | options)


def advice(message):
    return re.findall(r"'([\w-]+(?:,[\w-]+)+)'", str(message))


def rays(seed):
    rng = np.random.default_rng(seed)
    lags = np.sort(rng.uniform(0, 9, (3, 6)))
    return noise(rng, 3, 8, 6) * np.exp(-lags / 5)[:, None], lags - lags[:, :1]


def error_in_band(taps, gains, lags, band=0.4):
    """Compare with the paths' own frequency response, at the best common delay."""
    grid = np.linspace(-band, band, 101)
    true = gains @ np.exp(-2j * np.pi * lags[:, :, None] * grid)
    ours = taps @ np.exp(-2j * np.pi * np.outer(np.arange(taps.shape[2]), grid))
    return min(
        np.linalg.norm(ours * np.exp(2j * np.pi * d * grid) - true) / np.linalg.norm(true)
        for d in range(taps.shape[2])
    )


@pytest.mark.parametrize("seed", range(5))
def test_paths_become_band_limited_taps_without_the_flight_time(seed):
    gains, lags = rays(seed)
    lines, flight = [], np.array([[1e-6], [2.3e-6], [0]])
    taps = load(gains, delays=lags / RATE + flight, sample_rate=RATE, report=lines.append)
    assert taps.shape[2] < 64 and error_in_band(taps, gains, lags) < 0.06
    assert all(words in " ".join(lines) for words in ("user,path", "18 paths", "1000, 2300, 0 ns"))


@pytest.mark.parametrize(("gain", "delay"), [(0, 1), (0, -1), (1, -1), (np.nan, 0), (1, np.nan)])
def test_absent_paths_are_ignored(gain, delay):
    gains = np.insert(TAPS, 1, gain, axis=2)
    delays = np.insert(np.arange(40, 44) / RATE, 1, delay)
    assert_allclose(load(gains, delays=delays, sample_rate=RATE), TAPS, atol=1e-9)


GAINS = noise(np.random.default_rng(1), 4, 4, 4)  # no size tells one axis from another
LAGS = np.array([[0, 1, 2, 3], [0, 2, 3, 1], [3, 0, 1, 2], [1, 0, 3, 2]])
DEEP = {"axes": "user,0,antenna,path", "sample_rate": RATE}
PAIR = np.stack([GAINS.real, GAINS.imag])[:, :, None, None]  # as Sionna RT's paths.a
RAYS = {"delays": LAGS[:, None] / RATE, "sample_rate": RATE}
PER_PATH = np.tile([0, 1e-7, 5e-7, 6e-7], (8, 1)).T[..., None]
SORTED = np.take_along_axis(GAINS, np.argsort(LAGS)[:, None], 2)


@pytest.mark.parametrize(
    ("gains", "lags", "axes"),
    [
        (GAINS, LAGS, None),
        (GAINS, np.repeat(LAGS[:, None], 4, 1), None),
        (GAINS.T, LAGS.T, "path,antenna,user"),
        (GAINS[None, :, None, None, :, :, None], LAGS[None, :, None], None),
        (GAINS[:, None, None, :, :, None], LAGS[:, None], None),
        (
            np.stack([0 * GAINS, GAINS], 1)[:, None, :, :, :, None].repeat(2, 1),
            np.stack([0 * LAGS, LAGS], 1),
            "user,0,1,antenna,path,0",
        ),
        (np.stack([GAINS.real, GAINS.imag], -1), LAGS, "user,antenna,path,complex"),
    ],
)
def test_delays_find_their_axes(gains, lags, axes):
    assert_allclose(load(gains, axes=axes, delays=lags / RATE, sample_rate=RATE), SORTED, atol=1e-9)


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (GAINS, {"axes": "user,antenna,path"}, "delays in seconds"),
        (GAINS[None, :, None, None, :, :, None], {}, "One known.*\n.*path,0' with delays"),
        (GAINS[:, None, None, :, :, None].repeat(14, -1), {}, "path,0' with delays"),
        ({"a": GAINS, "ToA": LAGS / RATE}, {"variable": "a"}, "delays='ToA'"),
        ({"H": CDL, "tau": [0, 1e-7, 5e-7, 6e-7]}, {}, "delays='tau'"),
        (CDL, {"delays": LAGS[0], "sample_rate": 1}, "axes='0,path,antenna,0,user'"),
        (CDL[..., 0, 0], {"delays": LAGS[0], "sample_rate": 1}, "axes='0,path,antenna'"),
        (GAINS, {"delays": LAGS}, "sample_rate"),
        (TAPS[:, None], DEEP | {"delays": np.ones((3, 9))}, "num_paths=9"),
        (TAPS[:, None, :, :1], DEEP | {"delays": np.ones((3, 9))}, "freq_domain"),
        (PAIR[..., None], RAYS, "(?s)'complex,user,0,0,antenna,path,0'.*out_type"),
        (PAIR[..., None], RAYS | {"axes": "user,0,0,antenna,path,0"}, "out_type"),
        (PAIR, RAYS, "paths.a lacks"),
        (TAPS[0].T[..., None], {"delays": PER_PATH, "sample_rate": RATE}, "'path,antenna,0'"),
        ({"H": TAPS[0].T[..., None], "tau": PER_PATH}, {"variable": "H"}, "delays='tau'"),
        (GAINS, {"delays": 100 * LAGS, "sample_rate": RATE}, "in seconds"),
        (GAINS, {"delays": [0, 1], "sample_rate": RATE}, "does not go with"),
        (GAINS, {"delays": "tau", "sample_rate": RATE}, "neither a variable nor a file"),
        (GAINS, {"delays": LAGS, "sample_rate": 1, "axes": "user,antenna,tap"}, "named path"),
        (GAINS, {"imaginary": GAINS.real}, "real numbers"),
        (isac.sample_channel().swapaxes(1, 2), {}, "axes='user,tap,antenna'"),
        (GAINS, {"users": [4]}, "user 4"),
        (GAINS, {"users": [1, 1]}, "twice"),
        (GAINS, {"axes": "0,user,antenna,tap"}, "4 entries"),
        (GAINS, {"axes": "user,antenna,complex"}, "length 2"),
        (["a.npy", "b.npy"], {}, "one file per user"),
        ([TAPS[0], TAPS[1, :, :2]], {}, "pad"),
    ],
)
def test_refusals_name_the_cause(given, options, message):
    with pytest.raises(ValueError, match=message):
        load(given, **options)


@pytest.mark.parametrize("count", [4, 5, 6, 8, 12, 30, 63, 1024])
def test_a_frequency_response_is_told_from_taps_at_any_length(count):
    with pytest.raises((ValueError, isac.InputWarning), match="frequency response") as caught:
        load(np.fft.fft(TAPS, count))  # the tests make a warning an error
    assert "user,antenna,subcarrier" in advice(caught.value)
    assert_allclose(load(np.fft.fft(TAPS, count), axes="user,antenna,subcarrier"), TAPS)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("word", ["subcarrier", "centred-subcarrier"])
def test_paths_between_samples_show_where_zero_frequency_is(seed, word):
    gains, lags = rays(seed)
    grid = np.fft.fftfreq(64) if word == "subcarrier" else np.arange(-32, 32) / 64
    response = gains @ np.exp(-2j * np.pi * lags[:, :, None] * grid)
    with pytest.raises(ValueError) as caught:
        load(response)
    other = "centred-subcarrier" if word == "subcarrier" else "subcarrier"
    assert {f"user,antenna,{word}", f"user,antenna,{other}"} <= {*advice(caught.value)}
    load(response, axes=f"user,antenna,{word}")
    with pytest.warns(isac.InputWarning, match=f"edge of the band.*'{word}'"):
        load(response, axes=f"user,antenna,{other}")


@pytest.mark.parametrize("mark", [0, np.nan])
@pytest.mark.parametrize(("count", "used"), [(64, 52), (128, 72), (1024, 600)])
def test_empty_subcarriers_are_named_and_fitted(count, used, mark):
    index = np.arange(count) - count // 2
    empty, lines = (abs(index) > used // 2) | (index == 0), []
    response = np.where(empty, mark, np.fft.fftshift(np.fft.fft(TAPS, count), 2))
    taps = load(response, axes="user,antenna,centred-subcarrier", report=lines.append)
    assert_allclose(taps, TAPS, atol=1e-4)
    assert f"0-{(count - used) // 2 - 1}, {count // 2}, " in lines[1]

    gains, lags = rays(count)
    response = gains @ np.exp(-2j * np.pi * lags[:, :, None] * index / count)
    response = np.fft.ifftshift(np.where(empty, mark, response), 2)
    taps = load(response, axes="user,antenna,subcarrier", max_taps=48)
    assert error_in_band(taps, gains, lags, 0.49 * used / count) < 0.02


@pytest.mark.parametrize("snr_db", [15, 25, 40])
@pytest.mark.parametrize("count", [64, 1024])
def test_guards_that_hold_only_noise_are_empty_too(count, snr_db):
    index, lines = np.arange(count) - count // 2, []
    response = np.fft.fftshift(np.fft.fft(TAPS, count), 2) * (abs(index) < 0.41 * count)
    response[:, :, count // 2] = 0
    response += noise(np.random.default_rng(0), 3, 8, count) * 10 ** (-snr_db / 20)
    taps = load(response, axes="user,antenna,centred-subcarrier", max_taps=4, report=lines.append)
    assert f", {count // 2}, " in lines[1]
    assert np.linalg.norm(taps - TAPS) < 10 ** (-snr_db / 20) * np.linalg.norm(TAPS)


@pytest.mark.parametrize("order", ["antenna,complex", "complex,antenna"])
def test_a_table_of_parts_loads_as_its_warning_says(order):
    H = TAPS[:, :, 0]
    table = H.copy().view(float) if order == "antenna,complex" else np.c_[H.real, H.imag]
    with pytest.warns(isac.InputWarning, match=f"'user,{order}'"):
        load(table)
    assert_allclose(
        load({"run": {"H": table}}, variable="run.H", axes=f"user,{order}"), H[..., None]
    )


def test_sionnas_response_of_a_flat_channel_is_one_tap():
    assert_allclose(load(TAPS[None, :, None, None, :, None, :1].repeat(6, -1)), TAPS[:, :, :1])


@pytest.mark.parametrize("users", [9, 16, 20, 500])
def test_many_users_are_offered_as_a_reading(users):
    with pytest.raises(ValueError, match=r"'user,antenna,tap', users=\[0, 1"):
        load(isac.random_channel(users, 8))


def test_every_second_subcarrier_is_enough():
    response = np.fft.fft(TAPS, 64) * (np.arange(64) % 2)
    assert_allclose(load(response, axes="user,antenna,subcarrier"), TAPS, atol=1e-4)


@pytest.mark.parametrize(
    ("shape", "meant"),
    [
        ((2000, 8, 4), "0,antenna,user"),
        ((8, 4), "antenna,user"),
        ((100, 4, 8, 5), "0,user,antenna,tap"),
        ((4, 2, 16, 5), "user,0,antenna,tap"),
        ((1, 1, 8, 4, 1, 1, 5), "0,0,antenna,user,0,0,tap"),
        ((6, 4, 1, 1, 8, 1, 5), "0,user,0,0,antenna,0,tap"),
    ],
)
def test_known_layouts_are_offered(shape, meant):
    values = noise(np.random.default_rng(0), *shape)
    with pytest.raises(ValueError) as caught:
        load(values * 0.5 ** np.arange(5) if shape[-1] == 5 else values)
    assert meant in advice(caught.value)
    assert ("ambiguous" in str(caught.value)) == (len(advice(caught.value)) > 1)


@pytest.mark.filterwarnings("ignore::isac_tutorial.InputWarning")
@pytest.mark.parametrize("seed", range(40))
def test_advice_loads_with_an_array_and_no_more_users_than_antennas(seed):
    rng = np.random.default_rng(seed)
    shape = rng.choice([1, 2, 2, 3, 5, 8, 40], rng.integers(4, 6)) if seed else (8, 2, 2, 5)
    with pytest.raises(ValueError) as caught:
        load(values := noise(rng, *shape))
    offered = re.findall(r"'([\w,-]+,\w+)'(?:, users=(\[.*?\]))?\n", str(caught.value))
    assert "To write axes yourself" in str(caught.value)
    assert bool(advice(caught.value)) != ("No known layout" in str(caught.value))
    for axes, users in offered:
        count, antennas, _ = load(values, axes=axes, users=eval(users or "None")).shape
        assert count <= antennas > 1


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (noise(np.random.default_rng(0), 3, 6, 100), {}, "(?s)trials.*'user,antenna,0'"),
        (noise(np.random.default_rng(0), 3, 6, 100), {"axes": "user,antenna,tap"}, "not decay"),
        (np.fft.fft(TAPS, 16), {"axes": "user,antenna,tap"}, "frequency response"),
        (np.fft.fft(TAPS, 64).swapaxes(1, 2), {}, "'user,subcarrier,antenna'"),
        (TAPS.swapaxes(1, 2), {}, "(?s)decays along the antennas.*'user,tap,antenna'"),
        (TAPS.swapaxes(1, 2), {"axes": "user,antenna,tap"}, "decays along the antennas"),
        (TAPS.T * [1, 3, 10], {}, "(?s)decays along the users.*'tap,antenna,user'"),
        (np.fft.fft(TAPS[0], 64), {}, "(?s)antennas look like.*'antenna,subcarrier'"),
        (isac.sample_channel(), {"axes": "user,antenna,subcarrier"}, "not smooth"),
        (TAPS.swapaxes(0, 1), {"axes": "user,antenna,tap"}, "more users than antennas"),
        (np.stack([TAPS.real, TAPS.imag], -1)[:, :, 0], {}, "'user,antenna,complex'"),
        ({"re": TAPS.real, "im": TAPS.imag}, {"variable": "re"}, "imaginary='im'"),
        (GAINS, {"delays": LAGS / RATE, "sample_rate": 7680}, "in Hz"),
        (GAINS[:, None, None], RAYS | {"axes": "user,0,0,antenna,path"}, "paths.a lacks"),
        (
            np.fft.fft(TAPS, 64) * (abs(np.fft.fftfreq(64)) < 0.4),
            {"axes": "user,antenna,centred-subcarrier"},
            "edge of the band",
        ),
        ({"mag": abs(TAPS), "phase": np.angle(TAPS)}, {"variable": "mag"}, "magnitudes"),
        (np.c_[TAPS[:, :, 0], [12, 9, 20]], {}, "column 8 alone is real"),
        (
            np.c_[1e9 + np.arange(64) * 15e3, np.fft.fft(TAPS[0], 64).T],
            {"axes": "subcarrier,antenna"},
            "column 0",
        ),
        (TAPS[:, :, :1].repeat(6, 2), {}, "(?s)do not decay.*'user,antenna,0'"),
        (np.fft.ifft(np.fft.fft(TAPS, 64) * np.exp(-2j * np.fft.fftfreq(64))), {}, "rises again"),
        (
            np.fft.fft(TAPS, 64) * (np.arange(64) % 3 == np.arange(3)[:, None, None]),
            {"axes": "user,antenna,subcarrier"},
            "that others use",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:The edge of the band")  # one fault can give two signs
def test_a_suspect_array_loads_with_a_warning(given, options, message):
    with pytest.warns(isac.InputWarning, match=message) as caught:
        load(given, **options)
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize("profile", ["EPA", "EVA", "ETU"])
@pytest.mark.parametrize("rate", [None, 1.92e6, 30.72e6])
def test_ordinary_channels_raise_no_warning(profile, rate):
    for seed, size in enumerate([(1, 2), (2, 2), (2, 4), (4, 8), (8, 8), (16, 64)] * 3):
        taps = isac.random_channel(*size, profile=profile, sample_rate=rate, seed=seed)
        with warnings.catch_warnings(action="error"):
            assert_allclose(load(taps), taps)
            assert_allclose(load(taps[:, :, 0]), taps[:, :, :1])


@pytest.mark.parametrize("row", layouts.KNOWN_LAYOUTS)
@pytest.mark.parametrize("parts", [False, True])
def test_every_known_layout_is_offered_for_an_array_that_has_it(row, parts):
    words = row.replace("delay", "tap").split(",")
    values = np.fft.fftshift(np.fft.fft(TAPS, 32), 2) if "subcarrier" in row else TAPS
    last = next((word for word in words if word not in ("user", "antenna", "0")), None)
    roles = [role for role in ("user", "antenna", last) if role in words]
    values = values[tuple(slice(None) if r in words else 0 for r in ("user", "antenna", last))]
    values = values.transpose([roles.index(word) for word in words if word != "0"])
    for axis in (axis for axis, word in enumerate(words) if word == "0"):
        values = np.stack([values] * 3, axis)
    if parts:
        values, words = np.stack([values.real, values.imag]), ["complex", *words]
    delays = np.array([0, 1, 3, 7]) / RATE if last == "path" else None
    assert f"axes='{','.join(words)}'" in layouts.advice(values, delays, None)


def test_a_line_of_sight_and_a_real_first_antenna_raise_no_warning():
    gains = isac.steering([-20, 10, 40], 8) * [[0.5], [2], [1]]
    assert_allclose(load(gains.T, axes="antenna,user")[..., 0], gains)
    delays = 3e-7 + 1e-10 * np.arange(24).reshape(3, 8, 1) % 1e-9
    assert load(gains[..., None], delays=delays, sample_rate=RATE).shape == (3, 8, 1)


def test_equal_taps_of_users_sorted_by_distance_raise_no_warning():
    for seed in range(30):
        load(noise(np.random.default_rng(seed), 4, 8, 4) * 0.3 ** np.arange(4)[:, None, None])


@pytest.mark.parametrize(
    ("given", "options", "words"),
    [
        (isac.random_channel(5, 2), {}, ": --axes 'user,antenna,tap' --users 0 1\n"),
        (TAPS[None], {}, "To write --axes yourself"),
        ({"taps and users": TAPS, "G": TAPS}, {}, "give --variable: 'taps and users'"),
        (
            {"a": GAINS, "tau": LAGS},
            {"variable": "a"},
            "--delays 'tau' in seconds and --sample-rate",
        ),
        (GAINS[None, :, None, None, :, :, None], {}, "with --delays and --sample-rate"),
        (GAINS, {"delays": LAGS}, "--delays and --sample-rate"),
        (GAINS, {"delays": 100 * LAGS, "sample_rate": RATE}, "--sample-rate in Hz"),
        ({"re": TAPS.real, "im": TAPS.imag}, {"variable": "re"}, "--imaginary 'im'"),
        (TAPS, {"imaginary": "im"}, "--imaginary names 'im'"),
        (TAPS, {"users": [3]}, "--users picks user 3, but --axes 'user,antenna,tap'"),
        (TAPS * [[[1]], [[1]], [[0]]], {}, "the others with --users"),
        (TAPS, {"axes": "user"}, "--axes has 1"),
        (GAINS, {"max_taps": 1}, "with --max-taps"),
    ],
)
def test_messages_name_arguments_as_the_command_does(given, options, words):
    names = ["variable", "axes", "users", "imaginary", "delays", "sample_rate", "max_taps"]
    with (
        as_flags(**{name: f"--{name.replace('_', '-')}" for name in names}),
        pytest.raises((ValueError, isac.InputWarning), match=re.escape(words)),
    ):
        load(given, **options)


def test_few_misreads_get_through_in_silence():
    results = [reading.outcomes(rng) for rng in np.random.default_rng(1).spawn(60)]
    shares = {"With the right": 0.97, "Every layout": 1, "The advice includes": 0.97}
    for claim, least in (shares | {"A frequency": 0.9, "Taps in": 0.85}).items():
        held = [holds for r in results for name, holds in r.items() if name.startswith(claim)]
        assert np.mean(held) >= least


def test_users_are_picked_from_an_array_too_large_to_copy():
    huge = np.broadcast_to(TAPS[0], (10**9, 8, 4))
    assert_allclose(load(huge, users=[3, 17]), TAPS[[0, 0]])
    with pytest.raises(ValueError, match="over the limit"):
        load(huge, axes="user,antenna,tap")


def test_a_blocked_user_is_named_by_its_own_number():
    with pytest.raises(ValueError, match=r"users \[2\]"):
        load(TAPS * [[[1]], [[1]], [[0]]], users=[2, 0])


def test_a_matrix_is_picked_from_a_stack():
    stack = noise(np.random.default_rng(0), 9, 4, 4)
    with pytest.raises(ValueError, match="'0,row,column'"):
        isac.load_matrix(stack)
    assert_allclose(isac.load_matrix(stack, axes="2,column,row"), stack[2].T)
