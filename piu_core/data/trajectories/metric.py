"""From a file's units to metres and m/s: as stated, as the data prove, or else by asking."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...errors import Refusal
from ...parameters import quoted
from ..reading.options import DETECT, Question
from .columns import Columns
from .options import METRES, METRES_PER_SECOND, PlatoonOptions
from .tracks import Tracks

_ALIKE = 0.04  # km/h and ft/s differ by 9%
_AGREEING = 0.15
_LAG = 10  # samples over which a distance covered is compared with the speed


def in_metres(
    tracks: Tracks, columns: Columns, options: PlatoonOptions, notes: list[str]
) -> Tracks:
    def stated(what: str, chosen: str, units: Mapping[str, float], option: str) -> str:
        places = columns.measured[what].values()
        found = {columns.headings[i].unit for i in places} - {""}
        if chosen != DETECT or not found:
            return chosen.replace(DETECT, "")
        if len(found) > 1 or not found <= units.keys():
            spelled = " and ".join(map(quoted, sorted(found)))
            raise Question(f"The {what} is given in {spelled}, which is not read.", option, units)
        return found.pop()

    own = {
        what: stated(what, options.length_unit, METRES, "length_unit")
        for what in ("position", "y", "distance", "length")
    }
    length = own["position"] or own["distance"] or columns.format.length_unit
    speed = stated("speed", options.speed_unit, METRES_PER_SECOND, "speed_unit")
    speed, ratio = speed or columns.format.speed_unit, _covered_per_speed(tracks)
    if speed and not length:
        length = _unit_near(METRES_PER_SECOND[speed] / ratio, METRES)
    if not length:
        raise Question("The file does not say if it is in metres or feet.", "length_unit", METRES)
    if columns.measured["speed"]:
        speed = speed or _unit_near(ratio * METRES[length], METRES_PER_SECOND)
        factor = ratio * METRES[length] / METRES_PER_SECOND.get(speed, np.nan)
        if not np.isnan(ratio) and not abs(factor - 1) < _AGREEING:
            raise _disagreement(ratio, length, speed, columns)
        if abs(factor - 1) > _ALIKE:
            notes.append(
                f"The positions change {factor:.3g} times as fast as the speeds say. Check that "
                "they run along the road."
            )
        if not speed:
            raise Question(
                "The file does not give the speed's unit.", "speed_unit", METRES_PER_SECOND
            )
    notes.append(f"Lengths are read in {length}" + (f", and speeds in {speed}." if speed else "."))
    scaled = {what: getattr(tracks, what) * METRES[unit or length] for what, unit in own.items()}
    return replace(tracks, **scaled, speed=tracks.speed * METRES_PER_SECOND.get(speed, 1.0))


def _disagreement(ratio: float, length: str, speed: str, columns: Columns) -> Refusal:
    """A question for whichever setting could bring positions and speeds together."""
    text = (
        f"The positions change by {ratio:.3g} {length} a second for each {speed or 'unit'} of "
        "speed. Check the units, the frame rate, and that the positions run along the road."
    )

    def mends(length: str, speed: str) -> bool:
        return abs(ratio * METRES[length] / METRES_PER_SECOND.get(speed, np.inf) - 1) < _AGREEING

    if any(mends(length, unit) for unit in METRES_PER_SECOND):
        return Question(text, "speed_unit", METRES_PER_SECOND)
    if any(mends(unit, speed) for unit in METRES):
        return Question(text, "length_unit", METRES)
    return Refusal(text) if columns.headings[columns.time].unit else Question(text, "frame_rate")


def _covered_per_speed(tracks: Tracks) -> float:
    """How fast the positions change for each unit of speed, or NaN if nothing shows it."""
    t, car, x, v = tracks.t, tracks.car, tracks.position, np.abs(tracks.speed)
    x = x + 1j * tracks.y if tracks.on_a_map else x
    lag = int(np.clip(1 / max(tracks.usual_step, 1e-9), 1, _LAG))
    mean = (v[lag:] + v[:-lag]) / 2
    usable = (car[lag:] == car[:-lag]) & np.isfinite(x[lag:] + x[:-lag]) & (mean > 0)
    if not usable.any():
        return np.nan
    usable &= mean >= np.median(mean[usable])
    covered, took = (np.abs(each[lag:] - each[:-lag])[usable] for each in (x, t))
    return max(float(np.median(covered / (took * mean[usable]))), 1e-9)


def _unit_near(factor: float, units: Mapping[str, float]) -> str:
    return next((unit for unit, size in units.items() if abs(factor / size - 1) < _ALIKE), "")
