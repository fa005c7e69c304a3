import math
from dataclasses import dataclass

from ...errors import Refusal
from ...parameters import Number
from ...wording import figure
from .base import Closure


@dataclass(frozen=True)
class UnstableBand(Closure):
    """Newell–Franklin's V, with a response R that rises exactly for `low` < r < `high`.

    So μ = strength·r·Q·(r − low)·(high − r), and uniform flow is unstable just there. The pressure
    P = Q/R follows, and needs no γ. It must rise, which bounds the `strength`.
    """

    name = "unstable-band"
    title = "Unstable band"
    formula = (
        "V = omega0*(1 - exp(-beta*(1/r - 1)))\n"
        "R = exp(strength*r*((low + high)*r/2 - r^2/3 - low*high))"
    )

    beta: float = Number(
        0.25, "jam wave speed", "Waves in a standing queue travel backward at β·ω₀.", symbol="β",
        span=(0.1, 1.0), above=0, at_most=100,
    ).field()  # fmt: skip
    low: float = Number(
        0.2, "unstable from", "Jams form above this share of the jam density.", symbol="r₁",
        span=(0.0, 0.6), at_least=0, at_most=1,
    ).field()  # fmt: skip
    high: float = Number(
        0.7, "unstable up to", "Jams form below this share of the jam density.", symbol="r₂",
        span=(0.3, 0.9), above=0, at_most=1,
    ).field()  # fmt: skip
    strength: float = Number(
        4.0, "strength", "How quickly jams grow between the two densities.", symbol="k",
        span=(0.1, 15.0), step=0.1, above=0, at_most=1000,
    ).field()  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.high <= self.low:
            raise Refusal(f"high = {self.high} is not allowed: it must lie above low = {self.low}.")
        if self.strength >= self.most_strength:
            digits = 10.0 ** (math.floor(math.log10(self.most_strength)) - 3)
            raise Refusal(
                f"strength = {self.strength} is not allowed: the pressure would fall as the road "
                f"fills. It can bear at most {figure(self.most_strength // digits * digits, 4)}, "
                "and more with a narrower band or a larger β."
            )

    @property
    def most_strength(self) -> float:
        """P rises while μ < q, that is while strength·r²·(r − low)·(high − r) < β."""
        total, product = self.low + self.high, self.low * self.high
        r = (3 * total + math.sqrt(9 * total**2 - 32 * product)) / 8
        return self.beta / max(r * r * (r - self.low) * (self.high - r), 1e-300)
