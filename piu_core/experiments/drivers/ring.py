"""A ring of cars that all drive as one fitted driver does."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...data.drivers.fit import USUAL_LENGTH
from ...data.drivers.words import driver_caveats
from ...errors import Refusal
from ...parameters import quoted
from ..cars import Cars
from .run import DriversResult

_NUDGE, _SHARE_OF_ROOM = 1.5, 0.25  # metres, and at most this share of the room to a standing queue
_TRIALS = 60.0, 1800.0  # seconds; a ring that fails at once is not driven for long
_MOST_UPDATES = 2_000_000
_FAULTS = {"reversing": "drive backward", "overlap": "collide"}


@dataclass(frozen=True)
class DriversRing:
    """The `settings` of Cars, and the `caveats` that go with them."""

    settings: dict[str, Any]
    caveats: list[str]


def ring_of(result: DriversResult, carried: Mapping[str, Any], eps: float) -> DriversRing:
    """For the driver on show, with the `carried` closure, γ and units, and `eps` in seconds.

    A `Refusal` says why not, if such a ring would be no traffic.
    """
    driver, cars = result.driver, Cars().replace(**carried)
    name, metres = f"car {quoted(driver.name)}", cars.system.length.text
    spacing, jam = driver.reaction.spacing, driver.jam_spacing
    given = float(result.study.fit.platoon.lengths[result.car - 1])
    length = USUAL_LENGTH if math.isnan(given) else given
    if spacing <= jam:
        raise Refusal(
            f"These drivers would not move: {name} usually keeps {metres(spacing)}, and its fit "
            f"stands still at {metres(jam)}. Choose another car or time."
        )
    body = min(max(length / jam, 0.1), 1.0)
    nudge = min(_NUDGE, _SHARE_OF_ROOM * (spacing - jam))
    settings = {
        "situation": "ring", "cars": cars.cars, "truck_share": 0.0, "steady": False,
        "density": jam / spacing, "body_length": body, "nudge": nudge / spacing,
        "eps": eps / cars.metric.time.factor,
    }  # fmt: skip
    if fault := _first_fault(cars.replace(**settings)):
        raise Refusal(
            f"Cars is not opened: on a ring of {cars.cars} drivers like {name}, a nudge of "
            f"{metres(nudge, 2)} grows until {fault}. The record holds no wave so deep. Raise γ, "
            "shorten ε, or show another car."
        )
    caveats = [f"All drive as {name} was fitted.", *driver_caveats(driver)]
    if math.isnan(given):
        caveats.append(f"The record gives no length, so the cars are {metres(body * jam)} long.")
    elif not math.isclose(body * jam, length):
        caveats.append(
            f"The cars are {metres(body * jam)} long and not {metres(length)}, to suit the fitted "
            f"jam spacing of {metres(jam)}."
        )
    return DriversRing(settings, [" ".join(caveats)])


def _first_fault(cars: Cars) -> str:
    """What goes wrong on the ring first, and when; or nothing."""
    second = 1 / cars.metric.time.factor
    for seconds in _TRIALS:
        incidents = cars.drive(seconds * second, 2, _MOST_UPDATES).incidents
        for incident in sorted(incidents, key=lambda each: each.t):
            if incident.kind in _FAULTS:
                return f"they {_FAULTS[incident.kind]}, after {incident.t / second:,.0f} s"
    return ""
