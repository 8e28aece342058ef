"""Put the package's warnings and advice in the words of the command line."""

import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def warnings_as_lines(reword: Callable[[object], str]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    sys.stdout.flush()
    for warning in caught:
        print(f"isac-tutorial: warning: {reword(warning.message)}", file=sys.stderr)


def with_flags(message: object) -> str:
    """Return the loader's advice in the words of the command line."""
    text = str(message).replace("name the variable", "give --variable")
    text = re.sub(r"with users=\[(.*?)\]", lambda m: f"--users {m[1].replace(',', '')}", text)
    names = "axes|users|imaginary|delays(?==)|max_taps|sample_rate"
    return re.sub(
        rf"\b(give|with|perhaps|a|and) ({names})\b(=?)",
        lambda m: f"{m[1]} --{m[2].replace('_', '-')}{' ' * len(m[3])}",
        text,
    )


def with_setting_flags(message: object) -> str:
    """The same for the problem's settings. Not for the loader, whose messages quote file names."""
    text = re.sub(r"start=designs\b", "--resume", str(message))
    text = re.sub(
        r"(--resume), raise max_steps, or try another seed", r"\1 and another --seed", text
    )
    return re.sub(
        r"\b(far_pslr_db|pslr_db|roll_off|receive_gain|max_lag|margin(?==| must))\b(=?)",
        lambda m: f"--{m[1].replace('_', '-')}{' ' * len(m[2])}",
        text,
    )
