"""A results folder: `settings.json`, a file in `trials/` for each finished trial, and a summary.

The summary boils many trials down to what the figures and the chapters need.
"""

import io
import json
import zipfile
from dataclasses import asdict, dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from ..._core import Array
from ..files.atomic import PathLike, as_path, atomic_write
from .plan import Case

FORMAT_VERSION = 1


def check_version(found: object, path: object) -> None:
    """Refuse results that a later release wrote."""
    if found != FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {found}, and this release reads {FORMAT_VERSION}; "
            "upgrade isac-tutorial."
        )


class Store:
    """Opens a results folder for a seed and some cases, unless it holds other settings' results.

    The number of trials is no setting: a trial is the same however many others there are.
    """

    def __init__(self, folder: Path, seed: int, cases: list[Case]) -> None:
        self.folder, path = folder, folder / "settings.json"
        wanted = json.loads(json.dumps({case.name: asdict(case) for case in cases}))
        known = self._known_cases(path, seed)
        for name in wanted.keys() & known.keys():
            if wanted[name] != known[name]:
                keys = [key for key in wanted[name] if wanted[name][key] != known[name].get(key)]
                raise self._mixed(f"a different {' and '.join(keys)}")
        self.settings: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "seed": seed,
            "cases": known | wanted,
        }
        folder.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as file:
            file.write(json.dumps(self.settings, indent=1).encode())
        (folder / "trials").mkdir(exist_ok=True)

    def _known_cases(self, path: Path, seed: int) -> dict[str, Any]:
        if not path.exists():
            if any((self.folder / "trials").glob("*.npz")):
                raise self._mixed("settings that are no longer recorded")
            return {}
        try:
            stored = json.loads(path.read_bytes())
            version, stored_seed, cases = stored["format_version"], stored["seed"], stored["cases"]
        except (ValueError, KeyError, TypeError):
            raise ValueError(
                f"{path} was not written by this command; choose another --out."
            ) from None
        check_version(version, path)
        if stored_seed != seed:
            raise self._mixed(f"seed {stored_seed}")
        return dict(cases)

    def _mixed(self, difference: str) -> ValueError:
        return ValueError(
            f"{self.folder} holds results made with {difference}; "
            "repeat those settings, or choose another --out."
        )

    def _path(self, case: str, number: int) -> Path:
        return self.folder / "trials" / f"{case}_{number:06}.npz"

    def numbers(self, case: str) -> list[int]:
        """Return the numbers of the trials of a case that have a file."""
        names = (path.stem.rpartition("_") for path in (self.folder / "trials").glob("*.npz"))
        return sorted(int(end) for name, _, end in names if name == case and end.isdecimal())

    def save(self, case: str, number: int, result: dict[str, Any]) -> None:
        """Keep a finished trial."""
        with atomic_write(self._path(case, number)) as file:
            np.savez_compressed(file, format_version=FORMAT_VERSION, **result)

    def load(self, case: str, number: int) -> dict[str, Array] | None:
        """Return a finished trial; None if it is missing or damaged, and so has to be run."""
        path = self._path(case, number)
        result = _intact(path.read_bytes()) if path.exists() else None
        if result is not None:
            check_version(result.pop("format_version"), path)
        return result


def _intact(data: bytes) -> dict[str, Array] | None:
    """Return the arrays of a trial's file, if all are there and each passes its checksum."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {name: io.BytesIO(archive.read(name)) for name in archive.namelist()}
        arrays = {name.removesuffix(".npy"): np.load(file) for name, file in members.items()}
    except Exception:  # zipfile has no common class for bad data
        return None
    # A damaged index can hide members, but the archive's last record still counts them.
    whole = len(arrays) == int.from_bytes(data[-12:-10], "little")
    return arrays if whole and "format_version" in arrays else None


class MissingCase(LookupError):
    """A summary lacks a case: it was not run, or every trial of it failed."""


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """Monte Carlo results: `summary[case][name]`, and in `record` how they were made.

    A scalar keeps one value per trial. A profile, such as `pattern`, keeps its mean, and its
    standard deviation as `pattern_std`. A curve over the outer steps also keeps its 10th, 50th
    and 90th percentiles as `..._band`. An image is the first trial's.
    """

    cases: dict[str, dict[str, Array]]
    record: dict[str, Any]

    def __getitem__(self, case: str) -> dict[str, Array]:
        if case not in self.cases:
            raise MissingCase(f"The summary has no case {case!r}; it has {', '.join(self.cases)}.")
        return self.cases[case]

    def save(self, path: PathLike) -> None:
        """Write an .npz whose keys are `case/name`, `record` (JSON) and `format_version`."""
        arrays: dict[str, Any] = {
            f"{case}/{name}": a for case, held in self.cases.items() for name, a in held.items()
        }
        with atomic_write(path) as file:
            np.savez_compressed(
                file, format_version=FORMAT_VERSION, record=json.dumps(self.record), **arrays
            )


def load_summary(path: PathLike | None = None) -> Summary:
    """Open a `summary.npz` of `isac-tutorial reproduce`; by default the book's 1,000 trials."""
    source = files("isac_tutorial") / "data" / "summary.npz" if path is None else as_path(path)
    with source.open("rb") as file:
        arrays = dict(np.load(file))
    if "record" not in arrays:
        raise ValueError(
            f"{source} is not a summary; give the summary.npz of isac-tutorial reproduce."
        )
    check_version(arrays.pop("format_version", None), source)
    record, cases = json.loads(str(arrays.pop("record"))), dict[str, dict[str, Array]]()
    for key, array in arrays.items():
        case, name = key.split("/")
        cases.setdefault(case, {})[name] = array
    return Summary(cases, record)


def summarise(trials: list[dict[str, Array]]) -> dict[str, Array]:
    """Return one case's entry of a `Summary`. A run that stopped early holds its last value."""
    held = {}
    for name, first in trials[0].items():
        if not all(name in trial for trial in trials):  # an older release kept fewer figures
            continue
        values = [trial[name] for trial in trials]
        if first.ndim != 1:
            held[name] = first if first.ndim else np.array(values)
            continue
        longest = max(map(len, values))
        stack = np.array([np.pad(v, (0, longest - len(v)), "edge") for v in values])
        held[name], held[f"{name}_std"] = stack.mean(axis=0), stack.std(axis=0)
        if name.startswith("curve_"):
            held[f"{name}_band"] = np.percentile(stack, [10, 50, 90], axis=0)
        if name == "curve_inner_iterations":
            held["inner_histogram"] = np.bincount(np.concatenate(values).astype(int))
    return {name: array.astype(np.float32) for name, array in held.items()}
