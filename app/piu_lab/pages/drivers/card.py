"""The driver on show, and how the file was read. Whatever comes from a file is verbatim."""

from __future__ import annotations

from collections.abc import Iterator

from piu_core.data.drivers.uncertainty import Interval
from piu_core.data.drivers.words import driver_verdict
from piu_core.experiments.drivers import DriversResult
from piu_core.wording import figure

from ...figures.spec import Block, Paragraph, Table


def card(result: DriversResult) -> Iterator[Block]:
    driver, study = result.driver, result.study
    own, sensitivities = (
        driver.intervals.values(),
        (driver.reaction.to_speed, driver.reaction.to_spacing),
    )
    yield Table((f"Car {driver.name[:20]}", "fit", "95%"), list(map(_row, own)), verbatim=True)
    yield Table(("Sensitivity", "fit", "95%"), list(map(_row, sensitivities)))
    if not all(each.determined for each in (*own, *sensitivities)):
        yield Paragraph("A value marked ? is not determined.")
    yield Paragraph(f"This driver {driver_verdict(driver)}.")
    errors = [
        [
            f"{name}{part}",
            f"{figure(spacing, 2)} m",
            f"{figure(3.6 * speed, 2)} km/h",
        ]
        for name, match in (("PIU", driver), ("IDM", driver.idm))
        for part, spacing, speed in (
            ("", match.spacing_rmse, match.speed_rmse),
            (", held out", match.held_out_spacing_rmse, match.held_out_speed_rmse),
        )
    ]
    yield Table(("RMSE as a pair", "spacing", "speed"), errors)
    yield Paragraph(study.name, strong=True, verbatim=True)
    yield from (Paragraph(f"⚠ {warning}", verbatim=True) for warning in study.fit.warnings)
    yield from (Paragraph(note, verbatim=True) for note in study.fit.platoon.notes)


def _row(each: Interval) -> list[str]:
    factor, unit = (3.6, "km/h") if each.unit == "m/s" else (1.0, each.unit)
    digits, doubt = (3, "") if each.determined else (2, " ?")
    value, low, high = (figure(factor * x, digits) for x in (each.value, each.low, each.high))
    label = each.label.removeprefix("sensitivity ")
    to = " to " if "−" in low + high else "–"  # a dash beside a minus would read as one
    return [label, f"{value} {unit}".strip() + doubt, f"{low}{to}{high}"]
