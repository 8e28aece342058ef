import pickle
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import noise
from numpy.testing import assert_allclose
from scipy.io import savemat

import isac_tutorial as isac

pytestmark = pytest.mark.filterwarnings("ignore:No array is named")
TAPS = noise(np.random.default_rng(0), 2, 5, 3)


def load(path, *arguments, **options):
    return isac.load_channel(path, *arguments, **{"normalize": False, "report": None} | options)


def matlab_dataset(group, name, values):
    stored = np.empty(values.T.shape, [("real", "f8"), ("imag", "f8")])
    stored["real"], stored["imag"] = values.T.real, values.T.imag
    dataset = group.create_dataset(name, data=stored)
    dataset.attrs["MATLAB_class"] = np.bytes_("double")
    return dataset


def write_v73(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def write_hdf5(path, values):
    with h5py.File(path, "w") as file:
        file["run/H"], file["run/rate"], file["note"] = values, 15e6, "text"


def through_file(save):
    def write(path, values):
        with open(path, "wb") as file:
            save(file, values)

    return write


WRITERS = {
    "a.npy": through_file(np.save),
    "fortran.NPY": through_file(lambda file, H: np.save(file, np.asfortranarray(H))),
    "a.NpZ": through_file(
        lambda file, H: np.savez_compressed(file, H=H, fc=3.5e9, delays=np.arange(3), note="x")
    ),
    "a.MAT": through_file(lambda file, H: savemat(file, {"H": H, "fc": 3.5e9, "note": "x"})),
    "zipped.mat": through_file(
        lambda file, H: savemat(file, {"s": {"t": {"H": H}}}, do_compression=True)
    ),
    "v73.mat": lambda path, H: write_v73(path, lambda file: matlab_dataset(file, "H", H)),
    "a.h5": write_hdf5,
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.filterwarnings("ignore:All the values")
@pytest.mark.parametrize("values", [TAPS, TAPS.astype("F"), (100 * TAPS.real).astype("i2")])
def test_every_format(tmp_path, name, values):
    WRITERS[name](tmp_path / name, values)
    assert_allclose(load(tmp_path / name), values)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("share", [0.3, 0.7, 0.98])
def test_a_truncated_file_says_so(tmp_path, name, share):
    path = tmp_path / name
    WRITERS[name](path, noise(np.random.default_rng(0), 4, 8, 20))
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match="truncated"):
        load(path)


def test_version_4(tmp_path):
    savemat(tmp_path / "a.mat", {"H": TAPS[:, :, 0]}, format="4")
    assert_allclose(load(tmp_path / "a.mat"), TAPS[:, :, :1])


@pytest.mark.parametrize("version", [5, 7.3])
def test_cells_and_struct_arrays(tmp_path, version):
    path = tmp_path / "a.mat"

    def fill(file):
        refs = [[matlab_dataset(file, f"#refs#/{i}", i * TAPS).ref] for i in (1, 2)]
        file.create_dataset("c", data=refs, dtype=h5py.ref_dtype).attrs["MATLAB_class"] = np.bytes_(
            "cell"
        )
        file.create_dataset("s/H", data=refs, dtype=h5py.ref_dtype)
        file["loop"] = file["/"]

    if version == 5:
        cell, structs = np.empty(2, object), np.empty(2, [("H", object)])
        cell[:] = structs["H"][:] = [TAPS, 2 * TAPS]
        savemat(path, {"c": cell, "s": structs})
    else:
        write_v73(path, fill)
    for name in ("c{2}", "c[1]", "s(2).H"):
        assert_allclose(load(path, name), 2 * TAPS)
    with pytest.raises(ValueError, match=r"several.*'c\{1\}' \(2, 5, 3\).*'s\(2\).H'"):
        load(path)
    with pytest.raises(ValueError, match="no numeric array 'G'"):
        load(path, "G")


def saved(tmp_path, values):
    np.save(tmp_path / "a.npy", values)
    return tmp_path / "a.npy"


@pytest.mark.parametrize(
    ("values", "axes", "expected"),
    [
        (TAPS[:, :, 0].T, "antenna,user", TAPS[:, :, :1]),
        (TAPS[:, :, 0], "user,antenna,tap", TAPS[:, :, :1]),
        (TAPS, "user,antenna,1", TAPS[:, :, 1:2]),
        (TAPS.T, "Taps, Antennas, Users", TAPS),
        (TAPS[0], "antenna,tap", TAPS[:1]),
        (np.fft.fft(TAPS, 256).swapaxes(0, 1), "antenna,user,subcarrier", TAPS),
        (np.fft.fftshift(np.fft.fft(TAPS, 63), 2), "user,antenna,centred-subcarrier", TAPS),
        (
            np.fft.fft(TAPS, 64) * np.exp(2j * np.pi * np.arange(64) / 64),
            "user,antenna,subcarrier",
            TAPS,
        ),
        (TAPS[None, :, None, None, :, None, :], None, TAPS),
    ],
)
def test_axes(tmp_path, values, axes, expected):
    assert_allclose(load(saved(tmp_path, values), axes=axes), expected)


@pytest.mark.parametrize(
    ("values", "axes", "message"),
    [
        (TAPS[:, :, 0].T, None, "(?s)transposed.*'antenna,user'"),
        (TAPS.swapaxes(0, 1), None, "(?s)transposed.*'antenna,user,tap'"),
        (
            np.stack([TAPS, TAPS[::-1]])[:, :, None, None, :, None],
            None,
            "(?s)Sionna.*'0,user,0,0,antenna,0,tap'",
        ),
        (np.ones((2, 3, 4, 5)), None, "name the axes"),
        (TAPS, "user,antenna", "2 entries"),
        (TAPS, "user,tap,subcarrier", "twice"),
        (TAPS, "user,aerial,tap", "aerial"),
        (TAPS, "user,antenna,3", "count from 0"),
        (TAPS * np.nan, None, "NaN"),
        (TAPS * np.array([1, 0])[:, None, None], None, r"no signal for users \[1\]"),
        (np.array(["a", "b"]), None, "no numeric array"),
    ],
)
def test_a_refusal_says_what_to_do(tmp_path, values, axes, message):
    with pytest.raises(ValueError, match=message):
        load(saved(tmp_path, values), axes=axes)


@pytest.mark.parametrize("count", [32, 256, 1024])
@pytest.mark.parametrize("max_taps", [None, 32])
def test_paths_between_samples_give_a_short_causal_channel(tmp_path, count, max_taps):
    def response(frequencies):
        return TAPS @ np.exp(-2j * np.pi * np.outer([-0.5, 1.3, 4.7], frequencies))

    taps = load(
        saved(tmp_path, response(np.fft.fftfreq(count))),
        axes="user,antenna,subcarrier",
        max_taps=max_taps,
    )
    assert taps.shape[2] <= (max_taps or 40)
    # On another grid of frequencies it is the same channel, up to a common delay.
    grid = np.fft.fftfreq(100)
    errors = [
        np.linalg.norm(np.fft.fft(taps, 100) * np.exp(2j * np.pi * d * grid) - response(grid))
        for d in range(32)
    ]
    assert min(errors) < 0.2 * np.linalg.norm(response(grid))


def test_what_looks_odd_is_reported(tmp_path):
    np.savez(tmp_path / "a.npz", positions=np.ones((3, 8, 40)), h=np.ones(8, complex))
    lines = []
    with pytest.warns(isac.InputWarning, match="are real"):
        load(tmp_path / "a.npz", report=lines.append)
    assert "Passed over 'h'" in lines[0]


def test_trailing_zeros_are_dropped(tmp_path):
    assert_allclose(load(saved(tmp_path, np.pad(TAPS, ((0, 0), (0, 0), (0, 60))))), TAPS)


def test_gains_and_trimming_are_reported(tmp_path):
    taps = (
        np.full((2, 4, 1), 1j)
        * np.array([1e-5, 1e-6])[:, None, None]
        * np.sqrt([0, 0, 0, 0.01, 0.6, 0.39])
    )
    lines = []
    loaded = isac.load_channel(saved(tmp_path, taps), max_taps=2, report=lines.append)
    assert_allclose(abs(loaded) ** 2, np.broadcast_to([0.6 / 0.99, 0.39 / 0.99], (2, 4, 2)))
    assert all(
        text in " ".join(lines) for text in ("from delay 4", "1.0000 %", "-100.0, -120.0 dB")
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "Git LFS"),
        (bytes(range(250, -1, -1)), "unknown format"),
        (pickle.dumps(TAPS), r"pickle.load\(open\("),
        (b"Octave-1-L", "save -v7"),
        (b'{"H": [1, 2]}', "JSON"),
        (b"", "empty"),
    ],
)
def test_files_that_are_not_data(tmp_path, content, message):
    (tmp_path / "a.mat").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        load(tmp_path / "a.mat")


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    with pytest.raises(ValueError, match="pickled"):
        load(saved(tmp_path, np.array([Trap()])))
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("name", ["a.npy", "a.npz"])
def test_the_line_that_a_refusal_shows_works(tmp_path, name):
    save = np.save if name == "a.npy" else np.savez
    save(tmp_path / name, {"H": TAPS, "note": "x"})
    with pytest.raises(ValueError, match="pickled") as caught:
        load(tmp_path / name)
    assert eval(str(caught.value).partition("type: ")[2]).shape == TAPS.shape


@pytest.mark.parametrize("fields", [("r", "i"), ("Re", "Im"), ("imag", "real")])
def test_integer_parts_in_hdf5(tmp_path, fields):
    stored = np.zeros((2, 5, 1), [(name, "i2") for name in fields])
    for name in fields:
        stored[name] = 3 if name[0] in "rR" else -4
    write_hdf5(tmp_path / "a.h5", stored)
    assert_allclose(load(tmp_path / "a.h5"), np.full((2, 5, 1), 3 - 4j))


def test_hdf5_that_is_held_open_or_needs_a_filter_is_not_called_damaged(tmp_path):
    path = tmp_path / "a.h5"
    with h5py.File(path, "w") as file:
        options = {"compression": 32015, "allow_unknown_filter": True, "chunks": (2, 4)}
        file.create_dataset("H", (2, 4), "f8", **options).id.write_direct_chunk((0, 0), b"packed")
    with pytest.raises(ValueError, match="filter 32015.*hdf5plugin"):
        load(path)
    script = "import h5py, sys; f = h5py.File(sys.argv[1], 'a'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, path], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(ValueError, match="another program has it open"):
            load(path)
        holder.communicate(b"\n")


def test_oversized_arrays_are_refused_from_their_headers(tmp_path):
    with open(tmp_path / "a.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<c16", "fortran_order": False, "shape": (4, 8, 10**10)}
        )
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("H", (4, 8, 10**10), "f8", chunks=True)
    savemat(tmp_path / "a.mat", {"s": {"H": TAPS}})
    whole = (tmp_path / "a.mat").read_bytes()
    packed = zlib.compress(struct.pack("<II", 14, 2**30) + whole[136:])
    (tmp_path / "a.mat").write_bytes(whole[:128] + struct.pack("<II", 15, len(packed)) + packed)
    for name in ("a.npy", "a.h5", "a.mat"):
        with pytest.raises(ValueError, match="over the limit"):
            load(tmp_path / name)
