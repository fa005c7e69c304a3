"""What the Drivers page says."""

from __future__ import annotations

from collections.abc import Iterator

from ...data.drivers.driver import Driver
from ...data.drivers.replay import Replay
from ...data.drivers.words import drivers_verdict, growth, platoon_verdict, ranking_verdict
from ...scales import Scales
from ...wording import listed
from ..numbers import Numbers
from .study import Study

_SOME_PULLED = "Values that the record leaves open are pulled towards typical ones."


def summary(study: Study, modelled: Replay, system: Scales) -> str:
    verdict = platoon_verdict(study.measured, modelled, system)
    return (
        f"In this synthetic platoon, {verdict[0].lower()}{verdict[1:]}"
        if study.synthetic
        else verdict
    )


def notes(study: Study, modelled: Replay, numbers: Numbers, system: Scales) -> Iterator[str]:
    drivers = study.fit.drivers
    ours, theirs = (numbers.get(name, "a collision") for name in ("speed_error", "idm_speed_error"))
    if modelled is not study.modelled:
        moved = "γ and ε" if "gamma" in drivers[0].values else "ε"
        fitted = system.speed.text(3.6 * study.modelled.speed_rmse(study.measured), 2)
        yield (
            f"With {moved} moved, the model's typical error in speed goes from "
            f"{fitted if study.modelled.whole else 'a collision'} to {ours}, and "
            f"{growth(int(numbers['amplifying'].value), len(drivers))}."
        )
        return
    if study.maker:
        yield f"{study.maker} made these data, so it has the advantage here."
    yield f"PIU's typical error in speed is {ours}, and IDM's {theirs}."
    yield ranking_verdict(study.fit, system)
    yield drivers_verdict(study.fit, system)
    counts = {
        symbol: sum(name in driver.undetermined for driver in drivers)
        for name, symbol in (("gamma", "γ"), ("eps", "ε"))
    }
    if unknown := [
        f"{symbol} for {n}" if len(drivers) > 1 else symbol for symbol, n in counts.items() if n
    ]:
        yield f"The record does not determine {listed(unknown)}{' of them' * (len(drivers) > 1)}."
    if any(driver.pulled for driver in drivers):
        yield "Such values are pulled towards typical ones." if unknown else _SOME_PULLED
    elif study.fit.method == "plain" and any(map(_ends_on_a_bound, drivers)):
        yield "This plain fit ends on a bound: pull it towards typical values under Method."
    if not study.synthetic:
        yield "The table says how the file was read."


def _ends_on_a_bound(driver: Driver) -> bool:
    return any(each.on_bound for each in driver.intervals.values())
