"""Every argument of every public function is given nonsense, and has to answer in plain words."""

import inspect
import io
import sys

import numpy as np
import pytest

import isac_tutorial as isac
from isac_tutorial.course.exercises.verdict import Verdict

PROBLEM = isac.example_problem(antennas=3, users=2, block_length=12, max_lag=1, beams=None)
DESIGN = isac.solve(PROBLEM)
GOOD = {
    **{name: getattr(PROBLEM, name) for name in ("taps", "symbols", "desired", "max_lag")},
    **dict.fromkeys(["waveform", "receive_filter", "echo"], DESIGN.waveform),
    **dict.fromkeys(["angles_deg", "lags", "range_bins", "interference"], [0, 1]),
    **dict.fromkeys(["snr_db", "limit_db", "antennas", "range_bin", "angle_deg"], 3),
    "error_rate": 0.01,
    "problem": PROBLEM,
    "design": DESIGN,
    "response": PROBLEM.desired,
    "targets": [isac.Target(1, 0)],
    "path": "design.npz",
    "data": b"data",
    "heard": [PROBLEM.symbols],
}
FUNCTIONS = [isac.Problem, isac.Target] + [
    f for name in isac.__all__ if inspect.isfunction(f := getattr(isac, name))
]


NONSENSE = {
    "text": "yes",
    "none": None,
    "object": object(),
    "pairs": [(1, 0)],
    "ragged": [[1], [1, 2]],
    "nan": np.nan,
    "dict": {"a": 1},
    "imaginary": 1j,
}
# For these arguments, these values do make sense. So does None, where it is the default.
SENSE = {
    "seed": "none",
    "beams": "none pairs",
    "report": "none",
    "path": "text",
    "amplitude": "imaginary",
    "angles_deg": "pairs",
    "elevation_deg": "pairs",
    "waveform": "pairs",
    "interference": "pairs nan",
    "normalize": " ".join(NONSENSE),  # only its truth is asked for
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("function", FUNCTIONS)
def test_nonsense_is_refused_in_our_own_words(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    isac.save_design(DESIGN, "design.npz")
    parameters, faults = dict(inspect.signature(function).parameters), []
    if parameters.pop("keywords", None):  # which go on to Problem
        further = inspect.signature(isac.Problem).parameters
        parameters = {n: p for n, p in further.items() if p.kind is p.KEYWORD_ONLY} | parameters
    good = {name: GOOD[name] for name, p in parameters.items() if p.default is p.empty}
    if function in (isac.load_channel, isac.load_matrix):
        good["variable"] = "X"
    if function is isac.solve_stream:
        good["symbols"] = [PROBLEM.symbols]
    good |= {"max_lag": 1} if "max_lag" in parameters else {}
    good |= {"snr_db": 3} if "snr_db" in parameters else {}
    good |= {"antennas": 3} if function is isac.steering else {}
    function(**good)
    for name, parameter in parameters.items():
        for kind, nonsense in NONSENSE.items():
            if kind in SENSE.get(name, "") or (nonsense is None is parameter.default):
                continue
            try:
                function(**good | {name: "" if (name, kind) == ("scheduler", "text") else nonsense})
                faults.append(f"{name}={nonsense!r} was accepted")
            except Exception as error:
                frame = list(inspect.getinnerframes(error.__traceback__))[-1]
                ours = "isac_tutorial" in frame.filename and "raise" in frame.code_context[0]
                if not (ours and isinstance(error, ValueError | FileNotFoundError)):
                    faults.append(f"{name}={nonsense!r}: {error!r}")
    assert not faults, faults


def test_replace_takes_a_limit_in_db_and_names_what_it_does_not_know():
    ratio = PROBLEM.replace(pslr_db=20).replace(limit_db=20, modulus=2)
    assert ratio.pslr_db is None and ratio.sidelobe_limit == pytest.approx(2 * 12 / 10)
    with pytest.raises(ValueError, match="no beams; replace one of taps"):
        PROBLEM.replace(beams=10)
    with pytest.raises(ValueError, match="both given"):
        PROBLEM.replace(limit_db=20, pslr_db=20)


@pytest.mark.parametrize("trace", [1, 1000])
def test_a_desired_response_out_of_scale_warns(trace):
    problem = isac.example_problem().replace(desired=isac.desired_response(8, 0, trace=trace))
    with pytest.warns(isac.InputWarning, match=f"trace {trace:.3g}.*trace=64".replace("+", ".")):
        isac.solve(problem, callback=lambda step: True)


def test_running_out_of_memory_names_a_cure():
    with pytest.raises(MemoryError, match="shorten the block"):
        isac.solve(PROBLEM, callback=lambda step: np.empty(2**58))


def test_a_narrow_code_page_can_print_everything(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(Verdict("right", "λ is fine."))
    isac.load_channel({"Ω": PROBLEM.taps})
    sys.stdout.seek(0)
    printed = sys.stdout.read()
    assert r"Right: \u03bb is fine." in printed and r"Read '\u03a9'" in printed
