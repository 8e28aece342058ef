"""One Monte Carlo trial: draw a problem, solve it, and keep the numbers that the figures need."""

import warnings

import numpy as np
from scipy.special import ndtr

from ..._core import Array, ConvergenceWarning, Design, one_thread, solve
from ..._core.alm import Settings
from ..._core.models.link import sum_rate
from ..._core.models.radar import beampattern, correlation_levels
from ..workers import code_version
from . import scene
from .plan import Case, scenario

SNRS_DB = np.arange(-6.0, 25.0, 2)
LAGS = np.arange(-16, 17)
ANGLES = np.arange(-90.0, 91.0)


def trial_design(case: Case, seed: int, number: int) -> Design:
    """Return a trial's design. Trials of one number share their channel, whatever the case."""
    draw, start = np.random.default_rng([seed, number]).spawn(2)
    settings = Settings(**case.settings) if case.settings else None
    with one_thread(), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # `converged` records it
        problem = scenario(draw, **case.problem)
        return solve(
            problem, case.method, start, settings=settings, max_steps=case.max_steps, progress=False
        )


def run_trial(case: Case, seed: int, number: int) -> dict[str, Array]:
    """Return a trial's scalars, its profiles, as `curve_...` its history, and its `version`."""
    design = trial_design(case, seed, number)
    problem, m, h = design.problem, design.metrics, design.history
    X, F = design.waveform, design.receive_filter
    result = {
        "objective": m.objective,
        "mismatch": m.mismatch,
        "rate": m.sum_rate(6),
        "symbol_error_rate": qpsk_error_rate(problem.channel(X), problem.symbols, 6),
        "mainlobe": m.mainlobe,
        "pslr_db": m.pslr_db,
        "peak_over_limit": m.peak_sidelobe / m.limit,
        "filter_loss_db": m.filter_loss_db,
        "converged": design.converged,
        "steps": len(h),
        "sweeps": h.inner_iterations.sum(),
        "steps_within_10_sweeps": np.sum(h.inner_iterations <= 10),
        "steps_to_measured_rule": next(iter(np.flatnonzero(h.optimality <= 2e-3) + 1), np.nan),
        "rates": [sum_rate(m.interference, snr) for snr in SNRS_DB],
        "pattern": beampattern(X @ F.conj().T, ANGLES),
        "desired_pattern": beampattern(problem.desired, ANGLES),
        "levels": correlation_levels(X, F, LAGS),
    }
    if "beams" in case.problem:
        ideal = scene.ideal_image(problem.desired, scene.letter_t())
        image = scene.formed_image(
            design, scene.letter_t(), 15, np.random.default_rng([seed, number, 1])
        )
        result["image"], result["ideal_image"] = image, ideal
        result["image_error"] = scene.image_error(image, ideal)
        result["target_to_clutter_db"] = scene.target_to_clutter_db(image, ideal)
    if case.experiment == "lengths":
        result["radar_snr_db"] = m.radar_snr_db
    if case.experiment == "convergence":
        result["curve_bound"] = np.maximum(h.bound, h.violation)
        result["curve_measured"] = np.maximum(h.stationarity, h.violation)
        result["curve_rate"] = h.sum_rate(6)
        for name in ("objective", "mismatch", "peak_sidelobe", "penalty", "inner_iterations"):
            result[f"curve_{name}"] = getattr(h, name)
    arrays = {name: np.asarray(value, dtype=float) for name, value in result.items()}
    return arrays | {"version": np.array(code_version())}


def qpsk_error_rate(received: Array, symbols: Array, snr_db: float) -> float:
    """Return the exact chance that noise leaves a QPSK symbol in the wrong quadrant."""
    sigma = (10 ** (-snr_db / 10) / 2) ** 0.5  # per real dimension
    right = ndtr(received.real * np.sign(symbols.real) / sigma)
    right *= ndtr(received.imag * np.sign(symbols.imag) / sigma)
    return float(1 - right.mean())
