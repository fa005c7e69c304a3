"""The figures of the Drivers page."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from piu_core.arrays import Array
from piu_core.data.drivers.replay import Replay
from piu_core.experiments.drivers import Drivers, DriversResult

from ...figures.limits import covering
from ...figures.spec import Axis, Card, Figure, Labels, Layer, Layout, Line, Points, Rule, View
from .card import card

_FRAMES = 450
_KM_PER_HOUR = 3.6  # for each m/s
_AREAS = (
    "speed " * 4 + "dips " * 3 + "plane " * 3,
    "spacing " * 4 + "now " * 3 + "driver " * 3,
    "player " * 10,
)


def layout(experiment: Drivers, moment: str = "the cursor") -> Layout:
    length, system = experiment.system.length.unit, experiment.system
    time = Axis("time", unit="s", key="t")
    speed = Axis("speed", unit=system.speed.unit, key="v")
    cursor = Rule("cursor", color="purple", dash="solid")

    def models(y: str, source: str = "") -> tuple[Layer, ...]:
        color = "rho" if y == "spacing" else "v"
        piu = Line(f"{source}piu", y=y, color=color, width=2, label="PIU")
        idm = Line(f"{source}idm", y=y, color="h", width=1.5, dash="dashed", label="IDM")
        return (idm, piu) if experiment.idm else (piu,)

    def measured(y: str) -> Line:
        return Line("measured", y=y, color="muted", width=6, alpha=0.45, label="measured")

    first = Line("first", width=1.5, dash="dotted", label="first car")
    panels = (
        Figure("speed", "Speed", time, speed, (cursor, first, measured("v"), *models("v"))),
        Card("player", ""),
        Figure(
            "dips", "Slowdown", Axis("place in the platoon", key="place"),
            Axis("speed lost", unit=speed.unit, key="dip"),
            (*models("y", "dips_"), Points("dips_measured", label="measured")),
        ),
        Figure(
            "spacing", "Spacing to the car ahead", time,
            Axis("spacing", unit=length, key="spacing"),
            (replace(cursor, label="cursor"), measured("spacing"), *models("spacing")),
        ),
        Figure(
            "now", f"At {moment}",
            Axis("position, from the first car", unit=length, key="x"), speed,
            (
                Points("now_measured", size=11, label="measured"),
                Line("now_piu", color="v", width=2, label="PIU"),
            ),
        ),
        Figure(
            "plane", "Sensitivities", Axis("to speed × time gap", key="to_speed"),
            Axis("to spacing × time gap²", key="to_spacing"),
            (
                Line("boundary", width=1.5, dash="dashed"),
                Labels("sides", color="muted"),
                Points("fitted", color="muted", alpha=0.5, size=6, marker="square", label="fit"),
                Points("sure", color="v", label="driver"),
                Points("unsure", color="orange", marker="triangle", size=9, label="unsure"),
                Labels("chosen", offset=(0, 11)),
            ),
        ),
        Card("driver", ""),
    )  # fmt: skip
    return Layout(_AREAS, (1, 1, 0.15), panels)


def view(experiment: Drivers, result: DriversResult) -> View:
    """Everything at the cursor, and in the source "frames" what the player needs to move it."""
    study, car, system = result.study, result.car, experiment.system
    speed, length = system.speed(_KM_PER_HOUR), system.length
    rows = slice(None, None, -(-len(study.measured.t) // _FRAMES))
    t = study.measured.t[rows]
    frame, places = (
        round(experiment.cursor * (len(t) - 1)),
        1.0 + np.arange(len(study.measured.dips)),
    )
    replays = {"measured": study.measured, "piu": result.modelled, "idm": study.idm}
    data: dict[str, dict[str, object]] = {"cursor": {"x": [t[frame]]}, "frames": {}}
    for name, replay in replays.items():
        v, x = speed * replay.v[rows], length(_positions(replay)[rows])
        data[name] = {"x": t, "v": v[:, car], "spacing": length(replay.spacing[rows, car - 1])}
        data[f"dips_{name}"] = {"x": places, "y": speed * replay.dips}
        if name != "idm":
            data[f"now_{name}"] = {"x": x[frame], "y": v[frame]}
            data["frames"] |= {f"{name}_x": x.astype(np.float32), f"{name}_y": v.astype(np.float32)}
    data["first"] = {"x": t, "y": speed * study.measured.v[rows, 0]}
    shown = study.measured, result.modelled, *[study.idm] * experiment.idm
    plane, plane_limits = _plane(experiment, result)
    limits = {
        "t": (t[0], t[-1]),
        "v": _around(*(speed * each.v[rows] for each in shown)),
        "spacing": _around(*(length(each.spacing[rows, car - 1]) for each in shown)),
        "x": covering(*(length(_positions(each)[rows]) for each in shown[:2])),
        "place": (0.5, len(places) + 0.5),
        "dip": covering(*(speed * each.dips for each in shown), least=(0, 10)),
        **plane_limits,
    }
    return View(
        data | plane, limits, {"driver": list(card(result, system))}, {"frame": frame, "unit": "s"}
    )


def for_paper(experiment: Drivers, result: DriversResult) -> tuple[Layout, View]:
    """Without the player, so a title gives the cursor's time."""
    still = view(experiment, result)
    figures = layout(experiment, f"{still.data['cursor']['x'][0]:.12g} s").figures
    areas = "speed " * 4 + "dips " * 3 + "plane " * 3, "spacing " * 4 + "now " * 6
    return Layout(areas, (1, 1), tuple(figures)), still


def _around(measured: Array, *modelled: Array) -> tuple[float, float]:
    """Wide enough that a steady drive looks steady."""
    usual = float(np.nanmedian(measured))
    return covering(measured, *modelled, least=(0.8 * usual, 1.2 * usual))


def _positions(replay: Replay) -> Array:
    return np.pad(-np.cumsum(replay.spacing, axis=1), ((0, 0), (1, 0)))


def _plane(
    experiment: Drivers, result: DriversResult
) -> tuple[dict[str, dict[str, object]], dict[str, tuple[float, float]]]:
    """Scaled by each driver's time gap, all have the same boundary."""
    moved = result.modelled is not result.study.modelled
    sure = np.array([moved or driver.reaction.sure for driver in result.study.fit.drivers])
    limits = {
        key: covering(now, fitted, least=(0, far))
        for key, now, fitted, far in zip(
            ("to_speed", "to_spacing"), result.plane, result.fitted_plane, (1.5, 2.5), strict=True
        )
    }
    points = {
        "sure": result.plane[:, sure],
        "unsure": result.plane[:, ~sure],
        "fitted": result.fitted_plane[:, : len(sure) * moved],
        "boundary": np.array([[0.0, 1.0], [2.0, 0.0]]),
    }
    data: dict[str, dict[str, object]] = {name: {"x": x, "y": y} for name, (x, y) in points.items()}
    (x, y), right, top = result.plane[:, result.car - 1], *(high for _, high in limits.values())
    data["chosen"] = {"x": [x], "y": [y], "text": [str(result.car + 1)]}
    sides = [(0.65 * right, 0.85 * top, "waves fade"), (0.16, 1.1, "waves\ngrow")][
        : 1 + (right < 2.5)
    ]
    data["sides"] = dict(zip(("x", "y", "text"), map(list, zip(*sides, strict=True)), strict=True))
    return data, limits
