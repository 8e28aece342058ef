"""Load every file of a folder of other people's data, and design for those that are channels."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy.io import loadmat

import isac_tutorial as isac
from isac_tutorial._tools.cli import main

warnings.simplefilter("ignore", isac.InputWarning)  # most of these files are no channels
folder = Path(sys.argv[1])
quarter_turns = np.arange(9) * np.pi / 4
cells = loadmat(folder / "wxy_channel.mat")["H_total"][0]
counting = np.arange(1, 25).reshape((2, 3, 4), order="F")

# file, variable, axes, and the taps that MATLAB or NumPy holds
EXPECTED = [
    ("scipy_test3dmatrix_7.4_GLNX86.mat", None, None, counting),
    ("scipy_testcomplex_4.2c_SOL2.mat", None, None, np.exp(1j * quarter_turns)[None, :, None]),
    ("scipy_testcomplex_7.4_GLNX86.mat", None, None, np.exp(1j * quarter_turns)[None, :, None]),
    ("scipy_testhdf5_7.4_GLNX86.mat", None, None, quarter_turns[None, :, None]),
    ("sionna_umi_8x4.npy", None, None, np.load(folder / "sionna_umi_8x4.npy").squeeze()),
    *[
        ("wxy_channel.mat", f"H_total{{{i}}}", "antenna,user", H.T[:, :, None])
        for i, H in enumerate(cells, 1)
    ],
    ("wxy_Rd.mat", None, None, loadmat(folder / "wxy_Rd.mat")["Rd"][:, :, None]),
]
for name, variable, axes, taps in EXPECTED:
    loaded = isac.load_channel(folder / name, variable, axes, normalize=False, report=None)
    np.testing.assert_allclose(loaded, taps, atol=1e-15, err_msg=name)
    print(f"{name} {variable or ''}: {loaded.shape}")
for path in sorted(folder.iterdir()):
    if path.suffix != ".md" and path.name not in {name for name, *_ in EXPECTED}:
        print(f"{path.name}: {isac.load_channel(path, report=None).shape}, with nothing to compare")

channel, flat = str(folder / "wxy_channel.mat"), ["--axes", "antenna,user"]
COMMANDS = [
    (1, [channel]),
    (1, [channel, "--variable", "H_total{1}"]),
    (0, [channel, "--variable", "H_total{1}", *flat]),
    (0, [channel, "--variable", "H_total{3}", *flat, "--desired", str(folder / "wxy_Rd.mat")]),
    (0, [str(folder / "sionna_umi_8x4.npy")]),
]
with tempfile.TemporaryDirectory() as scratch:
    for status, arguments in COMMANDS:
        assert main(["design", *arguments, "--out", f"{scratch}/design.mat", "--force"]) == status
