"""The Road page at its cursor, for paper and for spreadsheets."""

from __future__ import annotations

import numpy as np

from piu_core.experiments.road import RoadExperiment, RoadResult

from ...figures.converting import converted_layout, converted_view
from ...figures.spec import Area, Axis, Figure, Labels, Layout, Line, Points, Rule, View
from . import figures

_SOON = 1e-3  # seconds: at the very moment of a switch, a light has its new colour


def for_paper(experiment: RoadExperiment, result: RoadResult) -> tuple[Layout, View]:
    view, frame = figures.metric_view(experiment, result), figures.frame_of(experiment, result)
    main, plan, every = result.main, experiment.road, result.main.cars.every
    now, along = main.times[frame], np.linspace(0.0, plan.length, 601)
    lanes = main.run.road.at(along).lanes
    x = np.sort(main.cars.x[frame][np.isfinite(main.cars.x[frame])])
    soon = now + (_SOON if frame < main.times.size - 1 else -_SOON)  # the phases end with the run
    red = [
        plan.named[name].at
        for name, phases in figures.red_phases(experiment, main).items()
        if ((phases[:, 0] <= soon) & (soon < phases[:, 1])).any()
    ]
    top, reach = lanes.max(), plan.length / 15
    ramps = [
        point
        for _, f in plan.fixtures
        if (side := {"onramp": -1, "offramp": 1}.get(f.name))
        for point in ((f.at, 0.0), (f.at + side * reach, -0.5), (np.nan, np.nan))
    ]
    places = [reach / 2, *(ramp.at + reach / 2 for ramp in main.run.ramps)]
    waiting = {at: n for at, n in zip(places, main.waiting[frame].round(), strict=True) if n}
    data: dict[str, figures.Columns] = {
        "waiting_now": {
            "x": list(waiting),
            "y": [-0.3] * len(waiting),
            "text": [f"{cars:,.0f} waiting" for cars in waiting.values()],
        },
        "asphalt": {**Area.between(along, 0.0, lanes)},
        "ramps": dict(zip("xy", np.reshape(ramps, (-1, 2)).T, strict=True)),
        "cars": {
            "x": x,
            # The model has no lanes of its own, so the cars take turns, as on screen.
            "y": 0.5 + np.arange(x.size) % np.floor(np.interp(x, along, lanes)),
            "v": np.interp(x, main.x, np.nan_to_num(main.speed[frame], nan=experiment.free_speed)),
        },
        "red_now": {"x": np.repeat(red, 3), "y": np.tile([0.0, top, np.nan], len(red))},
        "names": {
            "x": [(f.at + f.end) / 2 for _, f in plan.fixtures],
            "y": [1.2 * top] * len(plan.fixtures),
            "text": [
                f.caption(experiment.system) or plan.title_of(name) for name, f in plan.fixtures
            ],
        },
    }
    moment = experiment.axes.time.exactly(now, 4)
    road = Figure(
        "road", f"The road at t = {moment}" + f", one car in {every}" * (every > 1),
        figures.POSITION, Axis("lanes from the kerb", -0.6, 1.4 * top),
        (
            Area("asphalt", color="muted", alpha=0.25),
            Line("ramps", color="muted", width=9, alpha=0.25),
            Rule("places", color="muted", width=1, dash="dotted"),
            Rule("detector", color="purple", label="detector"),
            Line("red_now", color="alarm", width=4, label="red light"),
            Points("cars", shade="v", marker="square", size=6),
            Labels("names"),
            Labels("waiting_now"),
        ),
        figures.SPEED,
    )  # fmt: skip
    bottom, plots = figures.plots(experiment)
    layout = Layout(("road " * 12, bottom), (0.45, 1), (road, *plots))
    still, axes = View({**view.data, **data}, view.limits), experiment.axes
    return converted_layout(layout, axes), converted_view(layout, still, axes)
