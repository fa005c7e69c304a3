"""All that the page shows of a closure: its waves, a map of regimes, and the jams."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...analysis.jams.region import JamRegion
from ...analysis.stability.sign_table import (
    SignRow,
    regimes_and_verdicts,
)
from ...analysis.stability.targets import TargetFit
from ...arrays import Array
from ...errors import Refusal
from ...models.closures import Closure
from ...models.closures.formula import NO_DENSITY
from ...models.pressure import POSITIVE_GAMMA
from ...models.uniform_flow import UniformFlow, Verdict
from ...parameters import Number
from ...scales import Scales
from ..result import Result
from ..sign_text import closure_notes
from . import words
from .jams import Jam, jams_at, regions_of
from .maps import OnsetMap, Span, Varied, centres, margins, zero_lines
from .numbers import numbers_of
from .probing import Measured, Probed

_MAP_ROWS, _MAP_COLUMNS = 180, 260

Lines = tuple[Array, Array]
Maps = tuple[NDArray[np.uint8], NDArray[np.uint8], Lines, Lines]


@dataclass(frozen=True)
class RegimeMap:
    """`regimes[row, column]` and `verdicts` cover 0 < ρ < ρ_max and `span` of the setting `key`."""

    key: str
    parameter: Number
    value: float
    span: tuple[float, float]
    regimes: NDArray[np.uint8]
    verdicts: NDArray[np.uint8]
    edges: Lines  # of unstable flow, in (ρ, value)
    sign_edges: Lines  # where μC changes sign in stable flow

    @classmethod
    def over(cls, key: str, parameter: Number, probed: Probed) -> RegimeMap:
        closure, gamma = probed.closure, probed.gamma
        varied = Varied.of(key, parameter, closure, gamma)
        name, value, span = varied.name, varied.value, varied.span
        # The map does not depend on the value that it varies, so dragging that one is free.
        if key == "gamma":
            gamma = POSITIVE_GAMMA.default
        else:
            with suppress(Refusal):  # the default may not go with the other parameters
                closure = closure.replace(**{name: parameter.default})
        return cls(key, parameter, value, span, *_maps(closure, gamma, name, span, probed.slack))

    @classmethod
    def over_free_speed(cls, parameter: Number, value: float, probed: Probed) -> RegimeMap:
        """With ε the same in seconds, faster cars get less damping from the same gaps."""
        span = Varied("free_speed", "omega0", parameter, value).span
        slack = float(f"{probed.slack * value:.12g}")  # at a free speed of 1
        maps = _maps_over_free_speed(probed.closure, probed.gamma, span, slack)
        return cls("free_speed", parameter, value, span, *maps)


@dataclass(frozen=True, kw_only=True)
class StabilityResult(Result):
    """The fields of `Measured`, and more. The map and the jams are there only while on show."""

    rows: list[SignRow]
    flow: UniformFlow
    probe: UniformFlow
    verdict: Verdict
    growth: Array
    car_growth: Array | None
    slack: float
    hj_speeds: tuple[Array, Array]
    pins: Sequence[Measured]
    map: RegimeMap | None
    jams: Sequence[Jam]
    regions: Sequence[JamRegion]
    onsets: OnsetMap | None = None
    fit: TargetFit | None = None

    @property
    def ghost(self) -> Measured | None:
        """The first of the pins."""
        return self.pins[0] if self.pins else None


@np.errstate(all="ignore")  # a typed closure may be infinite or not real
def examine(
    probed: Probed,
    pins: Sequence[Probed],
    v_x: float,
    chart: RegimeMap | None,
    jam_length: float | None,
    scales: Scales,
) -> StabilityResult:
    closure, gamma, found = probed.closure, probed.gamma, probed.measure()
    jams, regions = [], regions_of(closure, gamma) if jam_length else ()
    if jam_length:
        jams = jams_at(closure, gamma, probed.eps, probed.rho, jam_length)
    numbers = numbers_of(found, jams, scales)
    if jam_length:
        summary = words.jam_summary(jams, closure, gamma, found, numbers, scales)
        notes = words.jam_notes(jams, closure, found, scales)
    else:
        summary, notes = words.summary(found, scales), words.notes(closure, gamma, found, scales)
    if closure.lacks_density:
        summary, notes, numbers = NO_DENSITY, iter(()), {}
    return StabilityResult(
        summary=summary,
        outcome=str(found.verdict),
        numbers=numbers,
        notes=(*notes, *closure_notes(closure, gamma, scales)),
        **found._replace(rows=list(found.rows))._asdict(),
        hj_speeds=found.flow.hj_speeds(probed.eps, v_x),
        pins=tuple(map(_measured, pins)),
        map=chart,
        jams=tuple(jams),
        regions=regions,
    )


_measured = lru_cache(maxsize=16)(Probed.measure)


@lru_cache(maxsize=16)
def _maps(closure: Closure, gamma: float, name: str, span: Span, slack: float) -> Maps:
    values, rho = centres(span, _MAP_ROWS), centres((0, closure.rho_max), _MAP_COLUMNS)
    regimes, verdicts = regimes_and_verdicts(closure, gamma, name, values, rho, slack)
    return regimes, verdicts, *_edges(closure, gamma, span, lambda y: ({name: y}, slack))


@lru_cache(maxsize=4)
def _maps_over_free_speed(closure: Closure, gamma: float, span: Span, slack: float) -> Maps:
    values, rho = centres(span, _MAP_ROWS), centres((0, closure.rho_max), _MAP_COLUMNS)
    rows = [regimes_and_verdicts(closure, gamma, "γ", gamma, rho, slack / v) for v in values]
    regimes, verdicts = np.concatenate(rows, axis=1)
    return regimes, verdicts, *_edges(closure, gamma, span, lambda y: ({}, slack / y))


def _edges(
    closure: Closure, gamma: float, span: Span, varied: Callable[[Array], tuple[Any, Any]]
) -> tuple[Lines, Lines]:
    """`varied` gives the changed parameters and the slack for a column of values."""
    values, rho = np.linspace(*span, 60), np.linspace(0.002, 1, 100) * closure.rho_max
    changes, slack = varied(values[:, None])
    growth, mu_c = margins(closure, gamma, changes, rho, slack)
    in_stable = np.where((growth < 0) & (mu_c != 0), mu_c, np.nan)
    return zero_lines(rho, values, growth), zero_lines(rho, values, in_stable)
