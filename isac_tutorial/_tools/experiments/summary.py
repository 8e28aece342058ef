"""Boil many trials down to what the figures and the chapters need, and store that in one file."""

import json
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np

from ..._core.models.checks import Array
from ..files.atomic import PathLike, as_path, atomic_write
from .store import FORMAT_VERSION, check_version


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
