"""List the numeric arrays in a file, and read one only when it is asked for.

The format is told from the first bytes, not the name. Nothing is ever unpickled.
"""

import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from . import hdf5, matlab, npy, octave, table
from .variable import MAX_VARIABLES, FileError, Variable, decoded, reading

READERS: dict[str, Callable[[Path], Iterator[Variable]]] = {
    "npy": npy.single,
    "npz": npy.archive,
    "mat4": partial(matlab.variables, version=4),
    "mat5": partial(matlab.variables, version=5),
    "mat73": partial(hdf5.variables, from_matlab=True),
    "hdf5": hdf5.variables,
    "octave": octave.variables,
    "table": table.variables,
}
# What to do about the formats that we know and do not read. {0} is the file's name, in quotes.
TRUSTED = "which can run code when it is opened. If you trust it, open it yourself:"
REFUSED = {
    "lfs": "a Git LFS pointer, not the data; fetch it with: git lfs pull",
    "empty": "empty; copy or save it again.",
    "torch": f"a PyTorch file, {TRUSTED} isac.load_channel(torch.load({{0}}).cpu().numpy())",
    "pickle": f"a pickle, {TRUSTED} isac.load_channel(pickle.load(open({{0}}, 'rb')))",
    "workbook": "a spreadsheet's workbook; save the sheet as CSV.",
    "packed": "compressed; unpack it first.",
    "octave-binary": "in Octave's binary format; in Octave, save it again with: save -v7",
    "json": "JSON or a printed list; pass its numbers: isac.load_channel(array)",
    "unknown": "in an unknown format; save the array as .npy, .npz, .mat, HDF5 or CSV, or read "
    "it yourself and pass it: isac.load_channel(array)",
}
SIGNATURES = {
    b"version https://git-lfs": "lfs",
    b"\x93NUMPY": "npy",
    b"PK\x03\x04": "npz",
    b"PK\x05\x06": "npz",
    b"\x80\x02\x8a\x0a": "torch",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"\x1f\x8b": "packed",
    b"Octave-1-": "octave-binary",
    **{bytes([0x80, protocol]): "pickle" for protocol in (2, 3, 4, 5)},
}
ONE_FILE_PER_USER = (
    "For one file per user, type: isac.load_channel([isac.load_matrix(name) for name in names])"
)
ZIP_MEMBERS = {"data.pkl": "torch", "workbook.xml": "workbook", "content.xml": "workbook"}


def file_format(path: Path) -> str:
    """Return a key of `READERS`, or refuse the file."""
    if path.is_dir():
        raise FileNotFoundError(f"{path} is a folder; name a file. {ONE_FILE_PER_USER}")
    if not path.is_file():
        raise FileNotFoundError(f"{path} is not a file; check the name and the folder.")
    with path.open("rb") as file:
        kind = _kind(file.read(4104), path.suffix.lower())
    if kind == "npz":
        with reading(path), zipfile.ZipFile(path) as archive:
            members = [name.rpartition("/")[2] for name in archive.namelist()]
        if members and not any(name.endswith(".npy") for name in members):
            kind = next((ZIP_MEMBERS[name] for name in members if name in ZIP_MEMBERS), "packed")
    if kind in REFUSED:
        raise ValueError(f"{path} is {REFUSED[kind].format(repr(str(path)))}")
    return kind


def _kind(head: bytes, suffix: str) -> str:
    if any(head.startswith(b"\x89HDF\r\n\x1a\n", at) for at in (0, 512, 1024, 2048, 4096)):
        return "mat73" if head.startswith(b"MATLAB") else "hdf5"
    for signature, kind in SIGNATURES.items():
        if head.startswith(signature):
            return kind
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI") or head.startswith(b"MATLAB 5"):
        return "mat5"
    # Version 4 has no signature, only a small type code in either byte order.
    code = min(int.from_bytes(head[:4], "little"), int.from_bytes(head[:4], "big"))
    if len(head) >= 20 and code <= 1052 and suffix == ".mat":
        return "mat4"
    text = decoded(head).strip()
    if not text:
        return "table" if len(head) > 4096 else "empty"
    if "\0" in text:
        return "unknown"
    if text.startswith(('{"', "[[")) or suffix == ".json":
        return "json"
    return "octave" if octave.HEADER.search(text) else "table"


def list_variables(path: Path) -> list[Variable]:
    """Return every numeric array of a file, those inside structs, cells and groups too."""
    reader = READERS[file_format(path)]
    with reading(path):
        found = list(islice(reader(path), MAX_VARIABLES + 1))
        if len(found) > MAX_VARIABLES:
            raise FileError(f"it holds over {MAX_VARIABLES:,} arrays; save only the one you need.")
    return found
