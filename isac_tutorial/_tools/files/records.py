"""Join the variables of a stream's blocks into those of one file, and split them again."""

import json
import math
from typing import Any

import numpy as np

Record = dict[str, Any]

STACKED = {"X", "F", "symbols", "multipliers", "penalty", "objective"}  # these gain a first axis
LISTED = ("method", "status")  # these become JSON lists
NESTED = ("duals", "shortfalls")  # and so do these, which are JSON already


def join_blocks(blocks: list[Record]) -> Record:
    """Return one record for all. Histories and further multipliers go end to end."""
    histories = [name for name in blocks[0] if name.startswith("history_")]
    duals = sorted({name for one in blocks for name in one if name.startswith("duals_")})
    return {
        **{name: np.array([one[name] for one in blocks]) for name in sorted(STACKED)},
        **{name: json.dumps([one[name] for one in blocks]) for name in LISTED},
        **{name: f"[{', '.join(one[name] for one in blocks)}]" for name in NESTED},
        **{name: np.concatenate([one[name] for one in blocks]) for name in histories},
        **{name: np.concatenate([np.ravel(one.get(name, ())) for one in blocks]) for name in duals},
        "steps": [len(one["history_objective"]) for one in blocks],
    }


def split_blocks(whole: Record) -> list[Record]:
    """Return the records that `join_blocks` was given."""
    steps = whole["steps"].ravel()
    columns = {
        **{name: np.split(whole[name].ravel(), len(steps)) for name in STACKED & whole.keys()},
        **{name: json.loads(whole[name]) for name in LISTED},
        **{name: map(json.dumps, json.loads(whole[name])) for name in NESTED},
        **{
            name: np.split(array, np.cumsum(steps)[:-1])
            for name, array in whole.items()
            if name.startswith("history_")
        },
    }
    blocks = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    rest = {name: array.ravel() for name, array in whole.items() if name.startswith("duals_")}
    for one in blocks:
        for i, (_, shape, _) in enumerate(json.loads(one["duals"])):
            name = f"duals_{i}"
            one[name], rest[name] = np.split(rest[name], [math.prod(shape)])
    return blocks
