"""Antenna arrays, each against distances to a far point or against a simulated echo."""

import pickle
import shlex
from pathlib import Path

import numpy as np
import pytest
from helpers import noise
from numpy.testing import assert_allclose, assert_array_equal

import isac_tutorial as isac
from isac_tutorial import AntennaArray
from isac_tutorial._tools.cli import main, words
from isac_tutorial.course import plot
from isac_tutorial.course.rivals import image_by_templates, mvdr_templates
from isac_tutorial.course.sheet import sheet

PANEL = AntennaArray.panel(3, 4)
AZIMUTHS, ELEVATIONS = np.arange(-90, 91, 3), np.arange(-45, 46, 3)
COUPLING = np.eye(12) + 0.1 * noise(np.random.default_rng(0), 12, 12)


def far_point(positions, azimuth, elevation=0):
    """Return the phase that each antenna's wave has at a point a million wavelengths away."""
    a, e = np.radians(np.broadcast_arrays(azimuth, elevation))
    point = 1e6 * np.stack([np.cos(a) * np.cos(e), np.sin(a) * np.cos(e), np.sin(e)], -1)
    return np.exp(-2j * np.pi * (np.linalg.norm(point[..., None, :] - positions, axis=-1) - 1e6))


def real_panel(azimuth, elevation):
    """Return the response of `PANEL` with an element pattern and coupling."""
    pattern = 3 * np.cos(np.radians(azimuth)) * np.cos(np.radians(elevation))
    return pattern[..., None] * far_point(PANEL.positions, azimuth, elevation) @ COUPLING


MEASURED = AntennaArray.measured(real_panel(AZIMUTHS[:, None], ELEVATIONS), AZIMUTHS, ELEVATIONS)


def peak(response, X):
    """Return the azimuth and the elevation toward which a waveform sends the most."""
    a, e = np.mgrid[-80:81, -40:41].reshape(2, -1)
    best = np.linalg.norm(response(a, e) @ X, axis=1).argmax()
    return a[best], e[best]


@pytest.mark.parametrize("seed", range(5))
def test_the_response_is_the_phase_of_the_path_to_a_far_point(seed):
    rng = np.random.default_rng(seed)
    positions, a, e = rng.uniform(-2, 2, (5, 3)), rng.uniform(-180, 180, 9), rng.uniform(-90, 90, 9)
    found = isac.steering(a, array=AntennaArray(positions), elevation_deg=e)
    assert_allclose(found, far_point(positions, a, e), atol=1e-4)


def test_the_default_is_the_papers_line():
    wanted = np.exp(-1j * np.pi * np.outer(np.sin(np.radians(AZIMUTHS)), range(8)))
    assert_allclose(isac.steering(AZIMUTHS, 8), wanted)
    assert_allclose(AntennaArray.line(8, order="-y").response(AZIMUTHS), wanted)
    assert "Array (assumed)" in repr(isac.solve(isac.example_problem(), callback=id))


@pytest.mark.parametrize(
    ("form", "positions", "text"),
    [
        (
            "line:3",
            [[0, 0], [0.5, 0], [1, 0]],
            "line of 3, 0.5 wavelengths apart, numbered toward +y",
        ),
        ("line:2:-z:.7", [[0, 0], [0, -0.7]], "0.7 wavelengths apart, numbered toward -z"),
        ("panel:2x2", [[0, 0], [0, -0.5], [0.5, 0], [0.5, -0.5]], "toward -z and then +y"),
        (
            "panel:2x3:-y+z:0.8x1",
            [[0, 0], [-1, 0], [-2, 0], [0, 0.8], [-1, 0.8], [-2, 0.8]],
            "panel of 2 x 3, 0.8 x 1 wavelengths apart, numbered toward -y and then +z",
        ),
    ],
)
def test_the_short_forms(form, positions, text):
    array = words.array(form)
    assert_allclose(array.positions, np.insert(positions, 0, 0, axis=1))
    assert text in str(array) == str(AntennaArray(array.positions + 3))
    assert "given positions" in str(AntennaArray([*array.positions, [1, 9, 9]]))


def test_a_table_is_exact_on_its_angles_and_close_between_whatever_its_common_phase():
    rng = np.random.default_rng(0)
    table = MEASURED.responses * np.exp(2j * np.pi * rng.random((61, 31, 1)))
    array = AntennaArray.measured(table[::-1], AZIMUTHS[::-1], ELEVATIONS)
    assert_allclose(array.response(AZIMUTHS[:, None], ELEVATIONS), table, atol=1e-12)
    a, e = rng.uniform(-70, 70, 200), rng.uniform(-45, 45, 200)
    found, true = array.response(a, e), real_panel(a, e)
    assert_allclose(abs(np.vecdot(found, true)), np.vecdot(true, true).real, rtol=0.02)


@pytest.mark.parametrize(
    ("array", "response", "aim"),
    [
        (PANEL, lambda a, e: far_point(PANEL.positions, a, e), (-24, 15)),
        (
            MEASURED,
            lambda a, e: real_panel(a, e) / np.cos(np.radians([a, e])).prod(0)[:, None],
            (21, -9),
        ),
    ],
)
@pytest.mark.parametrize("name", ["d.mat", "d.npz"])
def test_a_beam_lands_where_it_was_asked_and_the_file_keeps_the_array(
    array, response, aim, name, tmp_path
):
    problem = isac.example_problem(array=array, beams=[aim], alpha=1, margin=0.2, pslr_db=25)
    isac.save_design(made := isac.solve(pickle.loads(pickle.dumps(problem))), tmp_path / name)
    design = isac.load_design(tmp_path / name)
    X, F, v = design.waveform, design.receive_filter, response(*np.transpose([aim]))[0]
    assert_allclose(peak(response, X), aim, atol=3)
    assert repr(design) == repr(made) and str(array) in repr(design)
    snr = abs(np.vdot(v @ F, v @ X)) / np.linalg.norm(v @ F) / np.linalg.norm(X)
    snr_db = 20 * np.log10(snr / np.mean(abs(v) ** 2) ** 0.5)
    assert 0 < snr_db - design.metrics.radar_snr_db < 2.5  # a mean over the beam is under its peak

    target = isac.Target(2, aim[0], elevation_deg=aim[1])
    echo = isac.echoes(X, [target], array=array)
    image = isac.radar_image(echo, F, range(5), AZIMUTHS, array=array, elevation_deg=aim[1])
    row, column = np.unravel_index(image.argmax(), image.shape)
    assert row == 2 and abs(AZIMUTHS[column] - aim[0]) <= 3
    assert len(plot.overview(design, [target])) == 4
    labels = [ax.get_ylabel() for ax in sheet(design).axes]
    assert labels.count("elevation (degrees)") == 2


def test_a_line_toward_plus_y_gets_the_same_convex_beam():
    line = AntennaArray.line(8)
    mirrored = isac.desired_response(array=line, beams=25)
    wanted = isac.beampattern(isac.desired_response(8, 25), AZIMUTHS)
    assert_allclose(isac.beampattern(mirrored, AZIMUTHS, array=line), wanted, atol=1e-9)


def test_every_method_and_a_stream_take_an_array(tmp_path):
    problem = isac.example_problem(array=AntennaArray.line(4), users=2, block_length=16, max_lag=1)
    assert "toward +y" in repr(isac.solve(problem, "alm", callback=id))
    isac.save_design(isac.solve_stream(problem, bytes(12), jobs=1), tmp_path / "s.npz")
    stream = isac.load_design(tmp_path / "s.npz")
    assert "toward +y" in repr(stream)
    with pytest.raises(ValueError, match="differs in its array_positions"):
        isac.solve_stream(problem.replace(array=None), bytes(12), start=stream)


@pytest.mark.parametrize("spacing", [0.5, 0.6, 0.7, 0.8, 1, 1.5])
@pytest.mark.parametrize("aim", [0, -15, 35])
def test_a_grating_lobe_is_warned_of_just_when_the_formula_has_one(spacing, aim, recwarn):
    isac.desired_response(array=AntennaArray.line(16, spacing), beams=aim)
    assert len(recwarn) == (1 / spacing - abs(np.sin(np.radians(aim))) <= 1)


def test_a_panel_has_grating_lobes_in_elevation_too():
    with pytest.warns(isac.InputWarning, match="azimuth 0 and elevation 50"):
        isac.desired_response(array=AntennaArray.panel(4, 4, (0.9, 0.5)), beams=[(0, -20)])


def test_the_mvdr_rival_is_best_for_the_problems_own_array():
    array = AntennaArray.line(5, 0.4)
    p = isac.example_problem(3, array=array, block_length=20, beams=20, max_lag=2)
    X, rng = isac.alm.random_point(p, seed=0).X, np.random.default_rng(0)
    scenes = [isac.echoes(X, [isac.Target(0, a)], array=array) for a in range(-90, 91)]

    def cost(f):
        sidelobes = [image_by_templates(D, f[None], p.lags, [17], array) for D in scenes]
        return np.sum(np.square(sidelobes)) / 181 / 5 + 0.3 * np.linalg.norm(f) ** 2

    (f,), s = mvdr_templates(p, X, [17], 0.3), array.response(17) @ X
    step = 1e-3 * noise(rng, 20)
    step -= s * np.vdot(s, step) / np.vdot(s, s)
    assert cost(f + step) == pytest.approx(cost(f - step), rel=1e-10) and cost(f + step) > cost(f)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: AntennaArray(np.zeros((3, 8))), r"give \(antennas, 3\)"),
        (lambda: AntennaArray([[0, np.nan, 0]]), "finite"),
        (lambda: AntennaArray("line"), "real number"),
        (lambda: AntennaArray.line(10**9), "must lie in"),
        (lambda: AntennaArray.line(4, order="y"), "as '\\+y' does"),
        (lambda: AntennaArray.panel(2, 2, order="+y-y"), "order must"),
        (lambda: AntennaArray.panel(2, 2, [1, 1, 1]), "vertical, horizontal"),
        (lambda: AntennaArray.measured(np.ones((4, 61)), AZIMUTHS), r"\(azimuths, antennas\)"),
        (lambda: AntennaArray.measured(np.ones((2, 4)), [5, 5]), "each angle of the table once"),
        (lambda: MEASURED.response(0, 60), "60 is outside"),
        (lambda: isac.example_problem(array=MEASURED, beams=[(0, 60)]), "60 is outside"),
        (lambda: isac.example_problem(array=PANEL, beams=[(1, 2, 3)]), "pairs"),
        (lambda: isac.example_problem(array=PANEL, beams=120), r"\[-90, 90\]"),
        (lambda: isac.example_problem(array=PANEL, antennas=24), "two polarisations"),
        (lambda: isac.example_problem().replace(array=PANEL), "give an array of 8"),
        (lambda: isac.load_channel(isac.random_channel(), array=PANEL), "give an array of 8"),
        (lambda: isac.desired_response(array=PANEL, method="matching"), "half-wavelength line"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: AntennaArray(PANEL.positions * 0.086), "in metres"),
        (lambda: AntennaArray(np.tile(PANEL.positions, (2, 1))), "polarisations"),
        (lambda: AntennaArray.measured(isac.steering([-30, 0, 30], 8), [-30, 0, 30]), "closer"),
        (lambda: AntennaArray(PANEL.positions * 86), "millimetres"),
        (
            lambda: isac.desired_response(None, 20, array=AntennaArray.line(4, order="+z")),
            "azimuth",
        ),
        (lambda: isac.desired_response(None, [(0, 9)], array=AntennaArray.line(4)), "in elevation"),
        (lambda: isac.desired_response(8, [(20, -10)]), "give array= too"),
        (
            lambda: isac.load_channel(isac.random_channel()[:, None, None, :, None]),
            r"line\(8, order='\+y'\)",
        ),
    ],
)
def test_warnings(call, message):
    with pytest.warns(isac.InputWarning, match=message):
        call()


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", isac.random_channel(2, 12))
    np.save("sionna.npy", isac.random_channel(2, 12)[None, :, None, None, :, None])

    def run(text):
        fast = "--margin 0.2 --block-length 32 --max-lag 1 --ratio 20 --out d.npz --force"
        try:
            status = main(["design", *shlex.split(text), *fast.split()])
        except SystemExit as exit:
            status = exit.code
        return status, capsys.readouterr().err

    return run


def test_the_command_takes_each_form(command):
    np.savetxt("xyz.csv", PANEL.positions[:, ::-1], delimiter=",", header="z,y,x", comments="")
    table = {"responses": MEASURED.responses, "azimuths": AZIMUTHS, "elevations": ELEVATIONS}
    np.savez("table.npz", **table)
    rows = [
        f"{n},{ELEVATIONS[j]},{AZIMUTHS[i]},{z.real},{z.imag}"
        for (i, j, n), z in np.ndenumerate(MEASURED.responses)
    ]
    Path("table.csv").write_text("\n".join(["port,elevation,azimuth,re,im", *rows]))
    forms = {"panel:3x4": PANEL, "xyz.csv": PANEL, "table.npz": MEASURED, "table.csv": MEASURED}
    for form, array in forms.items():
        assert command(f"sionna.npy --array {form} --beams -24:-9") == (0, "")
        problem = isac.load_design("d.npz").problem
        assert_array_equal(problem.array.response(3, 6), array.response(3, 6))
        assert_allclose(
            problem.desired, isac.desired_response(None, [(-24, -9)], array=array, trace=32)
        )


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("h.npy --beams 0", 0, ""),
        ("h.npy --beams omni", 0, ""),
        ("h.npy --beams -30deg 30deg --array line:12:-y", 0, ""),
        ("h.npy --beams 30", 0, "give --array line:12:+y"),
        ("sionna.npy --beams 30", 0, "from Sionna"),
        ("h.npy --beams 30 --array line:12:0.9", 0, "grating lobe"),
        ("h.npy --beams 22,5 --array line:12", 0, "taken as two beams"),
        ("h.npy --beams -22,5 22,5", 1, "one angle or two"),
        ("h.npy --beams 30:10", 1, "needs --array"),
        ("h.npy --array ring", 1, "write line:8"),
        ("h.npy --array sionna.npy", 1, "a row of x, y and z"),
        ("h.npy --array line:8", 1, "--array has 8 antennas"),
        ("h.npy --sigmf f --sample-rate 15.36", 2, "write 15.36MHz or 15.36Hz"),
        ("h.npy --sigmf f --sample-rate 15.36MHz", 0, ""),
    ],
)
def test_what_the_command_says(command, text, status, message):
    found, said = command(text)
    assert found == status and message in said and said.count("isac-tutorial:") == bool(message)


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_files_of_format_5_still_open(suffix):
    design = isac.load_design(Path(__file__).parent / "data" / f"design-format-5.{suffix}")
    p = design.problem
    assert p.margin.tolist() == [0.05, 0.1] and p.receive_gain.shape == (2,)
    assert ("panel of 2 x 2" if suffix == "npz" else "measured at azimuth") in str(p.array)
    assert design.metrics.feasible and isac.solve(p, start=design).converged
