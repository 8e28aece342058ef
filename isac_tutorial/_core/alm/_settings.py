"""The parameters of Algorithms 1 and 2."""

from dataclasses import dataclass

from ..models import checks


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The parameters of the paper's algorithm. The defaults are Table I's.

    Attributes:
        rho: The first penalty.
        delta: The penalty grows when the violation fails to fall by this factor.
        gamma: The factor by which it grows; 1 holds it fixed.
        beta: The weight that ties `C` to its last value.
        u_max: The largest magnitude of a multiplier's entry.
        max_inner: The most BSUM sweeps in one outer step.
        squarem: Whether SQUAREM accelerates the `F` and `X` updates.
        stop: "measured" stops when `Step.optimality` is within the tolerance given to `solve`.
            "bound" is the paper's rule, `max(e, v) <= sqrt(T) / 1000`.
        guard: Our addition, off by default: raise the penalty only while the violation is a
            larger error than the stationarity. It keeps a huge penalty from freezing the run.
    """

    rho: float = 1e-3
    delta: float = 0.965
    gamma: float = 1.1
    beta: float = 1.0
    u_max: float = 1e3
    max_inner: int = 50
    squarem: bool = True
    stop: str = "measured"
    guard: bool = False

    def __post_init__(self) -> None:
        for name in ("rho", "delta", "beta", "u_max"):
            checks.positive(name, getattr(self, name))
        checks.number("gamma", self.gamma, 1)
        checks.whole("max_inner", self.max_inner)
        object.__setattr__(self, "stop", checks.one_of("stop", self.stop, ("measured", "bound")))
