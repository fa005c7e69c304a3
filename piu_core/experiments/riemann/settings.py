"""What follows when two kinds of traffic meet?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ...analysis.riemann.solve import solve_riemann
from ...models.catalogue import MODEL_CARDS
from ...models.family import Model
from ...models.piu import PIU
from ...models.pressure import EPS, GAMMA
from ...models.relatives import ARZ, LWR, TOM, EquilibriumSystem, Multiclass
from ...models.response import RESPONSES, Affine, Response
from ...models.state import State
from ...parameters import Choice, Flag, Number, Part, declared_by
from ...progress import Cancel, Progress
from ...scales import Scales
from ...solvers.volumes.schemes import SCHEME
from ...solvers.volumes.simulation import CELLS
from ..equations import Equations, of_closure, of_model, of_pressure
from ..refinement import REFINEMENT, FinerRun
from ..source import Printer, source
from ..stability.equations import CONDITION
from ..with_closure import ClosureExperiment
from . import relaxing, words
from .curves import REACH
from .overlay import ROAD, overlay
from .relaxing import RelaxingJump, RelaxingResult
from .run import RiemannResult, present
from .script import printing_exact

RESPONSE = Part(
    Affine(1.0, 1.0), "Response a(h)", "How strongly a driver with property h reacts to density.",
    kinds=RESPONSES,
)  # fmt: skip
RHO = Number(
    0.8, "density", "Cars per unit length; 0 is empty road.", symbol="ρ", at_least=0, at_most=1000
)
V = Number(0.2, "velocity", "The cars' speed.", symbol="v", at_least=-1000, at_most=1000)
H = Number(
    0.8**1.5, "driver property", "What kind of driver: it sets the response a(h).", symbol="h",
    span=(0.0, 2.0), at_least=-100, at_most=100,
)  # fmt: skip

SCALED = {
    **dict.fromkeys(("rho_left", "rho_right"), "density"),
    **dict.fromkeys(("v_left", "v_right"), "speed"),
    "time": "time",
}

_OF_STATES = "v_left", "v_right", "h_left", "h_right"
_EXACT_ONLY = "plots", "characteristics", "cars", "scheme", "cells"
_RELAXING_HORIZON = 2.5  # times the usual one, for waves to grow

# The fields that each model reads.
_NEEDS = {
    "piu": ("gamma", "a"),
    "piu-relaxing": ("closure", "eps", "tied"),
    "arz": ("gamma",),
    "multiclass": ("p",),
    "tom": ("f", "g"),
    "equilibrium": ("closure",),
    "lwr": ("closure",),
}


@dataclass(frozen=True)
class Riemann(ClosureExperiment[RiemannResult | RelaxingResult]):
    name = "riemann"
    title = "Riemann"
    order = 1
    scaled: ClassVar = SCALED | {"eps": "time"}
    display: ClassVar = ("plots",)
    skips_hidden: ClassVar = True

    model: str = Choice(
        "piu", "Model", "PIU, or one of the models that it extends.",
        options={name: MODEL_CARDS[name].title for name in _NEEDS},
    ).field()  # fmt: skip
    gamma: float = GAMMA.field()
    a: Response = RESPONSE.field()
    p: str = declared_by(Multiclass)["p"].field()
    f: str = declared_by(TOM)["f"].field()
    g: str = declared_by(TOM)["g"].field()
    rho_left: float = RHO.field()
    v_left: float = V.field()
    h_left: float = H.field()
    rho_right: float = RHO.field(default=0.1)
    v_right: float = V.field(default=0.5)
    h_right: float = H.field(default=0.1**1.5)
    time: float = Number(
        0.3,
        "time",
        "The moment that the road or the profiles show.",
        symbol="t",
        at_least=0,
        at_most=100,
    ).field()
    characteristics: str = Choice(
        "first", "Characteristics", "The lines along which information travels.",
        options={"first": "First family, λ₁", "second": "Second family, v", "none": "None"},
    ).field()  # fmt: skip
    cars: bool = Flag(True, "Car paths", "Equal numbers of cars lie between the paths.").field()

    scheme: str = SCHEME.field(
        default="none", label="Scheme", options={"none": "None: exact only", **SCHEME.options}
    )
    cells: int = CELLS.field(default=100, span=(20, 800), at_least=4, at_most=4000)
    plots: str = Choice(
        "waves", "Plots",
        "Moving cars and the fundamental diagram, or the phase plane and the profiles.",
        options={
            "road": "Cars on the road", "waves": "Waves in detail", "paper": "As in the paper",
        },
    ).field()  # fmt: skip
    eps: float = EPS.field(span=(0.01, 30.0), at_least=1e-9, at_most=1e9, kw_only=True)
    tied: bool = Flag(
        True, "States in equilibrium", "On both sides, v and h follow from the density."
    ).field(kw_only=True)

    def uses(self, field: str) -> bool:
        if self.relaxes and field in (*_EXACT_ONLY, *_OF_STATES, "gamma"):
            return (
                not self.tied if field in _OF_STATES else field == "gamma" and super().uses(field)
            )
        if field == "plots":  # a scheme is seen in the profiles
            return self.scheme == "none"
        if field == "cars":
            return not self.shows_road
        if field == "cells":
            return self.scheme != "none"
        needs = _NEEDS[self.model]
        if field == "gamma" and "closure" in needs:
            return self.closure.defines_R
        if field in _OF_STATES:
            return self.model != "lwr"
        if any(field in others for others in _NEEDS.values()):
            return field in needs
        return super().uses(field)

    def edited_from(self, before: Self) -> tuple[Self, str]:
        """States that are untied begin where they were."""
        if self.relaxes and before.relaxes and before.tied and not self.tied:
            (_, v_left, h_left), (_, v_right, h_right) = before.sides
            speeds = {"v_left": float(v_left), "v_right": float(v_right)}
            return self.replace(**speeds, h_left=float(h_left), h_right=float(h_right)), ""
        return super().edited_from(before)

    @property
    def relaxes(self) -> bool:
        return self.model == "piu-relaxing"

    @property
    def relaxing_jump(self) -> RelaxingJump:
        return RelaxingJump(self._relaxing_model, *self.sides, self.tied, self.horizon)

    @property
    def _relaxing_model(self) -> PIU:
        return PIU(self.gamma, closure=self.closure, eps=self.eps)

    @property
    def shows_road(self) -> bool:
        return self.plots == "road" and self.uses("plots")

    @property
    def extent(self) -> tuple[float, float]:
        return super().extent if self.uses("closure") else (1.0, 1.0)

    @property
    def horizon(self) -> float:
        """The latest time in the picture of space and time."""
        return max(self.usual.time.factor * (_RELAXING_HORIZON if self.relaxes else 1), self.time)

    @property
    def axes(self) -> Scales:
        return self.scales.over(self.horizon)

    def traffic_model(self) -> Model:
        if self.relaxes:
            return self._relaxing_model
        if "closure" in _NEEDS[self.model]:
            kind = LWR if self.model == "lwr" else EquilibriumSystem
            return kind(self.closure, self.gamma if self.closure.defines_R else None)
        kinds: dict[str, Any] = {"piu": PIU, "arz": ARZ, "multiclass": Multiclass, "tom": TOM}
        return kinds[self.model](*(getattr(self, field) for field in _NEEDS[self.model]))

    @property
    def sides(self) -> tuple[State, State]:
        if self.relaxes and self.tied:
            adapted = self._relaxing_model.equilibrium
            return adapted(self.rho_left), adapted(self.rho_right)
        h_right = self.h_right if self.uses("h_right") else self.h_left  # or there is a contact
        return (
            State(self.rho_left, self.v_left, self.h_left),
            State(self.rho_right, self.v_right, h_right),
        )

    def swapped(self) -> Riemann:
        return self.replace(
            **{
                f"{name}_{side}": getattr(self, f"{name}_{other}")
                for name in ("rho", "v", "h")
                for side, other in (("left", "right"), ("right", "left"))
            }
        )

    def is_slow(self) -> bool:
        return self.relaxing_jump.is_slow if self.relaxes else self.scheme != "none"

    @property
    def has_grid(self) -> bool:
        return self.relaxes

    def on_finer_grid(self, progress: Progress = None, cancel: Cancel = None) -> FinerRun:
        cells = REFINEMENT * relaxing.CELLS
        return FinerRun.of(self.relaxing_jump.run(cells, self.scales, progress, cancel), cells)

    @classmethod
    def warm_up(cls) -> None:
        cls().run()
        cls(scheme="moving").run()
        cls(model="piu-relaxing").run()

    def run(
        self, progress: Progress = None, cancel: Cancel = None
    ) -> RiemannResult | RelaxingResult:
        if self.relaxes:
            return self.relaxing_jump.run(relaxing.CELLS, self.scales, progress, cancel)
        exact = solve_riemann(self.traffic_model(), *self.sides)
        numerical = None
        if self.scheme != "none":
            numerical = overlay(exact, self.scheme, self.cells, self.time, progress, cancel)
        family = {"none": 0, "first": 1, "second": 2}[self.characteristics]
        jam, densest = self.extent[1], max(self.rho_left, self.rho_right)
        # On the road a car keeps its size, so that denser traffic has more of them.
        mass = max(jam, densest) / 20 if self.shows_road else self.cars * densest / 10
        times = self.time, self.horizon
        return present(exact, numerical, *times, family, mass * REACH, jam, self.scales)

    def equations(self) -> tuple[Equations, ...]:
        laws = [of_pressure(self.gamma)] if self.uses("gamma") else []
        if self.uses("closure"):
            laws = [of_closure(self.closure, with_pressure=self.relaxes)]
        return (of_model(self.model), *laws, words.WAVES, *[CONDITION] * self.relaxes)

    def script(self) -> str:
        (left, right), show = self.sides, Printer(self.scales)
        if self.relaxes:
            return self.relaxing_jump.script(show)
        numerical: tuple[str, ...] = ()
        if self.scheme != "none":
            numerical = (
                "",
                "run = piu.simulate(",
                f"    model, piu.Jump(left, right), road={source(ROAD)}, t_end={self.time!r},",
                f"    cells={self.cells}, scheme={self.scheme!r}, frames=2,",
                ")",
                f'print(f"L1 error in density: {show("cars", "run.l1_error(exact)")}")',
            )
        return show.script(
            f"model = {source(self.traffic_model())}",
            f"left = {source(left)}",
            f"right = {source(right)}",
            "",
            "exact = piu.solve_riemann(model, left, right)",
            *printing_exact(show),
            "",
            f"x = np.linspace({-REACH}, {REACH}, 401)",
            f"state = exact.sample(x, t={self.time!r})",
            *numerical,
        )
