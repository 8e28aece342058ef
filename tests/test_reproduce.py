import os
import shutil
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import isac_tutorial as isac
from isac_tutorial._core.problem.problem import differences
from isac_tutorial._tools.cli import main, parser
from isac_tutorial._tools.experiments import scene
from isac_tutorial._tools.experiments.plan import all_cases
from isac_tutorial._tools.experiments.run import run_cases
from isac_tutorial._tools.experiments.store import Store, load_summary
from isac_tutorial._tools.experiments.trial import qpsk_error_rate, run_trial, trial_design
from isac_tutorial._tools.workers import code_version
from isac_tutorial.course import reproduction

QUICK = ["reproduce", "--only", "convergence", "--trials", "16", "--max-steps", "30"]
CASE = replace(all_cases()[-1], max_steps=3)


def wait_for_trials(folder, count):
    deadline = time.monotonic() + 90
    while len(found := list(folder.glob("trials/*.npz"))) < count:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def assert_same_results(folder, expected):
    found = load_summary(folder / "summary.npz")["convergence"]
    assert found.keys() == expected.keys()
    for name in expected:
        assert_array_equal(found[name], expected[name])


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-worker")
    assert main([*QUICK, "--jobs", "1", "--out", str(folder)]) == 0
    return load_summary(folder / "summary.npz")["convergence"]


def test_a_killed_run_resumes_without_repeating_on_any_number_of_workers(tmp_path, expected):
    command = [*QUICK, "--jobs", "2", "--out", str(tmp_path)]
    process = subprocess.Popen(
        [sys.executable, "-m", "isac_tutorial", *command], stderr=subprocess.PIPE
    )
    wait_for_trials(tmp_path, 3)
    process.kill()
    process.communicate(timeout=60)  # returns only once the workers have let go of the pipe
    finished = {path: path.stat().st_mtime_ns for path in wait_for_trials(tmp_path, 3)}
    assert len(finished) < 16
    damaged, _ = finished.popitem()
    damaged.write_bytes(damaged.read_bytes()[:100])
    assert main(command) == 0
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    assert_same_results(tmp_path, expected)


def test_dask_survives_the_loss_of_a_worker(tmp_path, expected):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address=None
    ) as cluster:
        address = cluster.scheduler_address
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads", "1"]
        worker += ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        workers = [subprocess.Popen(worker) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=90)
            done_at_kill = []

            def kill():
                done_at_kill.append(len(wait_for_trials(tmp_path, 3)))
                workers[0].kill()

            threading.Thread(target=kill).start()
            assert main([*QUICK, "--scheduler", address, "--out", str(tmp_path)]) == 0
            assert done_at_kill[0] < 16 and workers[0].wait(10) != 0
        finally:
            for process in workers:
                process.kill()
    assert_same_results(tmp_path, expected)


@pytest.mark.parametrize("change", [["--seed", "1"], ["--max-steps", "4"]])
def test_other_settings_are_refused(tmp_path, capsys, change):
    run_cases([CASE], tmp_path, trials=1, seed=0, jobs=1)
    before = (tmp_path / "settings.json").read_bytes()
    assert main([*QUICK, "--max-steps", "3", *change, "--out", str(tmp_path)]) == 1
    assert "another --out" in capsys.readouterr().err
    assert (tmp_path / "settings.json").read_bytes() == before


def flaky_trial(case, seed, number):
    if number == 1:
        raise FloatingPointError("boom")
    if number == 2:
        os._exit(1)
    return run_trial(case, seed, number)


def test_failed_trials_are_reported_and_retried_next_time(tmp_path):
    summary = run_cases([CASE], tmp_path, trials=4, seed=0, jobs=2, trial=flaky_trial)
    first, second = summary.record["failures"]
    assert "trial 1: FloatingPointError: boom" in first and "trial 2" in second
    assert len(summary["convergence"]["rate"]) == 2
    assert len(run_cases([CASE], tmp_path, trials=4, seed=0, jobs=1)["convergence"]["rate"]) == 4


def test_one_command_draws_every_figure(tmp_path):
    assert (
        main(
            [
                "reproduce",
                "--trials",
                "1",
                "--max-steps",
                "2",
                "--jobs",
                "1",
                "--out",
                str(tmp_path),
            ]
        )
        == 0
    )
    assert len(list(tmp_path.glob("figures/*.png"))) == 22


def test_results_of_format_1_still_open_and_resume(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "data" / "results-format-1", tmp_path / "r")
    old = load_summary(folder / "summary.npz")["convergence"]["rate"]
    summary = run_cases([CASE], folder, trials=2, seed=0, jobs=1)
    assert summary["convergence"]["rate"][0] == old[0]
    assert summary.record["trial_versions"] == {"0.1.0": 1, code_version(): 1}


def test_one_experiment_keeps_the_others_in_the_summary(tmp_path):
    before = run_cases([CASE], tmp_path, trials=3, seed=0, jobs=1)["convergence"]
    other = replace(all_cases()[0], max_steps=2)
    assert other.name in run_cases([other], tmp_path, trials=1, seed=0, jobs=1).cases
    assert_same_results(tmp_path, before)


def test_a_flipped_bit_changes_nothing_or_has_the_trial_rerun(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "data" / "results-format-1", tmp_path / "r")
    store, (path,) = Store(folder, 0, [CASE]), folder.glob("trials/*")
    whole, data, rng = store.load(CASE.name, 0), path.read_bytes(), np.random.default_rng(0)
    index = data.index(b"PK\x01\x02")  # the archive's index has no checksum
    for at in [*rng.integers(index, size=100), *range(index, index + 120), *range(-22, 0)]:
        damaged = bytearray(data)
        damaged[at] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        if (found := store.load(CASE.name, 0)) is not None:
            np.testing.assert_equal(found, whole)


def outdated_trial(case, seed, number):
    return {name: a for name, a in run_trial(case, seed, number).items() if name != "version"}


def test_another_versions_results_are_not_kept(tmp_path):
    with pytest.raises(ValueError, match=r"0\.1\.0,.*same on every worker"):
        run_cases([CASE], tmp_path, trials=2, seed=0, jobs=1, trial=outdated_trial)
    assert not list(tmp_path.glob("trials/*"))


def test_a_scheduler_with_no_workers_says_so(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=0, **options) as cluster:
        command = [sys.executable, "-m", "isac_tutorial", *QUICK, "--out", tmp_path]
        command += ["--scheduler", cluster.scheduler_address]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            (timer := threading.Timer(90, process.kill)).start()
            assert any("no workers" in line for line in process.stderr)
            process.kill()
            timer.cancel()


def test_paired_trials_add_to_a_folder_and_leave_the_convergence_alone(tmp_path):
    cases = [CASE, replace(all_cases()[0], max_steps=2)]
    before = run_cases(cases, tmp_path, trials=3, seed=0, jobs=1)
    after = run_cases(cases, tmp_path, trials=3, paired=4, seed=0, jobs=1)
    assert [len(s[case.name]["rate"]) for s in (before, after) for case in cases] == [3, 2, 3, 4]
    assert_array_equal(after[cases[1].name]["rate"][:2], before[cases[1].name]["rate"])


def test_both_readings_share_their_channels_and_differ_in_the_modulus_alone():
    cases = {case.name: case for case in all_cases()}
    ours, unit = (
        trial_design(replace(cases[name], max_steps=1), 0, 5).problem
        for name in ("three-admm", "unit-three-admm-plain")
    )
    assert unit.modulus == 1 and differences(ours, unit) == ["modulus"]
    assert_array_equal(ours.symbols, unit.symbols)


def test_jobs_follow_the_processors_that_are_allowed(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 5, 9}, raising=False)
    assert parser().parse_args(["reproduce"]).jobs == 3


def test_the_shipped_summaries_are_the_full_plan():
    long, paired = load_summary(), load_summary(reproduction.PAIRED)
    assert "--trials 1000" in long.record["command"]
    for case in all_cases():
        summary = long if case.experiment == "convergence" else paired
        assert summary.record["failures"] == []
        assert summary.record["cases"][case.name] == vars(case)
        assert len(summary[case.name]["rate"]) == case.trials(1000, 30)


def test_error_rate_matches_a_simulation():
    rng, symbols = np.random.default_rng(0), isac.random_symbols(1, 100_000)
    received = 0.8 * symbols + 0.2j
    noisy = received + rng.normal(size=(1, 200_000)).view(complex) * (10**-0.6 / 2) ** 0.5
    wrong = (noisy.real * symbols.real < 0) | (noisy.imag * symbols.imag < 0)
    assert qpsk_error_rate(received, symbols, 6) == pytest.approx(wrong.mean(), rel=0.03)


def test_the_ideal_image_is_what_a_perfect_pair_forms():
    desired, targets = isac.desired_response(8, 25), scene.letter_t()
    chirp = np.exp(1j * np.pi * np.arange(128) ** 2 / 128)  # orthogonal to all its shifts
    X = np.array([np.roll(chirp, 16 * n) for n in range(8)]) / 128**0.5
    image = isac.radar_image(isac.echoes(X, targets), desired @ X, scene.RANGE_BINS, scene.ANGLES)
    assert_allclose(scene.ideal_image(desired, targets), image, atol=1e-9)
    assert scene.image_error(3 * image, image) < 1e-12
