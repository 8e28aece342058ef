"""The Build exercises: each function of `my_isac_solved.py`, with its chapter and its check."""

from dataclasses import replace
from functools import cache, partial

from ..source import statements
from . import observe
from .exercise import SIZES, Exercise, Function, Size
from .first_release import NO_CONJUGATE, NO_ROOT, WRONG_WAY
from .solved import solved, solved_source
from .states import State

CHAPTERS = {
    1: ["channel", "channel_adjoint"],
    2: ["shifts", "correlations"],
    3: ["objective"],
    4: ["project_modulus", "project_sphere", "project_ball", "mm_step", "gradient"],
    5: ["gram", "feasible_point"],
    6: ["lagrangian", "c_step"],
    7: ["filter_block"],
    8: ["waveform_block"],
    9: ["squarem", "sweep", "stationarity", "bsum"],
    10: ["outer_loop", "solve"],
}
PARTS = {name: chapter for chapter, names in CHAPTERS.items() for name in names}


NO_AXIS = "Without `axis=1`, samples move from one row into the next."

# For each part: its inputs, what to compare, and usual mistakes as changes to the solution's text.
SPECS: dict[str, tuple[str, Function | None, dict[str, tuple[str, str]]]] = {
    "channel": ("MxNxD NxT", None, {WRONG_WAY: ("X, d,", "X, -d,"), NO_AXIS: (", axis=1", "")}),
    "channel_adjoint": (
        "MxNxD MxT",
        None,
        {
            WRONG_WAY: ("Y, -d,", "Y, d,"),
            NO_CONJUGATE: (".conj()", ""),
            NO_AXIS: (", axis=1", ""),
            "That is H, only transposed. Conjugate the taps, and shift the other way.": (
                ".conj().T @ np.roll(Y, -d",
                ".T @ np.roll(Y, d",
            ),
        },
    ),
    "shifts": (
        "NxT any_lags",
        None,
        {
            WRONG_WAY: ("X, k,", "X, -k,"),
            NO_AXIS: (", axis=1", ""),
        },
    ),
    "correlations": (
        "NxT NxT any_lags",
        None,
        {WRONG_WAY: ("(X, lags)", "(X, -lags)"), NO_CONJUGATE: (".conj()", "")},
    ),
    "objective": (
        "p NxT NxT",
        None,
        {
            "Both norms are squared.": (" ** 2", ""),
            "The users' term has the weight 1 - alpha.": ("(1 - p.alpha) * ", ""),
            NO_CONJUGATE: (".conj()", ""),
        },
    ),
    "gradient": (
        "p NxT NxT",
        observe.returns("gradient in X, gradient in F"),
        {
            "For F the mismatch needs a conjugate transpose: flip first.": (
                "radar.conj().T",
                "radar",
            )
        },
    ),
    "project_modulus": (
        "holed positive",
        observe.of_modulus,
        {
            "An entry that is 0 needs the modulus too: use `np.angle`.": (
                "np.exp(1j * np.angle(Y))",
                "Y / abs(Y)",
            )
        },
    ),
    "project_sphere": ("NxT positive", None, {NO_ROOT: ("np.sqrt(power)", "power")}),
    "project_ball": (
        "stack positive",
        None,
        {
            "That is one norm for the stack; each matrix needs its own.": (" axis=(1, 2),", ""),
            "That is the largest singular value; use the Frobenius norm.": (
                "(Y, axis",
                "(Y, 2, axis",
            ),
        },
    ),
    "mm_step": ("block", None, {"The projection is missing.": ("project(", "(")}),
    "gram": (
        "NxT any_lags",
        None,
        {WRONG_WAY: ("(V, lags).", "(V, -lags)."), NO_CONJUGATE: (".conj()", "")},
    ),
    "feasible_point": (
        "tight X F",
        observe.of_feasible,
        {
            "The filter's row is the conjugate of the eigenvector.": (".conj()", ""),
            "One pass is not always enough: alternate.": ("range(20)", "range(1)"),
            "lam is 1.001 times the 1-norm.": ("1.001 * ", ""),
        },
    ),
    "lagrangian": (
        "p C F X U rho",
        None,
        {
            "The penalty term has rho / 2.": ("rho / 2", "rho"),
            "The inner product conjugates U: use `np.vdot`.": ("vdot(U, E)", "sum(U * E)"),
            "The residual is the sidelobe minus C.": ("vdot(U, E)", "vdot(U, -E)"),
        },
    ),
    "c_step": (
        "p C F X U rho positive",
        None,
        {
            "Use the argument `beta`, which need not be 1.": (
                "    return",
                "    beta = 1\n    return",
            )
        },
    ),
    "filter_block": (
        "p C X U rho",
        partial(observe.of_block, "X"),
        {
            "In Q the sum over the lags has rho / 2.": ("rho / 2", "rho"),
            "In B the sum over the lags has a half.": ("axis=0) / 2", "axis=0)"),
            "In B, R_d needs a conjugate transpose.": ("desired.conj().T", "desired"),
            "In B, each rho C_k - U_k needs a transpose.": (".swapaxes(1, 2)", ""),
            "In B, each rho C_k - U_k needs a conjugate.": ("U).conj()", "U)"),
            "lam is 1.001 times the 1-norm.": ("1.001 * ", ""),
        },
    ),
    "waveform_block": (
        "p C F U rho",
        partial(observe.of_block, "F"),
        {
            "In B the filter shifts by -k.": ("shifts(F, -p.lags)", "shifts(F, p.lags)"),
            "In B the sum over the lags has a half.": ("axis=0) / 2", "axis=0)"),
            "In B, R_d takes no conjugate transpose.": ("desired @", "desired.conj().T @"),
            "The FFT of the taps needs the block's length.": (", F.shape[1])", ")"),
            "lambda_h is the singular value squared.": ("max() ** 2", "max()"),
            "In lam, lambda_h has the weight 1 - alpha.": ("(1 - p.alpha) * gains", "gains"),
            "In A the channel's term has the weight 1 - alpha.": ("P + (1 - p.alpha) *", "P +"),
        },
    ),
    "squarem": (
        "block",
        None,
        {
            "A guess that is worse than V_2 must be refused.": ("<= to_beat", "<= np.inf"),
            "After a refusal, move eta halfway to 1 and try again.": ("range(5)", "range(1)"),
            "Compare the guess with V_2, and not with the start.": (
                "vdot(V_2, A(V_2)",
                "vdot(V, A(V)",
            ),
            "eta moves halfway to 1, not to 0.": ("(eta + 1) / 2", "eta / 2"),
            "If w is no shorter than r, return V_2.": (" < np.linalg.norm(r):", ":"),
            "The term in r has a factor of two.": ("2 * eta * r", "eta * r"),
        },
    ),
    "sweep": (
        "p C F X U rho",
        observe.returns("C, F, X"),
        {"Use `squarem`.": ("squarem(", "mm_step(")},
    ),
    "stationarity": (
        "p C F X U rho",
        None,
        {
            "While C_k is inside its ball, remove nothing from the gradient.": ("on_edge * ", ""),
            "Compare the norm with xi, allowing for rounding.": ("(1 - 1e-9) *", ""),
            "At the edge, remove the part along C_k only if it is negative.": ("min(", "max("),
            "The part along the circles is divided by the modulus.": (" / p.modulus", ""),
            "The gradients in F and X have a factor of two.": ("2 * (A_", "(A_"),
        },
    ),
    "bsum": (
        "p C F X U rho epsilon",
        observe.returns("C, F, X"),
        {"Stop once the stationarity is at most epsilon.": ("<= epsilon:", "< 0:")},
    ),
    "outer_loop": (
        "varied z feasible first_rho gamma guard tolerance steps",
        observe.of_history,
        {
            "Start from z_feasible when its Lagrangian is lower.": ("z = z_feasible", "pass"),
            "The inner tolerance shrinks as 1 / ell.": (" / ell", ""),
            "Count ell from 1: at 0 the tolerance divides by zero.": ("(1, steps + 1)", "(steps)"),
            "`U += ...` also changes the U in your history.": ("U = U + rho", "U += rho"),
            "Record the violation at every step.": ("rho\n        last", "rho\n            last"),
            "With guard=False the penalty still rises.": ("or not guard", "and guard"),
            "`np.clip` does not limit a complex number's magnitude.": (
                "U * 1000 / np.maximum(abs(U), 1000)",
                "np.clip(U, -1000, 1000)",
            ),
            "delta is 0.965, and yours is lower.": ("0.965", "0.96"),
            "delta is 0.965, and yours is higher.": ("0.965", "0.97"),
            "The stop rule is missing.": ("<= tolerance", "< 0"),
            "Both residuals must be within the tolerance.": ("max(primal", "min(primal"),
            "Clip each entry of U at 1000.": ("1000", "1e99"),
            "The dual residual uses U from before its update.": (
                "dual = stationarity(p, *z, U,",
                "dual = stationarity(p, *z, U + rho * E,",
            ),
            "Residual balancing (`guard`) is missing.": ("or not guard", "or True"),
            "With guard=False, the violation alone decides.": (" or not guard", ""),
        },
    ),
    "solve": ("call", observe.of_solve, {}),
}


def _mistaken(name: str, old: str, new: str) -> Function:
    signature, body = statements(solved_source())[name].text.split("\n", 1)
    namespace = solved()
    exec(f"{signature}\n{body.replace(old, new)}", namespace)
    return namespace[name]


@cache
def exercise(name: str) -> Exercise:
    """Return the check of a part."""
    arguments, observer, changes = SPECS[name]
    mistakes = {message: _mistaken(name, *change) for message, change in changes.items()}
    made = Exercise(arguments, solved()[name], mistakes, strict=True, draw=State)
    if name in ("squarem", "outer_loop"):  # they have many branches to reach
        more = [Size(2, 2, 2, T, 1) for T in range(4, 9)] + [Size(2, 3, 2, 10, 1)]
        made = replace(made, sizes=[*SIZES[:3], *more, *SIZES[3:]])
    if name == "solve":  # a whole run takes a second or so
        made = replace(made, sizes=[Size(2, 3, 3, 16, 1)], tries=1)
    return replace(made, observe=observer) if observer else made
