"""The library's results as HoloViews objects."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import holoviews as hv
import numpy as np

from piu_core import CarRun, Closure, Fit, Number, PlatoonFit, Refusal, RiemannSolution, Run
from piu_core.arrays import Array
from piu_core.experiments.drivers import Drivers
from piu_core.experiments.drivers.study import Study, Task
from piu_core.experiments.stability import Stability
from piu_core.experiments.stability.pins import MOST_PINS, Pin
from piu_core.parameters import quoted
from piu_core.scales import Scale
from piu_core.solvers.reduced.run import ReducedRun

from .figures import regimes
from .figures.elements import for_notebook
from .figures.limits import covering
from .figures.spec import Axis, Figure, Image, Layer, Line, Points, Table, View
from .pages.drivers import figures as drivers
from .pages.stability import figures as stability

Traffic = RiemannSolution | Run | ReducedRun | CarRun
Plottable = Traffic | Closure | Sequence[Closure] | Fit | Sequence[Fit] | PlatoonFit

_TIME = Number(1.0, "time", "The time of the profiles.", above=0.0)
_COLUMNS, _ROWS, _MOST_DOTS = 600, 240, 24_000
_CURVE_COLORS = "v", "h", "purple", "orange", "ink", "muted", "sky"


def plot(result: Plottable, /, *, gamma: float | None = None, t: float | None = None) -> hv.Layout:
    """A Riemann solution, a closure with its sign table, up to five closures, a run,
    a run of cars, or fits.

    A closure's stability depends on `gamma`, which is 2 unless given. `t` is the time of the
    profiles: 1 for a Riemann solution and the end for a run, unless given.
    """
    is_traffic = isinstance(result, Traffic)
    first = result[0] if isinstance(result, list | tuple) and result else result
    if gamma is not None and not isinstance(first, Closure):
        raise Refusal("gamma goes with a closure only. Any other result has its own, or none.")
    if t is not None and not is_traffic:
        raise Refusal("t goes with a Riemann solution or a run only.")
    match result:
        case Closure():
            panels = _closure(result, Stability().gamma if gamma is None else gamma)
        case [Closure(), *others] if all(isinstance(other, Closure) for other in others):
            panels = _closures(result, Stability().gamma if gamma is None else gamma)  # type: ignore[arg-type]
        case RiemannSolution():
            panels = _riemann(result, _TIME.check("t", _TIME.default if t is None else t))
        case Run() | ReducedRun():
            x = np.linspace(result.road.start, result.road.end, _COLUMNS)
            panels = _continuum(result, x, result.times, result.times[-1] if t is None else t)
        case CarRun():
            panels = _cars(result, result.t_end if t is None else t)
        case PlatoonFit():
            panels = _drivers(result)
        case Fit():
            panels = _fits([result])
        case [Fit(), *others] if all(isinstance(other, Fit) for other in others):
            panels = _fits(result)  # type: ignore[arg-type]
        case _:
            raise Refusal(
                f"{quoted(result)} cannot be plotted. Give a Riemann solution, a closure, a run, "
                "a run of cars, or fits. A page has its own `figures`."
            )
    return hv.Layout(panels).cols(2).opts(shared_axes=False, backend="bokeh")


def _drawn(view: View, *figures: Figure) -> list[hv.Overlay]:
    return [for_notebook(figure, view) for figure in figures]


def _closure(closure: Closure, gamma: float) -> list[hv.Overlay | hv.Table]:
    experiment = Stability(closure=closure, gamma=gamma, probe=closure.rho_max / 2)
    result = experiment.run()
    view = stability.view(experiment, result)
    view = replace(view, data={**view.data, "probe": {"x": []}})
    figures = {figure.name: figure for figure in stability.layout(experiment).figures}
    signs = regimes.sign_table(result.rows, Scale())
    header, *rows = (
        (*row[:2], "  ".join(row[2:5]), row[-1]) for row in (signs.header, *signs.rows)
    )
    table = hv.Table(rows, list(header))
    panels = _drawn(view, figures["speed"], figures["mu"], figures["speeds"])
    title = "Sign table" if closure.fixes_P else f"Sign table at γ = {gamma:g}"
    return [
        *panels,
        table.opts(title=title, index_position=None, width=520, height=280, backend="bokeh"),
    ]


def _closures(closures: Sequence[Closure], gamma: float) -> list[hv.Overlay | hv.Table]:
    if len(closures) > MOST_PINS + 1:
        raise Refusal(f"At most {MOST_PINS + 1} closures can be told apart in one plot.")
    first, *others = closures
    names = [f"{k}: {closure.title}" for k, closure in enumerate(closures, 1)]
    pins = (Pin(name, closure, gamma) for name, closure in zip(names[1:], others, strict=True))
    page = Stability(closure=first, gamma=gamma, probe=first.rho_max / 2, show="compare")
    page = page.with_pins(pins)
    view = stability.view(page, page.run())
    table = view.cards["table"][0]
    assert isinstance(table, Table)
    rows = [(name, *row[1:]) for name, row in zip(names, table.rows, strict=True)]
    figures = (
        replace(each, layers=tuple(_of_the_first(each, names[0])))
        for each in stability.layout(page).figures
    )
    listed = hv.Table(rows, list(table.header))
    return [*_drawn(view, *figures), listed.opts(index_position=None, width=620, backend="bokeh")]


def _of_the_first(figure: Figure, name: str) -> Iterator[Layer]:
    """Only the curves, since the shading and the probe would belong to one closure alone."""
    for layer in figure.layers:
        if layer.source == "flow":
            yield replace(layer, label=name * bool(layer.label))
        elif layer.source.startswith(("pin", "zero")):
            yield layer


def _drivers(fit: PlatoonFit) -> list[hv.Overlay]:
    experiment = Drivers()
    study = Study.of(fit, Task("", fit.closure, fit.on, fit.method), "")
    layout, view = drivers.for_paper(experiment, experiment.present(study))
    return _drawn(view, *(figure for figure in layout.figures if figure.name != "now"))


def _riemann(exact: RiemannSolution, t: float) -> list[hv.Overlay]:
    speeds = [abs(speed) for wave in exact.waves for speed in (wave.slowest, wave.fastest)]
    reach = 1.25 * t * (max(filter(np.isfinite, speeds), default=0.0) or 1.0)
    return _continuum(exact, np.linspace(-reach, reach, _COLUMNS), np.array([0.0, t]), t)


def _continuum(
    traffic: RiemannSolution | Run | ReducedRun, x: Array, times: Array, t: float
) -> list[hv.Overlay]:
    first, last = float(times[0]), float(times[-1])
    # A run is drawn at its own frames, between which it would have to be computed again.
    rows = times if times.size > 2 else np.linspace(first, last, _ROWS)
    image = traffic.sample(x[None, :], rows[:, None]).rho
    now = traffic.sample(x, t)
    v, h = (np.where(now.rho > 0, values, np.nan) for values in (now.v, now.h))
    dx, dt = x[1] - x[0], (last - first) / (rows.size - 1) or 1.0
    corner = {"x": [x[0] - dx / 2], "y": [first - dt / 2], "dw": [dx * x.size]}
    data = {
        "image": {"image": image, **corner, "dh": [dt * rows.size]},
        "now": {"x": x, "rho": now.rho, "v": v, "h": h},
    }
    limits = {"rho": covering(0, image), "v": covering(0, v), "h": covering(0, h)}
    position = Axis("position x", x[0], x[-1])
    stopped = ", stopped early" if getattr(traffic, "stopped", None) else ""
    whole = Figure(
        "image", f"Density in space and time{stopped}", position,
        Axis("time t", first, max(last, first + dt)), (Image("image"),),
        Axis("density ρ", 0.0, limits["rho"][1], ramp="rho"),
    )  # fmt: skip
    profiles = (
        Figure(
            name, f"{title} at t = {t:g}", position, Axis(symbol, key=name),
            (Line("now", y=name, color=name),),
        )
        for name, title, symbol in (
            ("rho", "Density", "ρ"), ("v", "Velocity", "v"), ("h", "Driver property", "h")
        )
    )  # fmt: skip
    return _drawn(View(data, limits), whole, *profiles)


def _cars(run: CarRun, t: float) -> list[hv.Overlay]:
    stride = -(-run.x.size // _MOST_DOTS)
    lap = run.road.length if run.road.name == "ring" else None
    now, kept = run.at(t), slice(None, None, stride)
    x, x_now = (values % lap if lap else values for values in (run.x[:, kept], now.x))
    times = np.broadcast_to(run.times[:, None], x.shape)
    data = {
        "paths": {"x": x.ravel(), "y": times.ravel(), "v": run.v[:, kept].ravel()},
        "now": {"x": x_now, "y": now.v},
    }
    limits = {"x": covering(x, x_now), "t": covering(run.times), "v": covering(0, run.v)}
    position, speed = Axis("position x", key="x"), Axis("speed v", key="v", ramp="speed")
    some = f" of one car in {stride}" * (stride > 1) + ", stopped early" * bool(run.stopped)
    dots = Points("paths", shade="v", size=2)
    return _drawn(
        View(data, limits),
        Figure("paths", f"Trajectories{some}", position, Axis("time t", key="t"), (dots,), speed),
        Figure("now", f"The cars at t = {t:g}", position, speed, (Points("now", color="v"),)),
    )


def _fits(fits: Sequence[Fit]) -> list[hv.Overlay]:
    measured = fits[0].data
    stride = -(-measured.density.size // _MOST_DOTS)
    x = np.linspace(0, 1.1 * measured.density.max(), _COLUMNS)
    rows = {"x": measured.density, "speed": measured.speed, "flow": measured.flow}
    data = {"rows": {name: values[::stride] for name, values in rows.items()}}
    for rank, fit in enumerate(fits):
        inside = x[x <= fit.units.jam_density]
        data[str(rank)] = {"x": inside, "speed": fit.speed(inside), "flow": fit.flow(inside)}

    def figure(name: str) -> Figure:
        label = "measured" if stride == 1 else f"one row in {stride}"
        curves = (
            Line(str(rank), y=name, color=_CURVE_COLORS[rank % 7], label=fit.closure.title)
            for rank, fit in enumerate(fits)
        )
        return Figure(
            name, name.title(), Axis(measured.label("density"), 0.0, x[-1]),
            Axis(measured.label(name), *covering(0, rows[name])),
            (Points("rows", y=name, color="rho", size=3, alpha=0.4, label=label), *curves),
        )  # fmt: skip

    return _drawn(View(data), figure("speed"), figure("flow"))
