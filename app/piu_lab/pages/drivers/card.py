"""The driver on show, and how the file was read. Whatever comes from a file is verbatim."""

from __future__ import annotations

from collections.abc import Iterator

from piu_core.data.drivers.uncertainty import Interval
from piu_core.data.drivers.words import driver_verdict
from piu_core.experiments.drivers import DriversResult
from piu_core.scales import Scale, Scales, retold
from piu_core.wording import figure

from ...figures.spec import Block, Paragraph, Table


def card(result: DriversResult, system: Scales) -> Iterator[Block]:
    driver, study = result.driver, result.study
    own, sensitivities = (
        driver.intervals.values(),
        (driver.reaction.to_speed, driver.reaction.to_spacing),
    )
    yield Table(
        (f"Car {driver.name[:20]}", "fit", "95%"),
        [_row(each, system) for each in own],
        verbatim=True,
    )
    yield Table(("Sensitivity", "fit", "95%"), [_row(each, system) for each in sensitivities])
    if not all(each.determined for each in (*own, *sensitivities)):
        pulled = " One marked * is also pulled towards a typical value." * bool(driver.pulled)
        yield Paragraph(f"A value marked ? is not determined.{pulled}")
    yield Paragraph(f"This driver {driver_verdict(driver, system)}.")
    errors = [
        [
            f"{name}{part}",
            system.length.text(spacing, 2),
            system.speed.text(3.6 * speed, 2),
        ]
        for name, match in (("PIU", driver), ("IDM", driver.idm))
        for part, spacing, speed in (
            ("", match.spacing_rmse, match.speed_rmse),
            (", held out", match.held_out_spacing_rmse, match.held_out_speed_rmse),
        )
    ]
    yield Table(("RMSE as a pair", "spacing", "speed"), errors)
    yield Paragraph(study.name, strong=True, verbatim=True)
    yield from (
        Paragraph(f"⚠ {retold(warning, system)}", verbatim=True) for warning in study.fit.warnings
    )
    yield from (Paragraph(note, verbatim=True) for note in study.fit.platoon.notes)


def _row(each: Interval, system: Scales) -> list[str]:
    scales = {"m/s": Scale(system.speed(3.6), system.speed.unit), "m": system.length}
    factor, unit = scales.get(each.unit, Scale(1.0, each.unit))
    digits, doubt = (3, "") if each.determined else (2, " ?" + "*" * each.pulled)
    value, low, high = (figure(factor * x, digits) for x in (each.value, each.low, each.high))
    label = each.label.removeprefix("sensitivity ")
    to = " to " if "−" in low + high else "–"  # a dash beside a minus would read as one
    return [label, f"{value} {unit}".strip() + doubt, f"{low}{to}{high}"]
