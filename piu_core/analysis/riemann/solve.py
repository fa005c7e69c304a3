"""The exact solution of a Riemann problem."""

from __future__ import annotations

from ...errors import Refusal
from ...models.consistency import check_consistent, check_model
from ...models.family import Model
from ...models.state import State
from ...parameters import quoted
from .general import GeneralSolution
from .power_law import PowerLawSolution
from .solution import RiemannSolution


def solve_riemann(model: Model, left: State, right: State) -> RiemannSolution:
    """The traffic that follows from a jump between two states at x = 0.

    Expect a 1-wave, in which the left cars take the right cars' speed (a shock if they brake, a fan
    if they speed up), and then a contact that moves with the cars. The road empties in between if
    v_r ≥ ω_l. The middle density may exceed 1: the model has no jam density built in.

    Where the flux ρv is not concave, the 1-wave is a sequence of shocks and fans. A power law,
    as in PIU and ARZ, also takes arrays of states; other models take one pair at a time.
    """
    check_model(model)
    for name, state in (("left", left), ("right", right)):
        if not isinstance(state, State):
            raise Refusal(f"{name} = {quoted(state)} is not allowed: it must be a State.")
        check_consistent(model, state)
    if model.relaxes:
        raise Refusal(
            f"eps = {model.eps} is not allowed: there is an exact solution only without "
            "relaxation. Leave eps out for the frozen waves, or use simulate."
        )
    if model.power_law is None:
        return GeneralSolution.solve(model, left, right)
    return PowerLawSolution.solve(model, left, right)
