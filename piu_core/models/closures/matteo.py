from dataclasses import dataclass

from ...parameters import Number
from .base import Closure


@dataclass(frozen=True)
class Matteo(Closure):
    """V = ω0·(1 − r^β·exp(α(r − 1)/(r + λ))): stable in light traffic, unstable in heavy.

    It is meant for 0 < β < γ and α/(1 + λ) > γ − β. The formulas hold outside that range too, and
    `remarks` names the condition that fails. α = 0 is Pipes–Munjal, and β = λ = 0 Newell–Franklin.
    """

    name = "matteo"
    title = "MATTEO"
    formula = "V = omega0*(1 - r^beta*exp(alpha*(r - 1)/(r + lam)))"

    beta: float = Number(
        0.8, "light-traffic exponent", "In light traffic the speed falls like ρ^β.", symbol="β",
        span=(0.01, 3.0), at_least=0, at_most=50,
    ).field()  # fmt: skip
    lam: float = Number(
        1.0, "transition density", "Traffic is most prone to instability at r = λ.", symbol="λ",
        span=(0.01, 3.0), at_least=0, at_most=1000,
    ).field()  # fmt: skip
    alpha: float = Number(
        3.0375, "steepness", "A large α widens the unstable range.", symbol="α",
        span=(0.0, 8.0), at_least=0, at_most=1000,
    ).field()  # fmt: skip

    def remarks(self, gamma: float | None = None) -> list[str]:
        gamma = self.checked_gamma(gamma)
        steepness, margin = self.alpha / (1 + self.lam), gamma - self.beta
        conditions = (
            (self.lam > 0, "λ > 0", "λ = 0"),
            (0 < self.beta < gamma, "0 < β < γ", f"β = {self.beta:.4g} and γ = {gamma:.4g}"),
            (steepness > margin, "α/(1 + λ) > γ − β", f"{steepness:.4g} ≤ {margin:.4g}"),
        )
        return [
            f"MATTEO is meant for {condition}, but here {found}."
            for holds, condition, found in conditions
            if not holds
        ]
