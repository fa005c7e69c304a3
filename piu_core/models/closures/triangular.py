from dataclasses import dataclass

from ...errors import Refusal
from ...parameters import Number
from .base import Closure


@dataclass(frozen=True)
class Triangular(Closure):
    """The textbook's fundamental diagram, from the free speed ω0, the `capacity` and ρ_max.

    All drive at ω0 up to the critical density capacity/ω0. From there the flow falls in a straight
    line. On the free branch R = 0, so PIU's drivers learn to brake only by relaxation.
    """

    name = "triangular"
    title = "Triangular"
    formula = "V = min(omega0, capacity/(rho_max - capacity/omega0)*(1/r - 1))"
    flows = ("capacity",)

    capacity: float = Number(
        0.15, "capacity", "The greatest flow of one lane, at the peak of the triangle.",
        span=(0.05, 0.5), step=0.001, above=0, at_most=1e12,
    ).field()  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.capacity >= self.omega0 * self.rho_max:
            raise Refusal(
                "This capacity is not allowed: it must be below the free speed times the jam "
                f"density, and is {self.capacity / (self.omega0 * self.rho_max):.3g} times that."
            )
