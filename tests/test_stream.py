import itertools
import pickle
import re
import subprocess
import sys
import threading
import tracemalloc
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat
from sigmf import sigmffile

import isac_tutorial as isac
from isac_tutorial._tools.cli import main
from isac_tutorial._tools.streams import solve as streaming

PROBLEM = isac.example_problem(
    antennas=4, users=2, block_length=16, max_lag=2, beams=None, alpha=1, pslr_db=15,
    constellation="16qam", margin=0.04,
)  # fmt: skip
DATA = b"Five blocks of sixteen bytes each, of which the last is not quite full."
FRAME = 6 + 16 + 2


@pytest.fixture(scope="module")
def stream():
    return isac.solve_stream(PROBLEM, DATA, jobs=1)


def heard(taps, samples):
    return np.array([sum(map(np.convolve, user, samples)) for user in taps])


def assert_same(found, expected):
    assert [getattr(found, f.name) for f in fields(found)[1:]] == [
        getattr(expected, f.name) for f in fields(found)[1:]
    ]
    for a, b in zip(found, expected, strict=True):
        for x, y in [(a, b), (a.problem, b.problem), (a.history, b.history)]:
            for name in {f.name for f in fields(x)} - {
                "problem",
                "history",
                "duals",
                "constraints",
            }:
                assert_array_equal(getattr(x, name), getattr(y, name), name, strict=True)
        assert list(a.duals) == list(b.duals) and a.metrics.shortfalls == b.metrics.shortfalls
        for name, (U, rho) in b.duals.items():
            assert_array_equal(a.duals[name][0], U, strict=True)
            assert a.duals[name][1] == rho


def without(stream, *numbers):
    kept = [n for n in stream.numbers if n not in numbers]
    return replace(stream, designs=tuple(stream[n] for n in kept), numbers=tuple(kept))


def test_the_bytes_arrive_by_linear_convolution(stream):
    samples = isac.transmit_frame(stream)
    assert_array_equal(samples, np.hstack([isac.transmit_frame(d) for d in stream]))
    assert_array_equal(samples[:, FRAME:], isac.transmit_frame(list(stream)[1:]))
    assert isac.demodulate(heard(PROBLEM.taps, samples), PROBLEM, stream.data_length) == DATA
    assert len(stream) == 5 and not stream.shortfalls and "met in every block" in repr(stream)


def test_each_block_is_the_design_for_its_own_symbols(stream):
    for number, S in enumerate(isac.modulate(DATA, PROBLEM)):
        alone = isac.solve(PROBLEM.replace(symbols=S), seed=np.random.default_rng([0, number]))
        assert_array_equal(stream[number].waveform, alone.waveform)
        assert stream[number].metrics.objective == alone.metrics.objective
        assert_array_equal(stream[number].metrics.interference, alone.metrics.interference)


def test_one_gain_and_one_constellation_serve_every_block():
    symbols = [isac.random_symbols(2, 16, constellation="64qam", seed=seed) for seed in (0, 1)]
    bpsk_first = np.array([np.ones((2, 16)), isac.random_symbols(2, 16, constellation="8psk")])
    for S, name in [(symbols, "64qam"), (bpsk_first, "8psk")]:
        designs = isac.solve_stream(PROBLEM.replace(constellation=None, margin=0.01), S, jobs=1)
        assert {d.problem.constellation for d in designs} == {name}
        assert len({d.problem.receive_gain for d in designs}) == 1 and not designs.shortfalls


@pytest.mark.parametrize("jobs", [2, 3])
def test_the_workers_make_no_difference(stream, jobs):
    assert_same(isac.solve_stream(PROBLEM, DATA, jobs=jobs), stream)


def test_nor_does_dask(stream):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        assert_same(isac.solve_stream(PROBLEM, DATA, scheduler=cluster.scheduler_address), stream)


def test_a_plain_script_with_a_constraint_of_its_own_runs_once(tmp_path):
    (tmp_path / "mine.py").write_text("""if True:
        import numpy as np, isac_tutorial as isac
        print("started")
        def small(Y):
            return Y / max(1, np.linalg.norm(Y) / 0.1)
        quiet = isac.Constraint("dc", lambda X: X.sum(1), lambda W, X: W[:, None] + 0 * X, small)
        problem = isac.example_problem().replace(constraints=[quiet])
        designs = isac.solve_stream(problem, bytes(128), jobs=2, progress=True)
        print(max(np.linalg.norm(d.waveform.sum(1)) for d in designs) <= 0.1)""")
    run = subprocess.run([sys.executable, "mine.py"], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout.split() == ["started", "True"] and "block/s" in run.stderr


def test_what_cannot_be_sent_to_a_worker_is_named():
    lock = threading.Lock()
    held = isac.Constraint("c", lambda X: lock and X, lambda W, X: W, lambda Y: Y)
    with pytest.raises(ValueError, match="give jobs=1"):
        isac.solve_stream(PROBLEM.replace(constraints=[held]), DATA, jobs=2)


def failing(monkeypatch, error, numbers):
    solve_block, calls = streaming.solve_block, []

    def solve(number, *task):
        calls.append(number)
        if number in numbers:
            raise error
        return solve_block(number, *task)

    monkeypatch.setattr(streaming, "solve_block", solve)
    return calls


def test_an_interrupted_stream_keeps_its_blocks_and_resumes(stream, monkeypatch):
    calls = failing(monkeypatch, KeyboardInterrupt, stop := [3])
    with pytest.raises(isac.Interrupted) as caught:
        isac.solve_stream(PROBLEM, DATA, jobs=1)
    assert_same(partial := pickle.loads(pickle.dumps(caught.value)).design, without(stream, 3, 4))
    assert "3 of 5; unfinished: 3, 4" in repr(partial)
    stop.clear()
    assert_same(isac.solve_stream(PROBLEM, DATA, jobs=1, start=partial), stream)
    assert calls == [0, 1, 2, 3, 3, 4]
    with pytest.raises(ValueError, match="differs in its data or symbols"):
        isac.solve_stream(PROBLEM, DATA[1:], start=partial)
    with pytest.raises(ValueError, match="differs in its pslr_db"):
        isac.solve_stream(PROBLEM.replace(pslr_db=16), DATA, start=partial)


def test_resuming_measures_each_block_against_the_new_request(stream, monkeypatch):
    first_sample = isac.Constraint(
        "in phase",
        map=lambda X: X[:1, 0].real,
        adjoint=lambda W, X: np.pad([W], ((0, 3), (0, 15))),
        project=lambda Y: np.maximum(Y, 0),
        inside=0.4,
    )
    missed = [n for n, design in enumerate(stream) if design.waveform[0, 0].real < 0]
    calls = failing(monkeypatch, None, [])
    new = isac.solve_stream(PROBLEM.replace(constraints=[first_sample]), DATA, start=stream, jobs=1)
    assert 0 < len(missed) < 5 and calls == missed
    assert all(d.waveform[0, 0].real >= 0 and d.problem.constraints for d in new)

    plain, data = PROBLEM.replace(margin=None, alpha=0.2), DATA[:32]
    matched = isac.solve_stream(plain, data, "matched", tolerance=0.1, jobs=1)
    assert len(matched.shortfalls) == 2 and all(design.converged for design in matched)
    assert not isac.solve_stream(plain, data, start=matched, jobs=1).shortfalls


def test_resuming_with_a_smaller_tolerance_designs_the_rough_blocks_again():
    plain, data = PROBLEM.replace(margin=None, alpha=0.2), DATA[:32]
    rough = isac.solve_stream(plain, data, tolerance=0.1, jobs=1)
    fine = isac.solve_stream(plain, data, start=rough, tolerance=1e-3, jobs=1)
    assert min(design.history.optimality[-1] for design in rough) > 1e-3
    assert max(design.history.optimality[-1] for design in fine) <= 1e-3


def test_the_worst_block_is_the_one_nearest_to_the_limit():
    problem = PROBLEM.replace(margin=None, sidelobe_limit=100, roll_off=0.5)
    designs = isac.solve_stream(problem, DATA, jobs=1)
    for some in itertools.combinations(designs, 2):
        highest = max(design.metrics.peak_sidelobe for design in some)
        table = repr(isac.Stream(some, (0, 1), 2))
        assert re.search(r"Peak sidelobe, worst block +(.+)", table)[1] == f"{highest:.3g}"


def test_the_problem_that_threads_pickle_does_not_change_meanwhile(monkeypatch):
    run_tasks, names = streaming.workers.run_tasks, []

    def watched(function, tasks, *arguments, **bar):
        sent = tasks[0][2]
        names.append(set(vars(sent)))
        yield from run_tasks(function, tasks, *arguments, **bar)
        names.append(set(vars(sent)))

    monkeypatch.setattr(streaming.workers, "run_tasks", watched)
    isac.solve_stream(PROBLEM.replace(), DATA[:32], jobs=2)
    assert names[0] == names[1]


def test_a_failed_block_is_named_and_the_rest_keep_their_times(stream, monkeypatch):
    failing(monkeypatch, FloatingPointError("boom"), [1])
    with pytest.warns(isac.ConvergenceWarning, match=r"block 1 \(FloatingPointError: boom"):
        gapped = isac.solve_stream(PROBLEM, DATA, jobs=1)
    data = isac.demodulate(heard(PROBLEM.taps, isac.transmit_frame(gapped)), PROBLEM, len(DATA))
    assert gapped.unfinished == [1] and data[:16] + data[32:] == DATA[:16] + DATA[32:]
    failing(monkeypatch, FloatingPointError("boom"), range(5))
    with pytest.raises(FloatingPointError):
        isac.solve_stream(PROBLEM, DATA, jobs=1)


@pytest.fixture(scope="module")
def missing():
    """Two users share one channel, so only the block whose symbols differ is impossible."""
    problem = PROBLEM.replace(taps=PROBLEM.taps[[0, 0]])
    same = PROBLEM.symbols[[0, 0]]
    with pytest.warns(isac.ConvergenceWarning, match="in block 1. .*could not reach margin"):
        return isac.solve_stream(problem, [same, PROBLEM.symbols, same], jobs=1)


def test_a_block_that_misses_a_promise_is_named(missing, tmp_path):
    assert list(missing.shortfalls) == [1] and "margin missed in block 1" in repr(missing)
    marks = sigmffile.fromfile(isac.export_sigmf(missing, tmp_path / "s")).get_annotations()
    assert [mark["core:label"] for mark in marks if "core:comment" in mark] == ["block 1"]


def test_a_stream_resumes_if_its_problem_differs_only_by_rounding():
    problem = isac.example_problem(users=2, block_length=16, max_lag=1, alpha=1, margin=0.2)
    done = isac.solve_stream(problem, bytes(8), jobs=1)
    near = problem.replace(taps=problem.taps * (1 + 1e-15), margin=np.nextafter(0.2, 1))
    assert np.array_equal(
        isac.solve_stream(near, bytes(8), seed=5, start=done)[0].waveform, done[0].waveform
    )
    with pytest.raises(ValueError, match="differs in its taps, margin"):
        isac.solve_stream(
            near.replace(taps=near.taps * 1.001, margin=[0.2, 0.1]), bytes(8), start=done
        )


def test_memory_grows_by_the_same_for_each_block():
    def peak(blocks):
        tracemalloc.start()
        isac.solve_stream(isac.example_problem(), bytes(64 * blocks), jobs=1, tolerance=0.1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    _, few, many = peak(1), peak(4), peak(24)
    own = 16 * (2 * 8 * 64 + 12 * 64 + 2 * 4 * 64)  # X, F, U, and the symbols twice
    assert (many - few) / 20 < 1.5 * own


@pytest.mark.parametrize("name", ["s.npz", "s.mat"])
def test_a_stream_loads_back_whole(tmp_path, stream, missing, name):
    tiny = isac.Problem(np.ones((1, 1, 1)), [[1j, 1]], [[2]], max_lag=0)
    others = [isac.solve_stream(tiny, [[[2, 1]]] * blocks, jobs=1) for blocks in (1, 3)]
    pulsed = isac.solve_stream(PROBLEM.replace(roll_off=0.5), DATA[:20], jobs=1)
    for one in [stream, without(stream, 0, 2, 4), missing, pulsed, *others]:
        isac.save_design(one, tmp_path / name)
        assert_same(isac.load_design(tmp_path / name), one)


def test_matlab_sees_the_documented_variables(tmp_path, stream):
    isac.save_design(stream, tmp_path / "s.mat")
    stored = loadmat(tmp_path / "s.mat")
    assert_array_equal(stored["frame"], isac.transmit_frame(stream))
    assert_array_equal(stored["F"][3], stream[3].receive_filter)
    assert (stored["format_version"], stored["data_length"], stored["blocks"]) == (3, len(DATA), 5)
    assert not [name for name, a in stored.items() if np.asarray(a).dtype.kind in "iu"]


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_files_of_format_3_still_open(suffix):
    old = isac.load_design(Path(__file__).parent / "data" / f"design-format-3.{suffix}")
    assert old.unfinished == [1, 3, 4] and old.data_length == len(DATA) and not old.shortfalls
    whole = isac.solve_stream(old.problem, DATA, start=old, jobs=1)
    assert (
        isac.demodulate(heard(old.problem.taps, isac.transmit_frame(whole)), old.problem, 71)
        == DATA
    )


def test_designs_of_different_problems_share_no_file(tmp_path, stream):
    other = isac.solve(PROBLEM.replace(alpha=0.9))
    with pytest.raises(ValueError, match="differ in alpha"):
        isac.save_design([stream[0], other], tmp_path / "s.npz")
    assert not list(tmp_path.iterdir())


def test_sigmf_marks_each_block(tmp_path, stream):
    recording = sigmffile.fromfile(isac.export_sigmf(without(stream, 2), tmp_path / "s"))
    recording.validate()
    samples = recording.read_samples().T
    marks = {mark["core:label"]: mark for mark in recording.get_annotations()}
    assert len(marks) == 12 and "71 bytes" in recording.get_global_field("core:description")
    for number in (0, 1, 3, 4):
        start, count = (marks[f"block {number}"][f"core:sample_{k}"] for k in ("start", "count"))
        assert_allclose(samples[:, start : start + count], stream[number].waveform, atol=1e-6)


@pytest.mark.parametrize(
    ("symbols", "message"),
    [
        (PROBLEM.symbols, r"\(blocks, users, T\)"),
        ("text", r"text\.encode"),
        (np.ones((3, 16, 2)), r"blocks of shape \(16, 2\)"),
        (np.broadcast_to(1j, (10**9, 2, 16)), "limit for this problem is 4,096"),
        ([PROBLEM.symbols, 2 * PROBLEM.symbols], "not all points of 16qam"),
    ],
)
def test_refusals(symbols, message):
    with pytest.raises(ValueError, match=message):
        isac.solve_stream(PROBLEM, symbols)


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", isac.sample_channel())
    Path("message.bin").write_bytes(DATA * 2)
    return ["design", "h.npy", "--data", "message.bin", "--out", "stream.mat"]


def test_the_command_sends_a_file(command, capsys):
    promise = ["--error-rate", "1e-6", "--snr-db", "24", "--sigmf", "stream", "--plot", "p.png"]
    assert main([*command, *promise]) == 0
    assert "142 bytes in 3 blocks" in capsys.readouterr().out
    saved, samples = isac.load_design("stream.mat"), sigmffile.fromfile("stream").read_samples().T
    y = heard(isac.sample_channel(), samples)
    y += np.random.default_rng(0).normal(size=(4, 2 * y.shape[1])).view(complex) * 10**-1.2 / 2**0.5
    assert isac.demodulate(y, saved.problem, saved.data_length) == DATA * 2

    before = Path("stream.mat").read_bytes()
    assert main([*command, *promise]) == 1 and "--resume" in capsys.readouterr().err
    assert main([*command, "--resume"]) == 1 and "differs in its" in capsys.readouterr().err
    assert Path("stream.mat").read_bytes() == before
    Path("p.png").write_text("mine")
    assert main([*command, *promise, "--resume"]) == 1 and Path("p.png").read_text() == "mine"


@pytest.mark.parametrize(
    ("size", "flags", "message"),
    [
        (0, [], "empty"),
        (2**32, [], "limit of 262,144 bytes"),
        (1, ["--data", "."], "cannot be read (is a directory)"),
        (1, ["--data", "absent"], "cannot be read (no such file"),
        (1, ["--symbols", "h.npy"], "give one of them"),
        (1, ["--jobs", "0"], "--jobs must be"),
    ],
)
def test_the_command_refuses_by_cause(command, capsys, size, flags, message):
    with open("message.bin", "wb") as file:
        file.truncate(size)
    assert main([*command, *flags]) == 1 and message in capsys.readouterr().err
    assert not Path("stream.mat").exists()


def test_flags_of_a_stream_need_data(command, capsys):
    assert main(["design", "h.npy", "--out", "d.mat", "--jobs", "2"]) == 1
    assert "add --data" in capsys.readouterr().err
