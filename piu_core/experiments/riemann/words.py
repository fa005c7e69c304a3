"""A Riemann solution in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...analysis.riemann.solution import RiemannSolution
from ...scales import Scales
from ..equations import Equations
from ..numbers import Amount, Numbers, heading
from .numbers import ROUNDING, tidy
from .overlay import Overlay

_MANNERS = {"shock": "suddenly", "fan": "gradually"}
WAVES = Equations(
    "Waves",
    (
        r"s = \frac{\rho_M v_M - \rho_L v_L}{\rho_M - \rho_L}",
        r"\lambda_1 = v + \rho\,\partial v/\partial\rho,\quad \lambda_2 = v",
    ),
    "The cars behind keep their own kind, and take the speed of those ahead. A shock keeps every "
    "car, so its speed is the jump in flow over the jump in density.",
    {
        "L, M, R": "The traffic behind, in the middle and ahead.",
        "s": "The speed of a shock.",
        "λ₁": "The speed of small changes in v, and of each part of a rarefaction (fan).",
        "λ₂": "The speed of a contact, which moves with the cars.",
    },
)


def brakes(exact: RiemannSolution) -> bool:
    return bool(exact.middle.rho > exact.left.rho)


def outcome(exact: RiemannSolution) -> str:
    """What the cars behind do."""
    first = [wave for wave in exact.waves if wave.kind != "contact"]
    if not first or exact.left.rho == 0:
        return "unchanged"
    # On a flat branch of V, a jump in the density is no shock to anybody.
    same = math.isclose(exact.left.v, exact.middle.v, rel_tol=ROUNDING)
    if same and math.isfinite(first[0].fastest):
        return "unchanged"
    return "brake" if brakes(exact) else "speed up"


def summary(exact: RiemannSolution, numbers: Numbers) -> str:
    """What the cars do. The speeds of the waves are for `notes`."""
    behind, ahead, verb = numbers.get("speed_behind"), numbers.get("speed_ahead"), outcome(exact)
    if behind is None:
        if ahead is None:
            return "The road is empty."
        return f"Nobody changes speed. The last car, with empty road behind it, {_moves(ahead)}."
    if not exact.waves:
        return "Both sides are alike, so nothing changes and there is no wave."
    if verb == "unchanged":
        if not behind.value and not (ahead and ahead.value):
            return "Nobody changes speed: all cars stand still."
        return (
            "Nobody changes speed. The border between the two kinds of traffic moves with the "
            f"cars, at {behind}."
        )
    kinds = list(dict.fromkeys(wave.kind for wave in exact.waves if wave.kind != "contact"))
    first, last = _MANNERS[kinds[0]], _MANNERS[kinds[-1]]
    manner = first if first == last else f"first {first}, then {last},"
    middle = numbers.get("middle_speed")
    end = "without limit" if middle is None else f"to {middle if middle.value else 'a stop'}"
    change = f"Cars {verb} {manner} from {behind if behind.value else 'rest'} {end}"
    if exact.middle.rho == 0 and ahead:
        return f"{change}, but those ahead drive at {ahead}, so a gap opens."
    if kinds[0] == "shock":
        return f"{change}. The place where they {verb} {_moves(numbers['shock_speed'])}."
    return f"{change}. The place where they begin {_moves(numbers['rarefaction_rear_speed'])}."


def _moves(speed: Amount) -> str:
    return f"moves {heading(speed)}" if speed.value else "stands still"


def _waves(exact: RiemannSolution, scales: Scales) -> str:
    def speed(value: float) -> str:
        return scales.speed.text(tidy(value, exact))

    parts, kinds = [], []
    for wave in exact.waves:
        a = "another" if wave.kind in kinds else "a"
        kinds.append(wave.kind)
        edges = f"whose edges move at {speed(wave.slowest)} and {speed(wave.fastest)}"
        fan = f"{a} rarefaction (fan) {edges}"
        parts.append(fan if wave.kind == "fan" else f"{a} {wave.kind} at {speed(wave.slowest)}")
    order = "This is" if len(parts) == 1 else "The waves are"
    has_middle = exact.middle.rho > 0 and kinds != ["contact"]
    middle = f" The cars behind end up at ρ = {scales.density.text(exact.middle.rho)}." * bool(
        has_middle
    )
    return f"{order} {', then '.join(parts)}.{middle}"


def is_overfull(exact: RiemannSolution, jam: float) -> bool:
    return bool(exact.middle.rho > jam * (1 + 1e-12))


def notes(exact: RiemannSolution, jam: float, scales: Scales) -> Iterator[str]:
    left, middle, right = exact.left, exact.middle, exact.right
    if exact.waves:
        yield _waves(exact, scales)
    if (left.rho == 0) != (right.rho == 0):
        side = "left" if left.rho == 0 else "right"
        yield f"The road on the {side} is empty, so its v and h mean nothing."
    if exact.waves and math.isinf(exact.waves[0].fastest):
        yield "This pressure sets no top speed, so the fan never ends."
    if is_overfull(exact, jam):
        yield (
            f"The middle density {scales.density.text(middle.rho)} exceeds "
            f"{scales.density.text(jam)}: the model has no jam density built in."
        )


def overlay_notes(
    overlay: Overlay | None, numbers: Numbers, overfull: bool, scales: Scales
) -> Iterator[str]:
    """`overfull` is whether the notes on the exact solution say that it passes the jam density."""
    if overlay is None:
        return
    v = "stays in the exact range"
    if overlay.false_v:
        v = f"leaves the exact range by {scales.speed.text(overlay.false_v, 2)}"
    yield f"The scheme's L1 error in ρ is {numbers['l1_error']}, and its v {v}."
    said = {"overfull": overfull, "false-speed": bool(overlay.false_v)}
    yield from (each.worded(scales) for each in overlay.incidents if not said.get(each.kind))
