import numpy as np
import pytest
from helpers import odd_problem

import isac_tutorial as isac


def test_table_one():
    p = isac.example_problem()
    assert (p.users, p.antennas, p.block_length, p.taps.shape[2], p.max_lag) == (4, 8, 64, 7, 6)
    assert p.sidelobe_limit == pytest.approx((64 * 8) ** 0.5 * 10**-1.5)
    assert (p.waveform_power, p.filter_power, np.trace(p.desired)) == pytest.approx((64, 64, 64))
    assert isac.Problem(p.taps, p.symbols, p.desired).sidelobe_limit == p.sidelobe_limit


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("taps", np.full((2, 3, 4), np.nan)),
        ("taps", np.ones((2, 3))),
        ("taps", np.ones((2, 3, 12))),
        ("taps", np.ones((2, 3, 0))),
        ("taps", [[["a"] * 2] * 3] * 2),
        ("symbols", np.full((2, 11), np.inf)),
        ("symbols", np.ones((3, 11))),
        ("symbols", [[1, 2], [3]]),
        ("desired", np.eye(4)),
        ("desired", None),
        ("alpha", -0.1),
        ("alpha", 1.1),
        ("alpha", np.nan),
        ("alpha", "0.2"),
        ("max_lag", 6),
        ("max_lag", -1),
        ("max_lag", 1.5),
        ("sidelobe_limit", 0),
        ("sidelobe_limit", np.inf),
        ("modulus", -1),
        ("filter_power", 0),
    ],
)
def test_bad_input_is_named(name, value):
    arguments = vars(odd_problem(0)) | {name: value}
    with pytest.raises(ValueError, match=name):
        isac.Problem(**arguments)


@pytest.mark.parametrize(
    "changes",
    [{"constellation": "32qam"}, {"profile": "EVB"}, {"beams": 95}, {"users": 0}, {"seed": -1}],
)
def test_bad_scenario_is_named(changes):
    with pytest.raises(ValueError, match=next(iter(changes))):
        isac.example_problem(**changes)


@pytest.mark.parametrize("name", ["papr", "modulus", "filter_power"])
def test_the_scenario_refuses_a_keyword_that_its_beam_and_limit_would_ignore(name):
    with pytest.raises(TypeError, match=f"no argument {name};"):
        isac.example_problem(limit_db=30, **{name: 2})


def test_a_huge_problem_is_refused_before_any_allocation():
    symbols = np.broadcast_to(1.0, (4, 10**11))
    with pytest.raises(ValueError, match="too large"):
        isac.Problem(np.ones((4, 8, 1)), symbols, np.eye(8))
    with pytest.raises(ValueError, match="too large"):
        isac.example_problem(block_length=10**11)


def test_the_problem_keeps_its_own_frozen_copy():
    taps = np.ones((1, 2, 1), dtype=complex)
    problem = isac.Problem(taps, np.ones((1, 16)), np.eye(2))
    taps[:] = 0
    assert problem.taps.all()
    with pytest.raises(ValueError, match="read-only"):
        problem.taps[0] = 0
    with pytest.raises(AttributeError):
        problem.alpha = 1
    assert problem.replace(alpha=1).alpha == 1
