"""Ctrl-C as a terminal sends it: a real SIGINT, to the whole process group."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import isac_tutorial as isac

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no process groups")


def interrupted(arguments, folder, ready, pause=0.0):
    """Run Python, press Ctrl-C a `pause` after `ready(process)`, and return status and stderr."""
    process = subprocess.Popen(
        [sys.executable, "-u", *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as in the foreground
    )
    try:
        deadline = time.monotonic() + 120
        while not ready(process):
            assert time.monotonic() < deadline and process.poll() is None
            time.sleep(0.01)
        time.sleep(pause)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=120)[1]
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
    assert "Traceback" not in errors
    return process.returncode, errors


def printed(word):
    return lambda process: word in process.stdout.readline()


def test_design_saves_the_best_so_far(tmp_path):
    np.save(tmp_path / "h.npy", isac.random_channel(8, 32))
    script = """if True:
        import sys, isac_tutorial as isac
        from functools import partial
        from isac_tutorial._tools.cli import main
        isac.solve = partial(isac.solve, starts=1000, callback=lambda step: print("step"))
        sys.exit(main("design h.npy --beams omni --out d.npz".split()))"""
    assert interrupted(["-c", script], tmp_path, printed("step"))[0] == 130
    assert len(isac.load_design(tmp_path / "d.npz").history) >= 1


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_stream_saves_its_finished_blocks_and_resumes(tmp_path, jobs):
    np.save(tmp_path / "h.npy", isac.random_channel())
    (tmp_path / "m").write_bytes(bytes(64 * 24))
    command = f"design h.npy --data m --jobs {jobs} --out s.npz --sigmf s".split()
    script = f"""if True:
        import sys, tqdm
        from isac_tutorial._tools.cli import main
        tqdm.tqdm.update = lambda bar: print("finished one")
        sys.exit(main({command}))"""
    assert interrupted(["-c", script], tmp_path, printed("finished one"))[0] == 130
    partial = isac.load_design(tmp_path / "s.npz")
    assert partial.unfinished and all(design.converged for design in partial)
    resume = [sys.executable, "-m", "isac_tutorial", *command, "--resume"]
    subprocess.run(resume, cwd=tmp_path, check=True, capture_output=True)
    whole = isac.load_design(tmp_path / "s.npz")
    assert (tmp_path / "s.sigmf-data").stat().st_size == 24 * 76 * 8 * 8
    assert len(whole) == 24 and (whole[partial.numbers[0]].waveform == partial[0].waveform).all()


@pytest.mark.parametrize(
    ("call", "caught"),
    [
        ("isac.desired_response(16, [-30, 30])", "KeyboardInterrupt"),
        ("isac.solve(isac.example_problem(), 'exact-peak', max_steps=50)", "Interrupted"),
    ],
)
def test_inside_the_convex_solver(tmp_path, call, caught):
    script = f"""if True:
        import sys, scs, isac_tutorial as isac
        solve = scs.solve
        def endless(*problem, **settings):
            print("in SCS")
            return solve(*problem, **settings | dict(eps_abs=0, eps_rel=0, max_iters=10**9))
        scs.solve = endless
        try:
            {call}
        except KeyboardInterrupt as error:
            sys.exit(type(error).__name__)"""
    assert interrupted(["-c", script], tmp_path, printed("in SCS"), 1)[1].strip() == caught


@pytest.mark.parametrize("pause", [0, 0.05, 0.3, 2])
def test_reproduce_from_the_start_of_its_workers_on(tmp_path, pause):
    command = ["-m", "isac_tutorial", "reproduce", "--only", "convergence", "--jobs", "2"]
    started = (tmp_path / "results" / "trials").exists
    status, errors = interrupted(command, tmp_path, lambda process: started(), pause)
    assert status == 130 and errors.endswith("interrupted.\n")
    assert not list(tmp_path.rglob("*.part"))


def test_start_does_not_take_it_for_a_failed_install(tmp_path):
    for name in ("start.py", "pyproject.toml", "known-good.txt"):
        shutil.copy(Path(__file__).parents[1] / name, tmp_path)
    # `python -m pip` finds this stand-in first. As pip does, it answers Ctrl-C with status 1.
    (tmp_path / "pip.py").write_text(
        "import time\ntry:\n    print('installing', file=open('log', 'a'), flush=True)\n"
        "    time.sleep(60)\nexcept KeyboardInterrupt:\n    raise SystemExit(1)\n"
    )
    log = tmp_path / "log"
    status, errors = interrupted(["start.py"], tmp_path, lambda _: log.exists(), 0.2)
    assert status == 130 and "Interrupted" in errors and log.read_text() == "installing\n"
    assert not list(tmp_path.rglob("*.installed"))


def test_a_worker_killed_halfway_through_its_result_holds_nothing_up():
    script = """if True:
        import os, pickle
        from isac_tutorial._tools.workers import code_version, run_tasks
        def work(doomed):
            print("a task may print")
            if doomed:
                start = lambda reply: pickle.dumps(reply)[:20]
                pickle.dump = lambda reply, pipe: os._exit(os.write(pipe.fileno(), start(reply)))
            return {"version": code_version(), "state": "done"}
        print(*(outcome for _, outcome in run_tasks(work, [(True,), (False,)], 1, None)))"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120)
    assert "died twice" in output and output.endswith("'done'}\n")
