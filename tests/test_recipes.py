"""The recipes of book/files.md, on stand-ins. tools/try_simulators.py tries the real libraries."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import octave
from numpy.testing import assert_allclose
from scipy.io import savemat

import isac_tutorial as isac
from isac_tutorial._tools.cli import main
from tools.try_simulators import SHAPES, array_on_the_page, table_rows

RECIPES = table_rows("A recipe for each source", "")[1:]
SIMULATORS = ("Sionna", "DeepMIMO", "quadriga-lib", "QuaDRiGa", "MATLAB")
OPTIONS = "--no-normalize --beams omni --ratio 10 --max-lag 1 --block-length 16 --out d.npz"
H = isac.random_channel(2, 8)
ORDER = np.random.default_rng(0).permutation(7)  # paths need not come in order
GAINS, TAU = H[:, :, ORDER], np.tile(1e-6 + ORDER / 7.68e6, (2, 1))

# The phase of each port of a 3 x 4 panel, in quarter turns, as the real libraries gave it: toward
# an azimuth of 30 degrees, and toward an elevation of 30. The last two are with two polarisations.
SIONNA = ("000111222333", "032032032032", "000111222333" * 2, "032032032032" * 2)
QUARTER_TURNS = {
    "Sionna PHY": SIONNA,
    "Sionna RT": SIONNA,
    "DeepMIMO": ("012301230123", "000011112222"),
    "quadriga-lib": ("000111222333", "012012012012", "000000111111222222333333", "001122" * 4),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def in_time(values, axis):
    """Add an axis of time steps, of which only the first holds the channel."""
    return np.stack([values, 2 * values, 3 * values], axis)


def sionna():
    response = np.fft.fftshift(np.fft.fft(H, 32), axes=2)
    a, tau = in_time(GAINS[:, None, None], -1), TAU[:, None]

    def cir(out_type="drjit"):
        return (a if out_type == "numpy" else (a.real, a.imag)), tau

    return {
        "h_time": in_time(H[None, :, None, None], -2),
        "h_freq": in_time(response[None, :, None, None], -2),
        "a": a[None],
        "tau": tau[None],
        "paths": SimpleNamespace(cir=cir),
    }


def deepmimo():
    users = (np.arange(20) == 17).astype(int)

    def compute_channels(p):
        paths = GAINS[users, None, :, : p.num_paths]
        return paths.sum(axis=3, keepdims=True) if p.freq_domain else paths

    p = SimpleNamespace(freq_domain=True, num_paths=5)
    return {"d": SimpleNamespace(ch_params=p, compute_channels=compute_channels, delay=TAU[users])}


def quadriga_lib():
    coeffs, delays = list(GAINS[:, None]), [np.tile(tau, (1, 8, 1)) for tau in TAU]
    stored = [{"coeff": [c], "delay": [d]} for c, d in zip(coeffs, delays, strict=True)]
    channel = SimpleNamespace(hdf5_read_channel=lambda name: (stored, [{}, {}]))
    return {"coeffs": coeffs, "delays": delays, "quadriga_lib": SimpleNamespace(channel=channel)}


def save_in_python(code):
    names = [np.savetxt(f"{m}.txt", H[m]) or f"{m}.txt" for m in range(2)]
    tensor = SimpleNamespace(detach=lambda: tensor, cpu=lambda: tensor, numpy=lambda: H)
    given = {"np": np, "isac": isac, "H": H, "mine": {"H": H}, "names": names, "tensor": tensor}
    exec(code, given | sionna() | deepmimo() | quadriga_lib())


def save_in_octave(code, folder):
    channels = np.array([(g[None], t[:, None]) for g, t in zip(GAINS, TAU, strict=True)], "O,O")
    channels.dtype.names, cell = ("coeff", "delay"), np.empty(2, object)
    cell[:] = [g.T[None] for g in GAINS]
    savemat("given.mat", {"c": channels, "gains": cell, "info": {"PathDelays": TAU[0]}, "H": H})
    octave(f"load given.mat; {code}", folder)


def test_no_recipe_is_missed():
    assert len(RECIPES) == 15


@pytest.mark.parametrize(("source", "save", "arguments"), RECIPES, ids=[r[0] for r in RECIPES])
def test_every_recipe_in_the_book_designs_for_the_same_channel(source, save, arguments, tmp_path):
    save_in_python(save) if "np.save" in save else save_in_octave(save, tmp_path)
    assert main(f"design {arguments} {OPTIONS}".split()) == 0
    problem = isac.load_design("d.npz").problem
    assert_allclose(problem.taps, H[:, :, :1] if "csv" in arguments else H, atol=1e-9)
    if source.startswith(SIMULATORS):
        response = problem.array.response(30).ravel()
        assert_allclose(response / response[0], 1j ** np.arange(8), atol=1e-9)


@pytest.mark.parametrize("source", QUARTER_TURNS)
def test_each_panel_in_the_book_has_the_phases_that_its_library_gave(source):
    panel, ports = array_on_the_page(source, SHAPES[-1])
    np.save("h.npy", isac.random_channel(2, 12))
    assert main(f"design h.npy --array {panel} {OPTIONS}".split()) == 0
    responses = isac.load_design("d.npz").problem.array.response([30, 0], [0, 30])
    phases = [1j ** np.array([*turns], int) for turns in QUARTER_TURNS[source]]
    assert_allclose(responses / responses[:, :1], phases[:2], atol=1e-9)
    assert (ports is None) == (len(phases) == 2)
    if ports:
        assert_allclose([both[ports] for both in phases[2:]], phases[:2], atol=1e-9)
