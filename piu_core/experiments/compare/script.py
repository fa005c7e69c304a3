"""A comparison as a script."""

from __future__ import annotations

from collections.abc import Callable

from ...models.family import Model
from ...models.initial import Disturbance, Jump
from ..source import Printer, source
from .run import CompareResult, Comparison
from .solutions import COARSER, FRAMES, REDUCED, Start
from .study import JUMP_CELLS, values_of_eps


def as_script(
    comparison: Comparison, model: Callable[[str], Model], result: CompareResult,
    study_time: float | None,
) -> str:  # fmt: skip
    start, t, show = comparison.start, comparison.t, Printer(comparison.scales)
    lines = [f"frozen = {source(start.frozen)}", f"road = {source(start.road)}"]
    if isinstance(start.data, Disturbance):
        lines.append(f"initial = {source(start.data)}.on(frozen, road)")
    else:
        lines.append(f"initial = {source(start.for_model('piu', start.frozen))}")
    lines += ["solutions = {}", ""]
    for name in result.curves:
        call = _call(comparison, name, model(name), result.t_ends.get(name))
        lines += [f"model = {source(model(name))}", f'solutions["{name}"] = {call}']
    lines += [
        "",
        "x = np.linspace(road.start, road.end, 4001)",
        f"states = {{name: each.sample(x, {t!r}) for name, each in solutions.items()}}",
        f'print(f"at t = {show("time", repr(t))}")',
    ]
    if result.distances:
        lines += [
            f'reference = states["{result.reference}"].rho',
            "for name, state in states.items():",
            "    distance = np.abs(state.rho - reference).mean() * road.length",
            "    cars = max(state.rho.sum(), reference.sum())",
            "    share = 100 * (1 - np.minimum(state.rho, reference).sum() / cars)",
            '    print(name, f"differs by {share:.2g}%", end=", ")',
            f'    print(f"and an L1 distance of {show("cars", "distance")}")',
        ]
    if study_time is not None:
        lines += ["", *_study(start, model("equilibrium"), study_time, show)]
    return show.script(*lines)


def _call(comparison: Comparison, name: str, model: Model, t_end: float | None) -> str:
    if t_end is None:
        sides = "initial.left, initial.right"
        if name == "equilibrium":
            sides = _equilibrium_sides(comparison.start, model)
        return f"piu.solve_riemann(model, {sides})"
    data = "piu.with_first_order_h(model, initial, road)" * (name == "hamilton-jacobi") or "initial"
    solver, size = "simulate", f"cells={comparison.cells}, frames={FRAMES}"
    if name in REDUCED:
        solver, size = REDUCED[name].__name__, f"cells={comparison.cells // COARSER}"
    return f"piu.{solver}(model, {data}, road=road, t_end={t_end!r}, {size})"


def _equilibrium_sides(start: Start, equilibrium: Model) -> str:
    jump = start.for_model("equilibrium", equilibrium)
    assert isinstance(jump, Jump)
    return f"{source(jump.left)}, {source(jump.right)}"


def _study(start: Start, equilibrium: Model, t: float, show: Printer) -> list[str]:
    where = f"road=road, t_end={t!r}"
    if isinstance(start.data, Disturbance):
        return [
            f"study = piu.reduction_errors(frozen, initial, {where}, eps={values_of_eps(start)})",
            "for name, order in study.orders.items():",
            '    print(name, f"has order {order:.2f}")',
        ]
    return [
        f"model = {source(equilibrium)}",
        "limits = [",
        "    piu.solve_riemann(frozen, initial.left, initial.right),",
        f"    piu.solve_riemann(model, {_equilibrium_sides(start, equilibrium)}),",
        "]",
        f"for eps in {values_of_eps(start)}:",
        "    model = piu.PIU(frozen.gamma, frozen.a, frozen.closure, eps)",
        f"    run = piu.simulate(model, initial, {where}, cells={JUMP_CELLS}, frames={FRAMES})",
        '    for name, limit in zip(("frozen", "equilibrium"), limits):',
        "        error = run.l1_error(limit)",
        f'        print(f"ε = {show("time", "eps")}: {show("cars", "error")} from {{name}}")',
    ]
