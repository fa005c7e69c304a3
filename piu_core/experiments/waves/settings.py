"""Does a disturbance die out, or grow into travelling jams?"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from ...errors import Refusal
from ...models.initial import AMPLITUDE, DENSITY, Bump, Jump, Noise, Sine
from ...models.piu import PIU
from ...models.pressure import EPS
from ...models.roads import ROADS, OpenRoad, Ring
from ...parameters import Choice, Flag, Number, declared_by
from ...progress import Cancel, Progress
from ...scales import Scales
from ...solvers.volumes import simulation
from ...solvers.volumes.run import FIELD, Run
from ...solvers.volumes.schemes import SCHEME
from ...wording import figure
from .. import refinement
from ..equations import Equations, of_closure, of_model
from ..refinement import FinerRun
from ..source import Printer, numbers_of_run, source
from ..stability.equations import CONDITION, GROWTH, JAMS
from ..with_closure import ClosureExperiment
from .drawing import Drawing, Drawn, heights_of
from .equations import FRONT, START
from .jams import exact_jam
from .run import COLUMNS, Start, WavesResult, columns, measure
from .window import FRAMES, Wanted

MOST_UPDATES = 10**9
_LIVE_UPDATES = 10**6
_MOST_SAVED_CELLS = 700_000

_SHAPES = {
    "sine": ("density", "amplitude", "waves"),
    "bump": ("density", "amplitude", "width"),
    "noise": ("density", "amplitude", "seed", "modes"),
    "jump": ("rho_left", "rho_right"),
    "drawn": ("drawing",),
}
_NARROWEST = 1e-6  # share of the road or the time on show


def _edge(default: float, label: str, whole: str) -> Number:
    return Number(
        default, label, f"As a share of the {whole}. Dragging a box on Space and time sets it.",
        at_least=0.0, at_most=1.0, advanced=True,
    )  # fmt: skip


@dataclass(frozen=True)
class Waves(ClosureExperiment[WavesResult]):
    name = "waves"
    title = "Waves"
    order = 3
    scaled: ClassVar = {
        **dict.fromkeys(("density", "amplitude", "rho_left", "rho_right"), "density"),
        "eps": "time",
        "duration": "time",
        "length": "length",
    }
    display = ("field", "close_up", "cursor")

    relaxation: bool = Flag(
        True, "Relaxation", "Without it every driver keeps the h that they start with."
    ).field()
    eps: float = EPS.field(at_least=1e-12, at_most=1e6)
    road: str = Choice(
        "ring", "Road",
        "The boundary conditions. What leaves a ring comes back, and an open road is part of an "
        "endless one.",
        options={name: kind.title for name, kind in ROADS.items()},
    ).field()  # fmt: skip
    length: float = declared_by(Ring)["length"].field(
        label="road length", help="The length of the road.", at_least=1e-3, at_most=1e4,
        advanced=True,
    )  # fmt: skip
    initial: str = Choice(
        "sine", "Start", "The density at t = 0. Every driver starts in equilibrium with it.",
        options={
            "sine": Sine.title, "bump": Bump.title, "noise": Noise.title, "jump": "Jump",
            "drawn": "Your drawing",
        },
    ).field()  # fmt: skip
    density: float = DENSITY.field(label="density", span=(0.02, 1.0), at_least=1e-6, at_most=1e6)
    amplitude: float = AMPLITUDE.field(
        default=0.002, span=(1e-4, 0.3), log=True, at_least=1e-6, at_most=1e6
    )
    waves: int = declared_by(Sine)["waves"].field(default=3, at_most=50)
    width: float = declared_by(Bump)["width"].field(at_least=0.01)
    seed: int = declared_by(Noise)["seed"].field(at_most=2**32 - 1)
    modes: int = declared_by(Noise)["modes"].field(at_most=50)
    rho_left: float = DENSITY.field(
        default=0.15, label="density behind", help="Behind the jump.", symbol="ρ", at_most=1e6
    )
    rho_right: float = DENSITY.field(
        default=0.3, label="density ahead", help="Ahead of the jump.", symbol="ρ", at_most=1e6
    )
    drawing: str = Drawing(
        "65x20_67_72_78_82x2_78_72_67_65x22", "Drawing",
        "Per cent of ρ_max at evenly spaced places; 65x20 is 65 twenty times. "
        "Draw on the Density plot, or type here.",
        longest=800,
    ).field(kw_only=True)  # fmt: skip
    duration: float = simulation.T_END.field(default=6.0, log=True, at_least=1e-6, at_most=1e6)
    scheme: str = SCHEME.field(label="Scheme")
    cells: int = simulation.CELLS.field(default=200, at_least=8, at_most=8000)
    field: str = FIELD.field(
        label="Show",
        help="The quantity in the space–time image.",
        options={name: label for name, label in FIELD.options.items() if name != "omega"},
    )
    close_up: bool = Flag(
        False, "Close-up", "Stretch the axes and colours to the run, however small its waves are."
    ).field()
    cursor: float = Number(
        1.0, "time cursor", "The time of the profiles, as a share of the run.",
        at_least=0.0, at_most=1.0, advanced=True,
    ).field()  # fmt: skip
    x_from: float = _edge(0.0, "show road from", "road").field()
    x_to: float = _edge(1.0, "show road to", "road").field()
    t_from: float = _edge(0.0, "show time from", "run").field()
    t_to: float = _edge(1.0, "show time to", "run").field()

    def uses(self, field: str) -> bool:
        if any(field in fields for fields in _SHAPES.values()):
            return field in _SHAPES[self.initial]
        return self.relaxation if field == "eps" else super().uses(field)

    @property
    def wanted(self) -> Wanted:
        spans = (self.x_from, self.x_to), (self.t_from, self.t_to)
        for name, (start, end) in zip(("road", "time"), spans, strict=True):
            if end - start < _NARROWEST:
                raise Refusal(
                    f"From {start:g} to {end:g} there is no {name} to show: the second share must "
                    f"exceed the first by at least {_NARROWEST:g}."
                )
        return Wanted(*spans, self.cursor)

    @property
    def axes(self) -> Scales:
        return self.scales.over(self.duration, self.length)

    @property
    def has_front(self) -> bool:
        return self.initial == "jump" and self.road == "open"

    @property
    def model(self) -> PIU:
        eps = self.eps if self.relaxation else math.inf
        return PIU(gamma=self.gamma, closure=self.closure, eps=eps)

    @property
    def start(self) -> Start:
        density = self.scales.density
        if self.initial == "drawn":
            return self._drawn()
        if self.initial == "jump":
            if abs(self.rho_left - self.rho_right) < 1e-6:
                raise Refusal(
                    f"A density of {density.text(self.rho_left)} on both sides is no jump. "
                    "Change one of them."
                )
            return Jump(self.rho_left, self.rho_right)
        if self.initial != "bump" and self.amplitude > self.density:
            raise Refusal(
                f"An amplitude of {density.text(self.amplitude)} is not allowed: around a mean of "
                f"{density.text(self.density)} it makes the density negative."
            )
        kind = {"sine": Sine, "bump": Bump, "noise": Noise}[self.initial]
        return kind(*(getattr(self, name) for name in _SHAPES[self.initial]))

    def _drawn(self) -> Drawn:
        heights = np.array(heights_of(self.drawing))
        if not np.ptp(heights):
            raise Refusal("The drawing is flat, so nothing will happen. Draw a bump or a dip.")
        places = (np.arange(heights.size) + 0.5) * self.length / heights.size
        period = self.length if self.road == "ring" else None
        return Drawn(self.model, places, heights * self.closure.rho_max / 100, period)

    def _options(self) -> dict[str, Any]:
        """The keywords of `simulate`. Long runs get more frames, so that stripes stay stripes."""
        road = Ring(self.length) if self.road == "ring" else OpenRoad(0.0, self.length)
        crests = self.waves if self.initial == "sine" else 3
        passing = crests * self.closure.omega0 * self.duration / self.length
        frames = 1 + 40 * math.ceil(min(6 * passing, _MOST_SAVED_CELLS / self.cells) / 40)
        return {
            "road": road, "t_end": self.duration, "cells": self.cells, "scheme": self.scheme,
            "frames": min(max(frames, FRAMES[0]), FRAMES[1]),
        }  # fmt: skip

    @cached_property
    def _rough_updates(self) -> float:
        """While the traffic stays as it starts, each step takes the fastest wave across a cell."""
        densest = self.density + self.amplitude
        if self.initial == "jump":
            densest = max(self.rho_left, self.rho_right)
        elif self.initial == "drawn":
            densest = self._drawn().densities.max()
        speed = max(self.closure.omega0, abs(float(self.closure.at(densest, self.gamma).B)))
        return self.cells**2 * max(speed * self.duration / self.length, 2)

    def is_slow(self) -> bool:
        if self._rough_updates < 0.7 * _LIVE_UPDATES:
            return False  # without a pilot run, which would be a fair part of the cost
        updates = simulation.estimate_updates(self.model, self.start, **self._options())
        if updates > MOST_UPDATES:
            raise Refusal(
                f"{self.cells:,} cells and a duration of {self.scales.time.text(self.duration)} "
                f"need about {figure(updates / 1e9, 2)} billion cell updates, but the limit is "
                f"{MOST_UPDATES / 1e9:g} billion. Reduce the cells or the duration: half the cells "
                "take a quarter of the work."
            )
        return updates > _LIVE_UPDATES or self.cells > COLUMNS[1]

    def run(self, progress: Progress = None, cancel: Cancel = None) -> WavesResult:
        return self._with_exact(self.simulated(progress, cancel))

    def result_of(self, *runs: Run) -> WavesResult:
        return self._with_exact(
            measure(runs[0], self.model, self.start, self.scales, self.wanted, None)
        )

    def _with_exact(self, result: WavesResult) -> WavesResult:
        if result.train is None:
            return result
        return result.with_exact(exact_jam(self.model, result.train), self.scales)

    def simulated(self, progress: Progress = None, cancel: Cancel = None) -> WavesResult:
        """All but the exact jam, which may take far longer than the rest."""
        model, start, wanted = self.model, self.start, self.wanted
        self.is_slow()  # refuses too much work
        simulate = partial(
            simulation.simulate, model, start, **self._options(), max_updates=2 * MOST_UPDATES
        )
        run = simulate(progress=progress, cancel=cancel)
        again = simulate if run.updates <= _LIVE_UPDATES and self.field != "h" else None
        return measure(run, model, start, self.scales, wanted, cancel, again)

    @property
    def has_grid(self) -> bool:
        return True

    def on_finer_grid(self, progress: Progress = None, cancel: Cancel = None) -> FinerRun:
        model, start, cells = self.model, self.start, refinement.REFINEMENT * self.cells
        options = self._options()
        options["cells"] = cells
        if simulation.estimate_updates(model, start, **options) > refinement.MOST_UPDATES:
            return FinerRun(summary="", cells=cells)
        run = simulation.simulate(
            model, start, **options, max_updates=2 * refinement.MOST_UPDATES, progress=progress,
            cancel=cancel,
        )  # fmt: skip
        return FinerRun.of(measure(run, model, start, self.scales, Wanted(), cancel), cells)

    def equations(self) -> tuple[Equations, ...]:
        theory = (FRONT,) if self.has_front else (CONDITION, GROWTH, JAMS)
        return (
            of_model("piu-relaxing" if self.relaxation else "piu"),
            of_closure(self.closure),
            START,
            *theory * self.relaxation,
        )

    def script(self) -> str:
        options = "".join(f"    {key}={source(value)},\n" for key, value in self._options().items())
        count, start = columns(self.cells), self.start
        show = Printer(self.scales)
        return show.script(
            f"model = {source(self.model)}",
            f"initial = {start.source() if isinstance(start, Drawn) else source(start)}",
            f"run = piu.simulate(\n    model,\n    initial,\n{options})",
            "",
            f"x = (np.arange({count}) + 0.5) * ({self.length!r} / {count})",
            f"image = run.image({self.field!r}, x)  # a row for each of run.times",
            f"profile = run.sample(x, run.times[round({self.cursor!r} * (run.times.size - 1))])",
            'size = run.image("rho", x).std(axis=1)',
            f'print(f"r.m.s. of the density at the start: {show("density", "size[0]")}")',
            f'print(f"and at the end: {show("density", "size[-1]")}")',
            "",
            *numbers_of_run(self),
        )

    @classmethod
    def warm_up(cls) -> None:
        simulation.warm_up()
        cls(gamma=1.7, eps=0.1).run()  # its jams settle
