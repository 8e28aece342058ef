"""Save a design or a stream for Python or MATLAB, and load it back."""

import json
import math
import warnings
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ..._core.models import checks
from ..._core.problem.design import Design, History, Status
from ..._core.problem.problem import Problem, differences, with_symbols
from ..._core.problem.settings import Chosen
from ..streams.frame import transmit_frame
from ..streams.stream import Stream, as_stream
from .atomic import PathLike, as_path, atomic_write
from .formats import file_format, list_variables
from .formats.variable import FileError, reading
from .records import Record, joined, parted

ONE_BLOCK_VERSION, FORMAT_VERSION = 2, 3  # version 3 only adds streams
SCALARS = ("alpha", "max_lag", "sidelobe_limit", "modulus", "filter_power", "pslr_db")
SCALARS_SINCE_2 = ("receive_gain", "margin", "roll_off", "far_pslr_db")
TEXTS = ("method", "status", "constellation", "duals", "shortfalls")
INTEGERS = ("format_version", "prefix_length", "suffix_length", "max_lag")
INTEGERS_OF_RUNS = ("history_inner_iterations", "blocks", "block_numbers", "steps")
UNNAMED = "unnamed"  # a constellation of None


def design_suffix(path: Path) -> str:
    """Return ".npz" or ".mat", whichever the name asks for."""
    if path.suffix.lower() not in (".npz", ".mat"):
        raise ValueError(
            f"A design is saved as .npz or .mat, not as {path.name!r}; change the name."
        )
    return path.suffix.lower()


def save_design(design: Design | Sequence[Design], path: PathLike) -> None:
    """Write `X`, `F`, `frame`, the whole problem and the run's history to a .npz or .mat file.

    A stream goes in one file, as does any list of designs whose problems differ only in their
    symbols. A file of that name is replaced, and only once the new one is complete.

    Warns:
        InputWarning: If the problem has `constraints` of your own. A file holds no functions, so
            only their names, multipliers and shortfalls are kept.
    """
    suffix, stream = design_suffix(as_path(path)), as_stream(design)
    problem = stream.problem
    if other := [name for one in stream for name in differences(one.problem, problem)]:
        raise ValueError(f"The designs' problems differ in {other[0]}; save each by itself.")
    stored: Record = {
        "frame": transmit_frame(stream),
        "prefix_length": problem.prefix_length,
        "suffix_length": problem.suffix_length,
        **{name: getattr(problem, name) for name in ("taps", "desired")},
        **{name: _number(getattr(problem, name)) for name in SCALARS + SCALARS_SINCE_2},
        "receive_gain_chosen": float(isinstance(problem.receive_gain, Chosen)),
        "constellation": problem.constellation or UNNAMED,
    }
    if isinstance(design, Design):
        stored |= _record(design) | {"format_version": ONE_BLOCK_VERSION}
    else:
        stored |= joined([_record(one) for one in stream]) | {
            "format_version": FORMAT_VERSION,
            "blocks": stream.blocks,
            "block_numbers": stream.numbers,
            "data_length": float(_number(stream.data_length)),
        }
    with atomic_write(path) as file:
        if suffix == ".npz":
            np.savez(file, **stored)
        else:
            from scipy.io import savemat

            # MATLAB rounds any arithmetic that touches an integer, so it gets doubles.
            for name in stored.keys() & {*INTEGERS, *INTEGERS_OF_RUNS}:
                stored[name] = np.asarray(stored[name], dtype=float)
            savemat(file, stored, oned_as="column")
    if problem.constraints:
        warnings.warn(
            f"The design is saved, but not the functions of {list(problem.constraints)}; after "
            "load_design, give them again with design.problem.replace(constraints=...).",
            checks.InputWarning,
            stacklevel=2,
        )


def _number(value: float | None) -> float:
    return np.nan if value is None else value


def _record(design: Design) -> Record:
    """Return what differs from one block of a stream to the next."""
    return {
        "X": design.waveform,
        "F": design.receive_filter,
        "symbols": design.problem.symbols,
        "method": design.method,
        "status": design.status.name,
        "multipliers": design.multipliers,
        "penalty": design.penalty,
        "shortfalls": json.dumps(dict(design.metrics.shortfalls)),
        "duals": json.dumps([[name, U.shape, rho] for name, (U, rho) in design.duals.items()]),
        **{f"duals_{i}": U for i, (U, _) in enumerate(design.duals.values())},
        **{f"history_{f.name}": getattr(design.history, f.name) for f in fields(History)},
    }


def load_design(path: PathLike) -> Any:
    """Return the `Design` or the `Stream` that `save_design` or `isac-tutorial design` wrote."""
    path = as_path(path)
    stored = _read(path)
    with reading(path):
        if stored["format_version"] < 3:
            return _design(_problem(stored), stored)
        records = parted(stored)
        problem = _problem(stored | records[0])
        designs = [
            _design(with_symbols(problem, one["symbols"].reshape(problem.users, -1)), one)
            for one in records
        ]
        numbers, length = stored["block_numbers"].ravel().tolist(), stored["data_length"].item()
        length = None if math.isnan(length) else int(length)
        return Stream(tuple(designs), tuple(numbers), stored["blocks"].item(), length)


def _read(path: Path) -> Record:
    """Return the variables of a saved design, as format version 2 or later has them."""
    from scipy.io import loadmat

    found, kind = {v.name: v for v in list_variables(path)}, file_format(path)
    if not {"format_version", "X", "F"} <= found.keys() or kind not in ("npz", "mat5"):
        raise ValueError(f"{path} is not a saved design; to read a channel, use load_channel.")
    with reading(path), path.open("rb") as file:
        if (version := found["format_version"].read().item()) not in range(1, FORMAT_VERSION + 1):
            raise FileError(
                f"it has format version {version:g}, and this release reads 1 to {FORMAT_VERSION}; "
                "upgrade isac-tutorial."
            )
        texts = np.load(file) if kind == "npz" else loadmat(file, variable_names=TEXTS)
        stored: Record = {name: str(texts[name].item()) for name in TEXTS if name in texts}
        ours = {"X", "F", "taps", "symbols", "desired", "multipliers", "penalty", "data_length"}
        ours |= {*SCALARS, *SCALARS_SINCE_2, *INTEGERS, *INTEGERS_OF_RUNS, "receive_gain_chosen"}
        for name, v in found.items():
            if name in ours or name.startswith(("history_", "duals_")):
                # The limit on an array's size guards against files that unpack to far more.
                values = v.fetch() if math.prod(v.shape) <= path.stat().st_size else v.read()
                stored[name] = values.astype(int) if name in INTEGERS + INTEGERS_OF_RUNS else values
        if version > 1:
            return stored
        return {
            **{name: np.array(np.nan) for name in SCALARS_SINCE_2},
            **{"constellation": UNNAMED, "duals": "[]", "shortfalls": "{}"},
            "receive_gain_chosen": np.array(0),
            "history_receive_gain": np.ones(stored["history_objective"].size),
        } | stored


def _problem(stored: Record) -> Problem:
    users, N = len(stored["taps"]), len(stored["desired"])
    scalars: dict[str, Any] = {
        name: None if np.isnan(stored[name]) else stored[name].item()
        for name in SCALARS + SCALARS_SINCE_2
    }
    problem = Problem(
        stored["taps"].reshape(users, N, -1),
        stored["symbols"].reshape(users, -1),
        stored["desired"],
        constellation=None if stored["constellation"] == UNNAMED else stored["constellation"],
        **scalars,
    )
    if stored["receive_gain_chosen"].item():
        vars(problem)["receive_gain"] = Chosen(problem.receive_gain)
    return problem


def _design(problem: Problem, stored: Record) -> Design:
    def array(name: str, *shape: int) -> Any:
        return np.array(stored[name].reshape(shape), order="C")

    N, T = problem.antennas, problem.block_length
    history = {f.name: array(f"history_{f.name}", -1) for f in fields(History)}
    history["interference"] = history["interference"].reshape(-1, problem.users)
    design = Design(
        problem=problem,
        waveform=array("X", N, T),
        receive_filter=array("F", N, T),
        method=stored["method"],
        status=Status[stored["status"]],
        history=History(**history),
        multipliers=array("multipliers", len(problem.lags), N, N).astype(complex),
        penalty=stored["penalty"].item(),
        duals={
            name: (array(f"duals_{i}", *shape), rho)
            for i, (name, shape, rho) in enumerate(json.loads(stored["duals"]))
        },
    )
    # A constraint that is not in the file cannot be measured again.
    if missed := json.loads(stored["shortfalls"]):
        design.metrics.shortfalls.update(missed | design.metrics.shortfalls)
    return design
