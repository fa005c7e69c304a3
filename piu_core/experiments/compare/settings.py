"""What does each modelling step add? One initial state, followed by several models."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import ClassVar

from ...errors import Refusal
from ...models.catalogue import MODEL_CARDS, WITHOUT_H
from ...models.closures import Closure
from ...models.closures.pipes_munjal import Greenshields
from ...models.family import Model
from ...models.initial import DISTURBANCES, Bump, Disturbance, Noise, Sine
from ...models.piu import PIU
from ...models.pressure import EPS, POSITIVE_GAMMA
from ...models.relatives import ARZ, LWR, TOM, EquilibriumSystem, Multiclass
from ...models.response import Affine, Response
from ...parameters import Choice, Choices, Number, Part, declared_by
from ...progress import Cancel, Progress, part
from ...solvers.volumes.simulation import CELLS
from ..equations import Equations, of_closure, of_model, of_pressure
from ..refinement import REFINEMENT, FinerRun
from ..riemann.settings import RESPONSE, RHO, SCALED, H, Riemann, V
from ..with_closure import CLOSURE, ClosureExperiment
from .run import CompareResult, Comparison, fullest
from .script import as_script
from .solutions import LATEST, RELAXING_H, WITH_EPS, Start
from .words import capital

_CELLS_TO_A_WAVE = 16
STUDY = "study"


@dataclass(frozen=True)
class Compare(ClosureExperiment[CompareResult]):
    name = "compare"
    title = "Compare"
    order = 6
    scaled: ClassVar = SCALED | {
        "eps": "time", "study_time": "time", "disturbance.rho": "density",
        "disturbance.amplitude": "density", "disturbance.width": "length",
    }  # fmt: skip

    models: tuple[str, ...] = Choices(
        ("lwr", "arz", "piu"), "Models",
        "The relaxing models, Chapman–Enskog and Hamilton–Jacobi bring the ε slider.",
        options={name: capital(card.short) for name, card in MODEL_CARDS.items()},
    ).field()  # fmt: skip
    time: float = declared_by(Riemann)["time"].field(default=1.2, span=(0.0, LATEST), at_most=20)
    eps: float = EPS.field(default=0.3, span=(1e-3, 10.0), at_least=1e-6, at_most=1e6)
    initial: str = Choice(
        "jump", "Data", "A jump has exact solutions. The reduced equations need the ring.",
        options={"jump": "A jump on an open road", "ring": "Smooth, on a ring"},
    ).field()  # fmt: skip
    start: str = Choice(
        "equilibrium", "v and h", "Whether the closure sets v and h on both sides of the jump.",
        options={"equilibrium": "In equilibrium", "given": "Set by hand"},
    ).field()  # fmt: skip
    rho_left: float = RHO.field(default=0.3, label="density behind")
    v_left: float = V.field(default=0.7, label="velocity behind")
    h_left: float = H.field(default=1.0, label="property behind", span=(0.05, 2.0))
    rho_right: float = RHO.field(default=0.6, label="density ahead")
    v_right: float = V.field(default=0.4, label="velocity ahead")
    h_right: float = H.field(default=0.6, label="property ahead", span=(0.05, 2.0))
    disturbance: Disturbance = Part(
        Sine(0.3, 0.05), "Shape", "The density on the ring. v and h are in equilibrium with it.",
        kinds=DISTURBANCES,
    ).field()  # fmt: skip
    closure: Closure = CLOSURE.field(default=Greenshields())
    gamma: float = POSITIVE_GAMMA.field(default=2.5)
    # This slope keeps H(ρ) near 1, where the pressures of multiclass and TOM are moderate.
    a: Response = RESPONSE.field(default=Affine(0.0, 10.0))
    p: str = declared_by(Multiclass)["p"].field()
    f: str = declared_by(TOM)["f"].field()
    g: str = declared_by(TOM)["g"].field()
    cells: int = CELLS.field(
        span=(64, 2000), at_least=64, at_most=2000, advanced=True,
        help="For the finite volumes. The reduced equations take a quarter as many.",
    )  # fmt: skip
    study_time: float = Number(
        0.5, "time of the study", "When the errors against ε are measured.", symbol="T",
        span=(0.05, 2.0), at_least=0.001, at_most=5, advanced=True,
    ).field()  # fmt: skip
    # What a run could not give, for the layout: models, and STUDY. No setting: never saved.
    missing: tuple[str, ...] = dataclasses.field(default=(), compare=False, repr=False)

    def uses(self, field: str) -> bool:
        jump, by_hand = self.initial == "jump", not self._in_equilibrium
        has_h = bool(set(self.models) - set(WITHOUT_H)) or "equilibrium" in self.models  # for its ω
        return {
            "eps": self._relaxes,
            "gamma": super().uses("gamma") or bool({"arz", "arz-relaxing"} & set(self.models)),
            "a": self.closure.a is None,
            "disturbance": not jump,
            "cells": self.is_slow(),
            "study_time": self.studies,
            "p": "multiclass" in self.models,
            **dict.fromkeys("fg", "tom" in self.models),
            **dict.fromkeys(("start", "rho_left", "rho_right"), jump),
            **dict.fromkeys(("v_left", "v_right"), by_hand and self.models != ("lwr",)),
            **dict.fromkeys(("h_left", "h_right"), by_hand and has_h),
        }.get(field, super().uses(field))

    @property
    def _relaxes(self) -> bool:
        return any(name in WITH_EPS for name in self.models)

    @property
    def _in_equilibrium(self) -> bool:
        return self.initial == "ring" or self.start == "equilibrium"

    @property
    def studies(self) -> bool:
        """Whether errors are measured against ε."""
        studied = RELAXING_H if self.initial == "ring" else ("piu-relaxing",)
        return any(name in studied for name in self.models)

    @property
    def reference(self) -> str:
        """The fullest of the chosen models that ran, from which differences are taken."""
        return fullest(set(self.models) - set(self.missing))

    def after(self, result: CompareResult) -> Compare:
        """The same settings, knowing what is `missing` from their result."""
        return self.replace(missing=(*result.left_out, *[STUDY] * result.study_refused))

    def is_slow(self) -> bool:
        return self.initial == "ring" or any(
            n in self.models for n in ("piu-relaxing", "arz-relaxing")
        )

    def model(self, name: str) -> Model:
        gamma = self.gamma if self.closure.defines_R else None
        match name:
            case "lwr":
                return LWR(self.closure, gamma)
            case "equilibrium":
                return EquilibriumSystem(self.closure, gamma)
            case "arz":
                return ARZ(self.gamma)
            case "arz-relaxing":
                return ARZ(self.gamma, closure=self.closure, eps=self.eps)
            case "multiclass":
                return Multiclass(self.p)
            case "tom":
                return TOM(self.f, self.g)
            case "piu":
                return PIU(self.gamma, self.a, self.closure if self.closure.fixes_P else None)
        return PIU(self.gamma, self.a, self.closure, self.eps)

    def initial_state(self) -> Start:
        frozen = PIU(self.gamma, self.a, self.closure)
        if self.initial == "ring":
            self._require_enough_cells()
            return Start(frozen, self.disturbance, self.usual.time.factor)
        sides: list[tuple[float, ...]] = [
            (self.rho_left, self.v_left, self.h_left),
            (self.rho_right, self.v_right, self.h_right),
        ]
        if self._in_equilibrium:
            sides = [tuple(map(float, frozen.equilibrium(side[0]))) for side in sides]
        return Start(frozen, tuple(sides), self.usual.time.factor)

    def _require_enough_cells(self) -> None:
        shape = self.disturbance
        if isinstance(shape, Bump):
            finest, mend = shape.width, "Widen the bump"
        else:
            assert isinstance(shape, Sine | Noise)
            count = shape.waves if isinstance(shape, Sine) else shape.modes
            finest, mend = 1 / count, "Use fewer waves"
        if finest * self.cells < _CELLS_TO_A_WAVE:
            raise Refusal(
                f"{self.cells} cells are too few for these data: the shortest wave needs "
                f"{_CELLS_TO_A_WAVE} cells. {mend}, or raise the cells."
            )

    @classmethod
    def warm_up(cls) -> None:
        cls(models=tuple(MODEL_CARDS), initial="ring", time=0.1, cells=64).without_study()
        cls(models=tuple(MODEL_CARDS), cells=64).without_study()

    def run(self, progress: Progress = None, cancel: Cancel = None) -> CompareResult:
        return self.with_study(self.without_study(progress, cancel), progress, cancel)

    @property
    def has_grid(self) -> bool:
        return self.is_slow()

    def on_finer_grid(self, progress: Progress = None, cancel: Cancel = None) -> FinerRun:
        finer = dataclasses.replace(self._comparison, cells=REFINEMENT * self.cells)
        try:
            found = finer.run(self.model, progress, cancel)
        except Refusal:  # for the work that it would take
            return FinerRun(summary="", cells=finer.cells)
        return FinerRun.of(found, finer.cells)

    def with_study(
        self, result: CompareResult, progress: Progress, cancel: Cancel
    ) -> CompareResult:
        """The second half of `run`: adds the errors against ε, if these models have any."""
        if not self.studies:
            return result
        return self._comparison.with_study(result, self.study_time, progress, cancel)

    def without_study(self, progress: Progress = None, cancel: Cancel = None) -> CompareResult:
        """The first half of `run`: all but the errors against ε, which take longest."""
        if not self.models:
            raise Refusal("No model is chosen: tick at least one model.")
        share = 0.5 if self.studies else 1.0
        return self._comparison.run(self.model, part(progress, 0.0, share), cancel)

    @property
    def _comparison(self) -> Comparison:
        start, settled = self.initial_state(), self._in_equilibrium
        return Comparison(
            self.models, start, self.time, self.cells, settled, self.scales, self.worded
        )

    def equations(self) -> tuple[Equations, ...]:
        of_arz = [of_pressure(self.gamma)] * (self.closure.fixes_P and self.uses("gamma"))
        of_arz = [dataclasses.replace(law, title="ARZ's pressure") for law in of_arz]
        return (*map(of_model, self.models), of_closure(self.closure), *of_arz)

    def script(self) -> str:
        studied = self.studies and not self.run().study_refused
        study_time = self.study_time if studied else None
        return as_script(self._comparison, self.model, self.without_study(), study_time)
