"""Find the array that the user means, in a file or in memory."""

import os
import re
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from ..._core import Array, argument
from .atomic import as_path
from .formats import ONE_FILE_PER_USER, list_variables
from .formats.variable import MAX_DEPTH, Variable, as_numbers, is_numeric, reading
from .notes import Notes, comma_list


class Source:
    """The named arrays of a file, of a dict, or of one array in memory."""

    def __init__(self, given: Any) -> None:
        self.path: Path | None = None
        if isinstance(given, str | os.PathLike):
            self.path = as_path(given)
            found = list_variables(self.path)
        elif isinstance(given, Mapping):
            found = _entries("", given)
        else:
            found = _in_memory("array", given)
        self.name = str(self.path or f"The {type(given).__name__}")
        self.pickled = [v for v in found if v.pickled]
        self.variables = [v for v in found if not v.pickled and 0 not in v.shape]

    def read(self, variable: Variable) -> Array:
        """Return a variable's values. One in memory is not copied, and so has no limit yet."""
        with reading(self.path) if self.path else nullcontext():
            return variable.read() if self.path else variable.fetch()

    def named(self, name: object) -> Variable | None:
        """Return the variable of this name, in any of its spellings."""
        if not isinstance(name, str):
            return None
        by_name = {_standard_name(v.name): v for v in reversed(self.variables)}
        name = _standard_name(name)  # Octave's HDF5 stores each array under a further "value"
        return by_name.get(name) or by_name.get(re.sub(r"\.value\b", "", name))

    def real_array(self, keyword: str, given: Any, notes: Notes) -> Array:
        """Return the real array that an argument names: a variable, another file or itself."""
        if variable := self.named(given):
            values = self.read(variable)
        elif isinstance(given, str) and not as_path(given).is_file():
            raise ValueError(
                f"{argument(keyword)} names {given!r}, which is neither a variable nor a file; "
                f"{self.name} holds {_names_and_shapes(self.variables)}."
            )
        else:
            other = Source(given)
            values = other.read(other.choose(None, notes))
        if np.iscomplexobj(values) and values.imag.any():
            raise ValueError(f"{argument(keyword)} holds complex values; name real ones.")
        return values.real

    def choose(self, name: str | None, notes: Notes, *taken: object) -> Variable:
        """Return the named variable, or the only one that could be meant beside those `taken`."""
        if name is not None and not isinstance(name, str):
            raise ValueError(f"variable must be the name of an array, not {name!r}.")
        pick = f"give {argument('variable')}"
        found = [v for v in self.variables if not any(v is self.named(t) for t in taken)]
        if chosen := self.named(name):
            notes.say(chosen.note and f"{self.name}: {chosen.note}")
            return chosen
        for pickled in self.pickled:
            if name == pickled.name or not found:
                raise ValueError(f"{self.name}: {self._pickle_advice(pickled)}")
        if not found:
            raise ValueError(
                f"{self.name} holds no numeric array; save a full array of numbers (in HDF5, "
                "complex values have the fields real and imag, or r and i)."
            )
        if name is not None:
            fault = f"has no numeric array {name!r}"
            if any(v.name.startswith(f"{name}{{") for v in found):
                fault = f"has a cell {name!r}; take one entry, or save cat(5, {name}{{:}})"
            raise ValueError(f"{self.name} {fault}; {pick}: {_names_and_shapes(found)}.")
        # Scalars and vectors beside a matrix are its settings, so they are no candidates.
        for rank in (2, 1, 0):
            if candidates := [v for v in found if sum(size > 1 for size in v.shape) >= rank]:
                break
        candidates = [v for v in candidates if v.axes] or candidates  # a table's main column
        if len(candidates) > 1:
            raise ValueError(
                f"{self.name} holds several arrays; {pick}: {_names_and_shapes(candidates)}."
            )
        (chosen,) = candidates
        notes.say(chosen.note and f"{self.name}: {chosen.note}")
        if vectors := [v for v in found if v is not chosen and max(v.shape, default=1) > 1]:
            notes.say(f"Passed over {_names_and_shapes(vectors)}; {pick} if you meant one.")
        for pickled in self.pickled[:1]:
            notes.warnings.append(f"Took {chosen.name!r}, but {self._pickle_advice(pickled)}")
        return chosen

    def _pickle_advice(self, variable: Variable) -> str:
        line = f"np.load({self.name!r}, allow_pickle=True)"
        line += "" if self.name.lower().endswith(".npy") else f"[{variable.name!r}]"
        return (
            f"{variable.name!r} holds pickled Python objects, which are never opened here. If "
            f"you trust the file, type: isac.load_channel({line}.tolist())"
        )


def _entries(prefix: str, given: Mapping[Any, Any], depth: int = 0) -> list[Variable]:
    found = []
    for key, value in given.items():
        if isinstance(value, Mapping) and depth < MAX_DEPTH:
            found += _entries(f"{prefix}{key}.", value, depth + 1)
        else:
            found += _in_memory(f"{prefix}{key}", value, strict=False)
    return found


def _in_memory(name: str, given: Any, strict: bool = True) -> list[Variable]:
    try:
        values = np.asarray((given * 1.0).filled(np.nan) if np.ma.is_masked(given) else given)
        fault = f"holds {values.dtype} values; give a file's name, or numbers."
    except ValueError:
        values, fault = np.array(None), "has rows of unequal length; pad the shorter with zeros."
    except (TypeError, RuntimeError):  # on a GPU, or tracking gradients
        values, fault = np.array(None), "is no plain array; pass tensor.detach().cpu().numpy()."
    if is_numeric(values.dtype):
        return [Variable(name, values.shape, lambda: as_numbers(values))]
    if isinstance(given, list | tuple) and any(isinstance(n, str | os.PathLike) for n in given):
        fault = f"names files. {ONE_FILE_PER_USER}"
    if strict:
        raise ValueError(f"The {type(given).__name__} {fault}")
    return []


def _names_and_shapes(variables: list[Variable]) -> str:
    return comma_list((f"{v.name!r} {v.shape}" for v in variables), 12)


def _standard_name(name: str) -> str:
    """Let "a/b" stand for "a.b", and Python's "c[0]" for MATLAB's "c{1}" or "c(1)"."""
    name = re.sub(r"\[(\d+)\]", lambda match: f"{{{int(match[1]) + 1}}}", name)
    return name.strip("/").translate(str.maketrans("/()", ".{}"))
