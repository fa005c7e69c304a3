"""At which densities is uniform flow stable, and how fast do waves travel and grow?"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from ...analysis.stability.targets import fit_targets
from ...errors import Refusal
from ...models.closures import Closure
from ...models.pressure import EPS, POSITIVE_GAMMA
from ...parameters import Choice, Flag, Number, Parameter, Text
from ...progress import Cancel, Progress
from ...scales import SYSTEMS, Scales
from ..equations import Equations, of_closure
from ..source import Printer, source
from ..with_closure import CLOSURE, ClosureExperiment
from . import equations, targets, words
from .maps import OnsetMap, Varied
from .pins import LABEL, MOST_PINS, PINS, Pin, as_text, pins_in, unused_label
from .probing import WAVELENGTHS, Probed
from .run import RegimeMap, StabilityResult, examine
from .script import lines_for_cars, lines_for_jams, lines_for_targets

# The views in which a field has an effect, unless that is all of them.
_SHOWN_IN = {
    "v_x": ("all",), "relative": ("all",), "map_over": ("map", "all", "onset"),
    "map_across": ("onset",), "jam_length": ("jams",),
    **dict.fromkeys(targets.KEYS.values(), ("compare",)),
}  # fmt: skip


@dataclass(frozen=True)
class Stability(ClosureExperiment[StabilityResult]):
    name = "stability"
    title = "Stability"
    order = 2
    scaled: ClassVar = {
        "probe": "density", "eps": "time", "v_x": "rate", "jam_length": "length",
        **{key: targets.TARGETS[name][0] for name, key in targets.KEYS.items()},
    }  # fmt: skip
    outlasts_examples = ("pins",)
    display = ("show",)
    skips_hidden = True

    eps: float = EPS.field(at_least=1e-12, at_most=1e6)
    probe: float = Number(
        0.7, "probe density", "The mean density whose waves and jams are shown.",
        symbol="ρ", span=(0.01, 1.0), at_least=1e-9, at_most=1e6,
    ).field()  # fmt: skip
    v_x: float = Number(
        2.0, "velocity gradient", "Positive where cars speed up, negative where they brake. "
        "It shifts the Hamilton–Jacobi speeds by −ε·μC·∂ₓv and twice that.",
        symbol="∂ₓv", span=(-5.0, 5.0), step=0.1, at_least=-1e6, at_most=1e6,
    ).field()  # fmt: skip
    relative: bool = Flag(
        False,
        "Speeds relative to λ_eq",
        "Subtract λ_eq, to see the order of speeds that lie close.",
    ).field()
    map_over: str = Text(
        "gamma", "Regime map over", "The parameter that varies up the regime map.", longest=40
    ).field()
    pinned: bool = Flag(False, "Ghost", "Show a pinned closure for comparison.").field()
    ghost: Closure = CLOSURE.field(label="Pinned closure")
    ghost_gamma: float = POSITIVE_GAMMA.field()
    show: str = Choice(
        "all", "Show", "Each choice has its own plots.",
        options={
            "map": "Where jams form", "waves": "Why waves grow", "jams": "The jam itself",
            "functions": "V, P, R and H", "compare": "Compare, and fit to targets",
            "onset": "Map over two parameters", "all": "The paper's sign table",
        },
    ).field(kw_only=True)  # fmt: skip
    jam_length: float = Number(
        1.0, "jam spacing", "The distance from one jam to the next, or the length of a ring.",
        symbol="L", span=(0.02, 20.0), log=True, at_least=1e-9, at_most=1e9,
    ).field(kw_only=True)  # fmt: skip

    map_across: str = Text(
        "closure.beta", "And across", "The parameter that varies from left to right.", longest=40
    ).field(kw_only=True)
    pins: str = PINS.field(kw_only=True)
    pin_label: str = LABEL.field(kw_only=True)
    target_capacity: float = targets.target("capacity", "The greatest flow of a lane.")
    target_critical_density: float = targets.target("critical_density", "The density at capacity.")
    target_jam_wave_speed: float = targets.target(
        "jam_wave_speed", "How fast waves run backward through a standing queue."
    )
    target_unstable_from: float = targets.target("unstable_from", "The least unstable density.")
    target_unstable_to: float = targets.target("unstable_to", "The greatest unstable density.")

    def __post_init__(self) -> None:
        super().__post_init__()
        pins_in(self.pins)

    @property
    def all_pins(self) -> tuple[Pin, ...]:
        """A link may also hold a ghost: one pin with no name, on the page's own lane."""
        ghost = Pin("pinned", self.ghost, self.ghost_gamma, self.free_speed, self.jam_density)
        return (*[ghost] * self.pinned, *pins_in(self.pins))[:MOST_PINS]

    def with_pins(self, pins: Iterable[Pin]) -> Stability:
        return self.replace(pins=as_text(pins), pinned=False)

    def pinning(self) -> Stability:
        """With the present closure among the pins."""
        label = unused_label(self.pin_label.strip() or self.closure.title, self.all_pins)
        pin = Pin(label, self.closure, self.gamma, self.free_speed, self.jam_density)
        return self.with_pins([*self.all_pins, pin]).replace(pin_label="")

    def showing(self, pin: Pin) -> Stability:
        """A pinned closure, at the probe density and the ε that are on show."""
        lane = {"free_speed": pin.free_speed, "jam_density": pin.jam_density}
        page = self.replace(closure=pin.closure, gamma=pin.gamma, **lane)
        old, new = self.scales, page.scales
        return page.replace(
            probe=self.probe * (old.density.factor / new.density.factor),
            eps=self.eps * (old.time.factor / new.time.factor),
        )

    @property
    def wanted(self) -> dict[str, float]:
        """The targets that are on show and set."""
        given = {name: getattr(self, key) for name, key in targets.KEYS.items() if self.uses(key)}
        return {name: value for name, value in given.items() if value}

    @property
    def probed(self) -> Probed:
        cars = self.scales.cars.factor if self.real_cars else math.inf
        return Probed(self.closure, self.gamma, self.probe, self.eps, cars)

    @property
    def plane(self) -> tuple[Varied, Varied]:
        """The two settings of the map over parameters, across and up."""
        across, up = (
            Varied.of(key, self.mappable[key], self.closure, self.gamma)
            for key in (self.offered(field)[1] for field in ("map_across", "map_over"))
        )
        return across, up

    @property
    def real_cars(self) -> bool:
        """Only real units say how many cars there are, and so how far apart."""
        return self.units in SYSTEMS

    def uses(self, field: str) -> bool:
        if field == "eps":
            return self.real_cars or self.show not in ("map", "functions", "onset")
        return self.show in _SHOWN_IN[field] if field in _SHOWN_IN else super().uses(field)

    @property
    def axes(self) -> Scales:
        return self.scales.over(length=2 * self.jam_length)

    @property
    def mappable(self) -> dict[str, Number]:
        """The settings that the regime map can vary. ρ_max only stretches the other axis."""
        own = {
            f"closure.{name}": kind
            for name, kind in self.closure.declared().items()
            if isinstance(kind, Number) and name != "rho_max"
        }
        own["closure.omega0"] = own.pop("closure.omega0")  # last, since it seldom matters
        return ({"gamma": POSITIVE_GAMMA} if self.uses("gamma") else {}) | own

    def offered(self, field: str) -> tuple[Parameter, Any]:
        parameter, value = super().offered(field)
        if field not in ("map_over", "map_across"):
            return parameter, value
        mappable = self.mappable
        if self.show == "onset" and self.units != "model" and len(mappable) > 2:
            del mappable["closure.omega0"]  # in real units the free speed stands for it
        if field == "map_across":
            mappable.pop(self.offered("map_over")[1])
        options = {key: f"{kind.symbol}  {kind.label}" for key, kind in mappable.items()}
        options = options or {"": "nothing"}
        choice = Choice(next(iter(options)), parameter.label, parameter.help, options=options)
        return choice, value if value in options else choice.default

    def is_slow(self) -> bool:
        return bool(self.wanted)

    def run(self, progress: Progress = None, cancel: Cancel = None) -> StabilityResult:
        probed, pins = self.probed, [self.showing(pin).probed for pin in self.all_pins]
        mapped = self.show in ("map", "all")
        chart = self._map(self.offered("map_over")[1], probed) if mapped else None
        jam_length = self.jam_length if self.uses("jam_length") else None
        result = examine(probed, pins, self.v_x, chart, jam_length, self.scales)
        if self.show == "all":
            corrections = words.corrections(self.closure, self.gamma)
            return replace(result, notes=(*result.notes, corrections))
        if self.show == "onset":
            return replace(result, onsets=self._onset_map(probed))
        if not self.wanted:
            return result
        fit = fit_targets(
            self.closure, self.gamma, slack=probed.slack, progress=progress, cancel=cancel,
            **self.wanted,
        )  # fmt: skip
        notes = (*targets.notes(fit, self.real_cars), f"As it is now: {result.summary}")
        return replace(result, fit=fit, summary=targets.summary(fit, self.scales), notes=notes)

    def mapped(self, option: str) -> tuple[str, Number]:
        """The setting that the regime map varies for one of `mappable`, and its control."""
        if option == "closure.omega0" and self.units != "model":  # the real one takes its place
            control = self.in_units("free_speed", self.declared()["free_speed"])
            assert isinstance(control, Number)
            return "free_speed", replace(control, symbol=self.mappable[option].symbol)
        return option, self.mappable[option]

    def _map(self, option: str, probed: Probed) -> RegimeMap:
        key, control = self.mapped(option)
        if key == "free_speed":
            return RegimeMap.over_free_speed(control, self.free_speed, probed)
        return RegimeMap.over(key, control, probed)

    def _onset_map(self, probed: Probed) -> OnsetMap:
        if len(self.mappable) < 2 + (self.units != "model"):
            raise Refusal("This closure has no two parameters to map. Choose another, or a view.")
        return OnsetMap.over(probed.closure, probed.gamma, probed.slack, *self.plane)

    def equations(self) -> tuple[Equations, ...]:
        own = {
            "waves": (equations.GROWTH,), "jams": (equations.JAMS,),
            "all": (equations.GROWTH, equations.SIGNS),
        }.get(self.show, ())  # fmt: skip
        cars = (equations.REAL_CARS,) * self.real_cars
        return (of_closure(self.closure), equations.CONDITION, *cars, *own)

    def script(self) -> str:
        show = Printer(self.scales)
        lo, hi = (show("density", edge) for edge in ("lo", "hi"))
        return show.script(
            f"closure = {source(self.closure)}",
            f"gamma, eps, probe = {self.gamma!r}, {self.eps!r}, {self.probe!r}",
            "model = piu.PIU(gamma, closure=closure, eps=eps)",
            f'print(f"probe density {show("density", "probe")}, ε = {show("time", "eps")}")',
            "",
            "rows = piu.sign_table(closure, gamma)",
            "for row in rows:",
            "    lo, hi, signs = row.lo, row.hi, (row.mu, row.c, row.mu_c)",
            f'    print(f"from {lo} to {hi}", end=" ")',
            '    print(f"the continuum is {row.verdict!s}; the signs of μ, C and μC are {signs}")',
            "",
            "flow = closure.at(np.linspace(0, closure.rho_max, 401)[1:], gamma)",
            f"hj_speeds = flow.hj_speeds(eps, v_x={self.v_x!r})",
            f"wavelengths = np.geomspace({WAVELENGTHS[0]}, {WAVELENGTHS[-1]}, {WAVELENGTHS.size})",
            "growth = closure.at(probe, gamma).growth_rate(2 * np.pi / wavelengths, eps)",
            f'print(f"largest growth rate of the continuum: {show("rate", "growth.max()")}")',
            *(lines_for_targets(self.wanted, self.probed.slack) if self.wanted else ()),
            *(lines_for_cars(show) if self.real_cars else ()),
            *(lines_for_jams(show, self.jam_length) if self.uses("jam_length") else ()),
        )
