"""The "T" that the paper images, and two numbers by which to judge an image."""

from collections.abc import Sequence

import numpy as np

from ..._core import Array, Design, Seed
from ..._core.models.radar import Target, echoes, radar_image, steering

# Seven range bins, so that every target is within K = 6 lags of every row of the image.
RANGE_BINS = np.arange(7)
ANGLES = np.arange(-60.0, 61.0)


def letter_t() -> list[Target]:
    """Return a bar of five reflectors, one beamwidth of 8 antennas apart, on a stem of four."""
    bar = [Target(5, float(angle)) for angle in np.degrees(np.arcsin(np.arange(-2, 3) / 4))]
    return bar + [Target(range_bin, 0.0) for range_bin in range(1, 5)]


def formed_image(
    design: Design, targets: Sequence[Target], snr_db: float | None = 15, seed: Seed = 0
) -> Array:
    """Return what a design sees of the targets, `(RANGE_BINS, ANGLES)`."""
    echo = echoes(design.waveform, targets, snr_db=snr_db, seed=seed)
    return radar_image(echo, design.receive_filter, RANGE_BINS, ANGLES)


def ideal_image(desired: Array, targets: Sequence[Target]) -> Array:
    """Return the scene blurred by the ideal response: `X F^H = R_d`, no sidelobes, no noise."""
    look = steering(ANGLES, len(desired)).conj()
    image = np.zeros((len(RANGE_BINS), len(ANGLES)), dtype=complex)
    for target in targets:
        v = steering(target.angle_deg, len(desired))
        image[target.range_bin] += target.amplitude * (look @ v) * (look @ (v @ desired))
    return abs(image)


def image_error(image: Array, ideal: Array) -> float:
    """Return `min over c of ||c image - ideal|| / ||ideal||`: 0 is perfect, 1 is no likeness."""
    gain = np.vdot(image, ideal) / np.vdot(image, image)
    return float(np.linalg.norm(gain * image - ideal) / np.linalg.norm(ideal))


def target_to_clutter_db(image: Array, ideal: Array) -> float:
    """Return the mean power where the ideal image is within 6 dB of its peak, over the mean power
    where it is 30 dB or more below."""
    bright, dark = ideal >= ideal.max() / 2, ideal <= ideal.max() * 10**-1.5
    return float(10 * np.log10(np.mean(image[bright] ** 2) / np.mean(image[dark] ** 2)))
