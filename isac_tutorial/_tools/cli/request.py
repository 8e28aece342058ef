"""Turn the flags of `design` into a problem, and say how they were understood."""

import argparse
import re
import warnings
from functools import partial

import numpy as np

import isac_tutorial as isac

from ..._core import KEYWORDS, checks, regions_of
from ..._core.models.checks import as_flags
from ..streams.modem import most_bytes


def flag_of(name: str) -> str:
    """Return the flag that stands for an argument, such as "--max-lag" for `max_lag`."""
    return "--" + name.replace("_", "-")


def problem_of(args: argparse.Namespace) -> isac.Problem:
    """Return the problem. With `--data`, its symbols stand in for the stream's."""
    if (args.error_rate is None) != (args.snr_db is None):
        raise ValueError("--error-rate and --snr-db go together; give both, such as 1e-3 and 18.")
    if args.error_rate is not None and args.margin is not None:
        raise ValueError("--error-rate picks the margin; give it or --margin, not both.")
    if args.data and args.symbols:
        raise ValueError("--data and --symbols both say what to send; give one of them.")
    if args.desired and args.beams:
        raise ValueError("--desired and --beams both say where to look; give one of them.")
    symbols, desired, T = _matrix(args, "symbols"), _matrix(args, "desired"), 64
    if symbols is not None:
        T = symbols.shape[1]
    if args.block_length is not None:
        if symbols is not None and args.block_length != T:
            raise ValueError(f"--symbols has {T} columns; drop --block-length, or give {T}.")
        T = checks.whole("block_length", args.block_length)
    beams = None if args.desired else _beams(args.beams or ["0"])
    constellation = args.constellation or "qpsk"
    problem = isac.example_problem(
        args.seed,
        taps=_channel(args, T),
        block_length=T,
        max_lag=args.max_lag,
        pslr_db=args.pslr_db,
        beams=beams,
        beamwidth=args.beamwidth,
        constellation=constellation,
    )
    sent, aim = f"random {constellation.lower()}, from seed {args.seed}", "omnidirectional"
    if beams:
        angles = ", ".join(f"{angle:g}" for angle in beams)
        aim = f"{len(beams)}, at {angles} degrees, {args.beamwidth:g} degrees wide"
    if symbols is not None:
        problem = problem.replace(symbols=symbols)
        sent = f"from {args.symbols}, of mean power {np.mean(abs(symbols) ** 2):.3g}"
    if args.data:
        sent = f"{constellation.lower()}, from the bytes of {args.data}"
    if desired is not None:
        if (trace := np.trace(desired).real) <= 0:
            raise ValueError(f"--desired has trace {trace:g}; give a covariance matrix.")
        problem = problem.replace(desired=desired * T / trace)
        aim = f"from {args.desired}, scaled from trace {trace:.4g} to {T}"
    problem = _on_air(problem, args, args.constellation if args.symbols else constellation)
    print(f"{problem}\nBeams: {aim}.\nSymbols: {sent}.")
    return problem


def data_of(args: argparse.Namespace, problem: isac.Problem) -> bytes:
    """Return the bytes to send. Of a file that is too long, only enough is read to tell."""
    try:
        with args.data.open("rb") as file:
            data: bytes = file.read(most_bytes(problem) + 1)
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise ValueError(f"--data {args.data} cannot be read ({reason}); name a file.") from None
    blocks = len(isac.modulate(data, problem))
    print(f"Data: {len(data):,} byte{'s' * (len(data) > 1)} in {blocks} block{'s' * (blocks > 1)}.")
    return data


def _on_air(problem: isac.Problem, args: argparse.Namespace, name: str | None) -> isac.Problem:
    """Add the weight and the further parts. `name` is the constellation's, if it is known."""
    margin = args.margin
    if args.error_rate is not None:
        regions = regions_of(problem.symbols, name)  # if there are none, Problem will say so
        margin = isac.margin_for(args.error_rate, args.snr_db, regions.name) if regions else 0
    usual_alpha = 0.2 if margin is None else 1
    keywords = {key: getattr(args, key) for key in ("receive_gain", *KEYWORDS)} | {"margin": margin}
    alpha = usual_alpha if args.alpha is None else args.alpha
    return problem.replace(alpha=alpha, constellation=name, **keywords)


def _matrix(args: argparse.Namespace, name: str) -> np.ndarray | None:
    path, variable, axes = (getattr(args, name + part) for part in ("", "_variable", "_axes"))
    with as_flags(variable=f"--{name}-variable", axes=f"--{name}-axes"):
        return isac.load_matrix(path, variable, axes) if path else None


def _channel(args: argparse.Namespace, T: int) -> np.ndarray:
    if args.max_taps is not None and args.max_taps > T:
        raise ValueError(f"--max-taps is over the block's {T} samples; raise --block-length.")
    if not all(word.isdecimal() for word in _words(args.users or [])):
        raise ValueError("--users takes whole numbers from 0, such as 3 17.")
    lines: list[str] = []
    load = partial(
        isac.load_channel,
        args.file,
        args.variable,
        args.axes,
        delays=args.delays,
        sample_rate=args.sample_rate if args.delays else None,
        imaginary=args.imaginary,
        users=args.users and list(map(int, _words(args.users))),
        normalize=not args.no_normalize,
        report=lines.append,
    )
    taps = load(max_taps=args.max_taps)
    if taps.shape[2] > T:
        lines.clear()
        with warnings.catch_warnings(action="ignore"):  # the first load gave them already
            taps = load(max_taps=T)
    if taps.shape[2] > T // 2 and args.max_taps is None:
        lines.append("The prefix will be over half as long as the block; consider --max-taps.")
    print(*lines, sep="\n")
    return taps


def _words(arguments: list[str]) -> list[str]:
    """Return the items of a list, however it was split, quoted or bracketed."""
    return re.findall(r"[^\s,;\[\]°]+", " ".join(arguments).replace("−", "-"))


def _beams(arguments: list[str]) -> list[float] | None:
    words = _words(arguments)
    if [word.lower() for word in words] == ["omni"]:
        return None
    try:
        return list(dict.fromkeys(map(float, words or [""])))
    except ValueError:
        raise ValueError("--beams takes angles in degrees, such as -30 0 30, or omni.") from None
