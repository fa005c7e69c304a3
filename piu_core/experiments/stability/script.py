"""The parts of Stability's script that only some settings call for."""

from __future__ import annotations

from ..source import Printer


def lines_for_targets(wanted: dict[str, float], slack: float) -> tuple[str, ...]:
    return (
        "",
        f"fit = piu.fit_targets(closure, gamma, slack={slack!r}, **{wanted!r})",
        'print(fit.closure, "misses", list(fit.missed) or "no target")',
    )


def lines_for_cars(show: Printer) -> tuple[str, ...]:
    return (
        "",
        "fine = closure.at(np.linspace(0, closure.rho_max, 200_001)[1:], gamma)",
        f"headway = 1 / ({show.factor('cars')} * fine.rho)",
        "grows = (fine.q < 0) | (fine.mu > headway / (2 * eps))",
        "edges = np.flatnonzero(np.diff(grows, prepend=False, append=False))",
        "for lo, hi in fine.rho[edges.clip(max=grows.size - 1)].reshape(-1, 2):",
        f'    print(f"real cars jam from {show("density", "lo")} to {show("density", "hi")}")',
        f"stable = piu.string_stable(model, probe, 1 / ({show.factor('cars')} * probe))",
        'print("real cars are stable at the probe density:", stable)',
    )


def lines_for_jams(show: Printer, length: float) -> tuple[str, ...]:
    lo, hi = (show("density", edge) for edge in ("jam.rho_min", "jam.rho_max"))
    return (
        "",
        "regions = piu.jam_regions(model)",
        "try:",
        f"    jams = [piu.travelling_jam(model, probe, {length!r})]",
        "except piu.NoSingleJam as none_or_several:",
        "    jams = none_or_several.jams",
        "for jam in jams:",
        f'    print(f"a jam travels at {show("speed", "jam.speed")}")',
        f'    print(f"its density runs from {lo} to {hi}")',
    )
