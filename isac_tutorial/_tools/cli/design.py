"""Design a waveform and a receive filter for the channel in a file."""

import argparse
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import isac_tutorial as isac

from ..._core import KEYWORDS, checks
from ..._core.models.checks import as_flags
from ..files.atomic import as_path, atomic_write, check_writable
from ..files.designs import design_suffix
from ..files.recording import sigmf_paths
from ..streams.stream import as_stream
from . import words
from .request import data_of, flag_of, problem_of

PICTURES = (".png", ".pdf", ".svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the channel").add_argument
    add("file", type=as_path, metavar="FILE", help="a NumPy, MATLAB, Octave, HDF5 or text file")
    add("--variable", metavar="V", help="which array, if the file holds several")
    add("--axes", metavar="A", help="the stored axes, such as antenna,user (user,antenna,tap)")
    add("--delays", metavar="V", help="each path's delay in seconds: an array of FILE, or a file")
    add("--sample-rate", type=words.hertz, metavar="HZ", help="for --delays, and for --sigmf")
    add("--imaginary", metavar="V", help="the imaginary parts: an array of FILE, or a file")
    add("--users", nargs="+", action="extend", metavar="N", help="which to keep, counting from 0")
    add("--no-normalize", action="store_true", help="keep the users' gains, not 0 dB for each")
    add("--max-taps", type=int, metavar="N", help="keep the strongest run of N taps (at most T)")

    add = parser.add_argument_group("the design").add_argument
    add("--array", help="line:8:+y:0.5, panel:2x4:-z+y:0.5, or a file (the paper's line:N:-y)")
    add("--beams", nargs="+", action="extend", metavar="AZ[:EL]", help="in degrees, or omni (0)")
    add("--beamwidth", type=float, default=20, metavar="DEG", help="the width of each beam (20)")
    add(
        "--pslr-db",
        "--ratio",
        type=float,
        default=30,
        metavar="DB",
        help="mainlobe over peak sidelobe (30)",
    )
    add("--alpha", type=float, help="the weight of the radar, 0 to 1 (0.2, or 1 with a margin)")
    add("--block-length", type=int, metavar="T", help="samples in the block (64)")
    add("--max-lag", type=int, default=6, metavar="K", help="protected lags on each side (6)")
    add(
        "--constellation",
        metavar="NAME",
        help="such as qpsk, 8psk or 16qam (qpsk, or that of --symbols)",
    )
    add("--seed", type=int, default=0, help="decides the symbols and the start (0)")
    for name, what in {"symbols": "symbols, users by T", "desired": "covariance"}.items():
        add(f"--{name}", type=as_path, metavar="FILE", help=f"your own {what}")
        add(f"--{name}-variable", metavar="V", help="which array of that file")
        add(f"--{name}-axes", metavar="A", help="its stored axes, such as row,column,0")

    lists = "--snr-db, --channel-error-db, --receive-gain and --margin can list one value a user"
    add = parser.add_argument_group("on air", lists).add_argument
    add("--error-rate", type=float, metavar="P", help="at most this share of wrong symbols")
    for flag, metavar, text in [
        ("--snr-db", "DB", "for that rate: how far the noise is below a power of 1"),
        ("--channel-error-db", "DB", "for that rate: the channel's error, such as -20 (none)"),
        ("--receive-gain", "G", "the symbols' scale at the users (chosen)"),
    ]:
        add(flag, type=words.per_user, metavar=metavar, help=text)
    for name, part in KEYWORDS.items():
        kind, metavar = words.per_user if part.per_user else float, "DB" if "_db" in name else "X"
        add(flag_of(name), type=kind, metavar=metavar, help=part.help)

    add = parser.add_argument_group("a stream").add_argument
    add(
        "--data",
        type=as_path,
        metavar="FILE",
        help="send these bytes, in as many blocks as need be",
    )
    add("--jobs", type=int, metavar="J", help="local processes (one per processor)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, not on local processes")
    add("--resume", action="store_true", help="keep the converged blocks of --out, and do the rest")

    add = parser.add_argument_group("the result").add_argument
    add("--out", type=as_path, required=True, help="the design, as .npz or .mat")
    add("--plot", type=as_path, metavar="FILE", help="also draw it, as .png, .pdf or .svg")
    add("--sigmf", type=as_path, metavar="NAME", help="also write the frame as a SigMF recording")
    add("--force", action="store_true", help="replace files that exist")


def run(args: argparse.Namespace) -> int:
    design_suffix(args.out)
    if args.plot and args.plot.suffix.lower() not in PICTURES:
        raise ValueError(f"--plot writes {', '.join(PICTURES)}; change the name's ending.")
    if args.sample_rate is not None:
        checks.number("--sample-rate", args.sample_rate, 1, 1e12)
        if not args.sigmf and not args.delays:
            raise ValueError("--sample-rate has no use here; add --delays V or --sigmf NAME.")
    for flag in ("jobs", "scheduler", "resume"):
        if not args.data and getattr(args, flag) not in (None, False):
            raise ValueError(f"--{flag} is for a stream; add --data FILE, or leave it out.")
    outputs = [args.out, *(sigmf_paths(args.sigmf) if args.sigmf else ())]
    outputs += [args.plot] if args.plot else []
    _check_outputs(outputs, args)
    with _in_our_words(args):  # before the wait, so that a misread can be stopped
        (problem, link), status = problem_of(args), 0
        data = data_of(args, problem) if args.data else None
    with _in_our_words(args):
        try:
            design = _solve(problem, data, args)
        except isac.Interrupted as interrupt:
            design, status = interrupt.design, 130
        print(design)
        too_many_errors = link.comment(stream := as_stream(design))
        for text in filter(None, (part.side_effect(stream[0].metrics) for part in problem.parts)):
            warnings.warn(text, stacklevel=1)
        _check_outputs(outputs, args)  # a long run leaves time for a file to appear
        isac.save_design(design, args.out)
        if not stream.unfinished:  # so that --resume finds the other names free
            _export(design, args)
        print(
            f"Frame: {problem.prefix_length} prefix + {problem.block_length} block "
            f"+ {problem.suffix_length} suffix samples."
        )
        print(f"Wrote {args.out if stream.unfinished else ', '.join(map(str, outputs))}")
        if stream.unfinished:
            print("To design the unfinished blocks, run the same command with --resume.")
    return status or int(bool(stream.shortfalls or stream.unfinished or too_many_errors))


@contextmanager
def _in_our_words(args: argparse.Namespace) -> Iterator[None]:
    """Let the package's messages name our flags, and print each of its warnings as one line."""
    flags = {name: flag_of(name) for name in vars(args)}
    flags |= {"start=designs": "--resume"}
    with warnings.catch_warnings(record=True) as caught, as_flags(**flags):
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        finally:  # a warning may explain the error that follows it
            sys.stdout.flush()
            for warning in caught:
                print(f"isac-tutorial: warning: {warning.message}", file=sys.stderr)


def _solve(
    problem: isac.Problem, data: bytes | None, args: argparse.Namespace
) -> isac.Design | isac.Stream:
    progress = None if sys.stderr.isatty() else False
    if data is None:
        return isac.solve(problem, seed=args.seed, progress=progress)
    start = isac.load_design(args.out) if args.resume and args.out.exists() else None
    if start is not None:
        print(f"{args.out} has {sum(d.converged for d in as_stream(start))} converged blocks.")
    elif args.resume:
        print(f"{args.out} does not exist, so there is nothing to resume; starting afresh.")
    return isac.solve_stream(
        problem,
        data,
        seed=args.seed,
        start=start,
        jobs=args.jobs,
        scheduler=args.scheduler,
        progress=progress,
    )


def _export(design: isac.Design | isac.Stream, args: argparse.Namespace) -> None:
    if args.sigmf:
        isac.export_sigmf(design, args.sigmf, sample_rate=args.sample_rate)
    if args.plot:
        from ...course.sheet import sheet

        stream = as_stream(design)
        shown = next(iter(stream.shortfalls), stream.numbers[0])
        if stream is design:
            print(f"The picture shows block {shown}.")
        with atomic_write(args.plot) as file:
            sheet(stream[stream.numbers.index(shown)]).savefig(
                file, format=args.plot.suffix[1:].lower()
            )


def _check_outputs(outputs: list[Path], args: argparse.Namespace) -> None:
    named: tuple[str, ...] = (
        args.file,
        args.symbols,
        args.desired,
        args.delays,
        args.imaginary,
        args.data,
    )
    named += (args.array,)
    inputs = [as_path(name) for name in named if name and as_path(name).exists()]
    for path in outputs:
        check_writable(path)
        if path.exists() and any(map(path.samefile, inputs)):
            raise ValueError(f"{path} is also an input; choose another name.")
        # Resuming first checks that --out holds this very stream.
        if path.exists() and not (args.force or (args.resume and path == args.out)):
            cure = (
                "--resume to carry on or --force" if args.data and path == args.out else "--force"
            )
            raise ValueError(f"{path} exists; add {cure} to replace it, or choose another name.")
