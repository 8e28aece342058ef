"""How often the loader's advice includes the right layout, and a misread passes in silence.

python -m benchmarks.reading [CHANNELS] [SEED]
"""

import re
import sys
import warnings
from collections import Counter
from typing import Any

import numpy as np

import isac_tutorial as isac
from isac_tutorial._core.models.checks import Array


def random_array(rng: np.random.Generator) -> tuple[Array, list[str]]:
    """Return a channel of a random kind and size, and the names of its axes."""
    antennas = int(rng.choice([4, 6, 8, 12, 16, 32, 64]))
    users = int(rng.integers(2, min(antennas - 1, 8) + 1))
    paths = int(rng.integers(3, 13))
    if rng.random() < 0.5:  # Rayleigh fading, on the samples
        lags = np.tile(np.arange(paths, dtype=float), (users, 1))
        gains = rng.normal(size=(users, antennas, 2 * paths)).view(complex)
    else:  # rays from one sector for each user, between the samples
        lags = np.sort(rng.uniform(0, paths, (users, paths)))
        angles = rng.uniform(-60, 60, (users, 1)) + rng.normal(0, 10, (users, paths))
        fading = rng.normal(size=(users, 1, 2 * paths)).view(complex)
        gains = fading * isac.steering(angles, antennas).swapaxes(1, 2)
    gains *= 10 ** (-rng.uniform(8, 25) / 20 * lags[:, None] / paths)  # decay over the spread
    gains *= 10 ** rng.uniform(-6, -4, (users, 1, 1))  # path loss
    word = str(rng.choice(["tap", "tap", "subcarrier", "centred-subcarrier"]))
    if word == "tap":
        lead = 3 * bool((lags % 1).any())
        values = gains @ np.sinc(np.arange(-lead, paths + lead) - lags[:, :, None])
    else:
        grid = np.fft.fftfreq(int(rng.choice([2 * paths, 30, 52, 64, 128, 256])))
        values = gains @ np.exp(-2j * np.pi * lags[:, :, None] * grid)
        values = values if word == "subcarrier" else np.fft.fftshift(values, 2)
    if rng.random() < 0.3:  # measured, at 25 dB
        level = np.sqrt(np.mean(abs(values) ** 2, axis=(1, 2), keepdims=True) / 2) * 10**-1.25
        values += level * rng.normal(size=(*values.shape[:2], 2 * values.shape[2])).view(complex)
    return values, ["user", "antenna", word]


def attempt(values: Array, **options: Any) -> tuple[str, str]:
    """Return "loaded", "warned" or "refused", and the message."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.filterwarnings("ignore", "No array is named")  # which is no sign of a misread
        try:
            isac.load_channel(values, report=None, **options)
        except ValueError as error:
            return "refused", str(error)
    return ("warned", str(caught[0].message)) if caught else ("loaded", "")


def outcomes(rng: np.random.Generator) -> dict[str, bool]:
    """Store one channel in a random order, and load it with the right axes and with none."""
    values, words = random_array(rng)
    order = rng.permutation(3) if rng.random() < 0.6 else np.arange(3)
    values, words = values.transpose(order), [words[axis] for axis in order]
    if rng.random() < 0.3:
        at = int(rng.integers(4))
        values, words = np.expand_dims(values, at), [*words[:at], "0", *words[at:]]
    right = ",".join(words)
    found = {
        "With the right axes, it loads with no warning": attempt(values, axes=right)[0] == "loaded"
    }
    outcome, message = attempt(values)
    if right == "user,antenna,tap":
        return found | {"In the default order, it loads with no warning": outcome == "loaded"}
    kind = "Taps in another order" if "tap" in words else "A frequency response"
    found[f"{kind}: refused, or warned of"] = outcome != "loaded"
    # A line that goes on to ask for delays is left out, since these channels have none.
    advice = re.findall(r"axes='([\w,-]+)'(?:, users=\[(.*?)\])?\n", message)
    if advice:
        results = {}
        for axes, users in advice:
            picked = [*map(int, users.split(","))] if users else None
            results[axes] = attempt(values, axes=axes, users=picked)[0]
        found["The advice includes the right layout"] = right in results
        found["The advice has at most ten layouts"] = message.count("\n  ") <= 10
        found["Every layout advised loads"] = "refused" not in results.values()
        if wrong := [axes for axes in results if axes != right]:
            found["A wrong choice from the advice is warned of"] = (
                results[wrong[rng.integers(len(wrong))]] != "loaded"
            )
    return found


if __name__ == "__main__":
    count, seed = map(int, [*sys.argv[1:], *["2000", "0"][len(sys.argv) - 1 :]])
    tried, held = Counter[str](), Counter[str]()
    for stream in np.random.default_rng(seed).spawn(count):
        for claim, holds in outcomes(stream).items():
            tried[claim] += 1
            held[claim] += holds
    for claim in sorted(tried):
        print(f"{claim:50} {held[claim]:5} of {tried[claim]:5}  {held[claim] / tried[claim]:.1%}")
