"""Every preset in both real systems: no text, export or script has a bare number of the model."""

import contextlib
import csv
import io
import re
from functools import cache

import numpy as np
import pytest

from piu_core.experiments.equations import explained
from piu_lab.figures.spec import Bands, Image, Labels, Line, Paragraph, Points, Rule, Table
from piu_lab.figures.spreadsheet import as_csv
from piu_lab.models.presets import presets
from piu_lab.pages import PAGES

PRESETS = [(page, name) for page in PAGES for name in presets(page)]
# What one of each is in SI units. This table is the test's own.
MILE, FOOT = 1609.344, 0.3048
SI = {
    "km/h": 1 / 3.6, "mph": MILE / 3600, "veh/km": 1e-3, "veh/mi": 1 / MILE, "veh/h": 1 / 3600,
    "m/s²": 1, "1/s²": 1, "1/s": 1, "veh": 1, "min": 60, "s": 1, "km": 1000, "mi": MILE, "m": 1,
    "ft": FOOT,
}  # fmt: skip
FOREIGN = {"real": r"mph|veh/mi|ft|mi", "us": r"km/h|veh/km|km|m|m/s"}
NUMBER = r"(?<![\w.^])[−-]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[−+-]?\d+)?"
AMOUNT = re.compile(rf"({NUMBER})(?:(?: to | ± ){NUMBER})? ({'|'.join(SI)})(?![\w²])")
INTERNAL = re.compile(r"\b(?:[a-z]+_[a-z]{2,}|eps|gamma|rho|omega0|closure\.\w+)\b")
# Counts, shares and the other numbers that have no unit in any system.
PURE = re.compile(
    rf"{NUMBER}(?:%|(?: \w+)? (?:cars?|trucks?|jams|times|cells|rows?|lanes?|followers|waiting)\b)"
    rf"|\b(?:order|γ =|its lower bound,) {NUMBER}|[<>=≤≥→] 0\b(?!\.\d)"
    r"|\d+ of (?:the|\d+)|\d+ left out|\b(?:car|car in|Signal|that for|[γε] for) \d+"
    r"|\b20[01]\d\b|μC are .*|d/2ε|1/N|1-wave|^\d+$"
)
WITHOUT_UNIT = {
    "h", "C", "cells", "number of cars N", "regime", "log₁₀ rows", "λeq, from λf (0) to v (1)",
    "pressure exponent γ", "cars that have left the road",
    "cars that have passed the feature", "cars, less the usual demand",
    "lanes from the kerb", "place in the platoon", "to speed × time gap", "to spacing × time gap²",
    "strength k", "pressure P", "response R", "target H", "ρ, v and h",
}  # fmt: skip


@cache
def opened(page, name, units):
    """The experiment, its result, and what an export shows."""
    experiment = presets(page)[name].experiment.replace(units=units)
    result = experiment.run()
    return experiment, result, *PAGES[page].for_paper(experiment, result)


@pytest.fixture(scope="module", params=PRESETS, ids="/".join)
def preset(request):
    yield request.param
    opened.cache_clear()


def sentences(experiment, result, layout, view):
    said = [result.summary, *result.notes, *(figure.title for figure in layout.figures)]
    for layer in (layer for figure in layout.figures for layer in figure.layers):
        said.append(layer.label)
        if isinstance(layer, Labels) and layer.source in view.data:
            said += view.data[layer.source]["text"]
    blocks = [block for card in view.cards.values() for block in card]
    said += [b.text for b in blocks if isinstance(b, Paragraph) and not b.verbatim]
    return said + view.extra.get("facts", [])


def bare_numbers(text):
    return re.findall(NUMBER, PURE.sub("", AMOUNT.sub("", text)))


def value_of(number):
    return float(number.replace(",", "").replace("−", "-"))


def amounts(text):
    """Each in SI units, with half a step of its last digit. A 0 at the end may be rounding."""
    for number, unit in AMOUNT.findall(text):
        digits, _, power = number.replace("−", "-").partition("e")
        decimals = len(digits.partition(".")[2]) if "." in digits else -(digits[-1] == "0")
        yield value_of(number) * SI[unit], 0.5 * 10.0 ** (int(power or 0) - decimals) * SI[unit]


@pytest.mark.parametrize("units", FOREIGN)
def test_each_number_in_a_text_has_its_unit_and_each_setting_its_label(preset, units):
    experiment, _, _, view = shown = opened(*preset, units)
    assert [(text, bare) for text in sentences(*shown) if (bare := bare_numbers(text))] == []
    tables = (b for card in view.cards.values() for b in card if isinstance(b, Table))
    cells = [
        cell
        for table in tables
        if not (table.verbatim and experiment.name == "calibrate")  # the file itself
        for row in (table.header, *table.rows)
        for cell in row
    ]
    controls = [control for control, _ in experiment.controls().values()]
    labels = [f"{control.label} 1 {getattr(control, 'unit', '')}" for control in controls]
    for text in (*sentences(*shown), *cells, *labels, *explained(experiment.equations()).values()):
        assert not INTERNAL.search(text), text
        assert not re.search(rf"(?:\d |\(|in )(?:{FOREIGN[units]})(?![\w/])", text), text
        assert text not in ("km/h", "veh/km") or units == "real"


def test_both_systems_say_and_draw_the_same(preset):
    metric, us = (opened(*preset, units) for units in FOREIGN)
    said = (list(amounts(" ".join(sentences(*shown)))) for shown in (metric, us))
    for (ours, rounding), (theirs, other) in zip(*said, strict=True):
        assert abs(ours - theirs) <= 1.001 * (rounding + other)
    for ours, theirs in zip(drawn(*metric[2:], "real"), drawn(*us[2:], "us"), strict=True):
        both = np.isfinite(ours + theirs)  # a curve may be cut where its axis ends
        np.testing.assert_allclose(ours[both], theirs[both], rtol=1e-5, atol=1e-12)


def drawn(layout, view, units):
    """The columns of each curve and image, in SI units."""
    for figure in layout.figures:
        for axis in filter(None, (figure.x, figure.y, figure.color)):
            assert not re.fullmatch(FOREIGN[units], axis.unit.removesuffix("/lane")), axis
            assert axis.unit or axis.label in WITHOUT_UNIT
        for layer in figure.layers:
            axes = {layer.x: figure.x, layer.y: figure.y}
            if isinstance(layer, Image):
                axes |= {"dw": figure.x, "dh": figure.y, "image": figure.color}
            elif isinstance(layer, Rule):
                axes = {layer.x: figure.y if layer.horizontal else figure.x}
            elif isinstance(layer, Bands):
                axes = {"lo": figure.x, "hi": figure.x}
            elif type(layer) not in (Line, Points):  # labels and areas follow the round limits
                continue
            for column, axis in axes.items() if layer.source in view.data else ():
                worth = SI.get(axis.unit.removesuffix("/lane"), 1)
                yield worth * np.asarray(view.data[layer.source][column], dtype=float)


@pytest.mark.parametrize("page", ["riemann", "stability", "calibrate"])
def test_the_csv_has_the_units_on_show(page):
    shown = opened(page, next(iter(presets(page))), "us")
    rows = csv.DictReader(io.StringIO(as_csv(*shown[2:]).decode("utf-8-sig")))
    units = {row[f"{axis}_unit"].removesuffix("/lane") for row in rows for axis in "xy"}
    assert "veh/mi" in units and units <= {"veh/mi", "mph", "veh/h", "ft", "s", "dimensionless", ""}


def test_the_script_prints_the_numbers_of_the_headline_with_their_units(preset):
    experiment, result, *_ = opened(*preset, "us")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(experiment.script(), {})
    lines = printed.getvalue()
    assert not re.search(rf"\d (?:{FOREIGN['us']})(?![\w/])", lines)
    if experiment.name not in ("calibrate", "drivers", "road"):  # these print tables too
        pure = tuple(f"{name}:" for name, number in result.numbers.items() if not number.unit)
        told = (line for line in lines.splitlines() if not line.startswith(pure))
        assert [line for line in told if bare_numbers(line)] == []
        found = [(abs(value), rounding) for value, rounding in amounts(lines)]
        for value, rounding in amounts(result.summary):
            assert any(abs(abs(value) - ours) <= rounding + other for ours, other in found), value
