"""How numbers are worded, documented and checked on a finer grid."""

import importlib
import pickle

import pytest

import piu_core as piu
from piu_core.experiments import EXPERIMENTS, refinement
from piu_core.experiments.numbers import SHARE, Definition, Glossary
from piu_core.scales import METRIC, US
from tests.app.visitor import Visitor
from tests.browser.driver import ROOT

NUMBERS = Glossary(
    queue=Definition("length", "queue", "", step=10),
    share=Definition(SHARE, "share", "", step=1),
    speed=Definition("speed", "speed", ""),
    count=Definition("", "count", ""),
)
COARSE = "v=1&page=waves&gamma=1.7&eps=0.08&density=0.68&duration=5&scheme=rusanov1&cells=50"


@pytest.mark.parametrize(
    ("name", "value", "scales", "text"),
    [
        ("queue", 1483.0, METRIC, "1,480 m"), ("queue", 33.3, METRIC, "33 m"),
        ("queue", 3456.0, METRIC, "3.46 km"), ("queue", 100.0, US, "330 ft"),
        ("share", 0.876, US, "88%"), ("share", 0.0123, US, "1.2%"), ("count", 21, US, "21"),
        ("speed", -12.345, METRIC, "−12.3 km/h"), ("speed", 0.0, METRIC, "0 km/h"),
    ],
)  # fmt: skip
def test_a_number_is_worded_as_defined(name, value, scales, text):
    number = NUMBERS(scales, **{name: value})[name]
    assert f"{number}" == text and pickle.loads(pickle.dumps(number)) == number


def test_what_is_unknown_is_not_given():
    assert NUMBERS(METRIC, queue=None, speed=float("nan"), share=float("inf")) == {}


@pytest.mark.parametrize("page", EXPERIMENTS)
def test_the_manual_has_every_definition(page):
    manual = (ROOT / "docs" / "numbers.md").read_text(encoding="utf-8").replace("\\|", "|")
    section = manual.partition(f"\n## {page.capitalize()}\n")[2].partition("\n## ")[0]
    glossary = importlib.import_module(f"piu_core.experiments.{page}.numbers").NUMBERS
    rows = [line for line in section.splitlines() if line.startswith("| `")]
    assert rows == [
        f"| `{name}` | {each.quantity} | {each.meaning} |".replace("|  |", "| |")
        for name, each in glossary.definitions.items()
    ]


def test_a_number_that_holds_on_a_finer_grid_gets_no_word():
    scenario = piu.Scenario.from_link("v=1&page=waves&gamma=1.7&eps=0.08&density=0.68&duration=5")
    result, plain = scenario.run(), scenario.run(check=False)
    assert (result.summary, result.notes) == (plain.summary, plain.notes)
    finer = scenario.experiment.replace(cells=400).run().numbers["wave_speed"]
    assert result.numbers["wave_speed"].finer == pytest.approx(finer.value, rel=1e-3)
    assert plain.numbers["wave_speed"].finer is None


def test_a_number_that_moves_is_given_for_both_grids():
    result = piu.Scenario.from_link(COARSE).run()
    assert result.summary.endswith("A finer grid does not confirm this.")
    assert result.notes[0].startswith("On 100 cells the ")


def test_a_run_that_is_too_heavy_to_check_says_so(monkeypatch):
    monkeypatch.setattr(refinement, "MOST_UPDATES", 1)
    assert "too heavy to be checked" in piu.Scenario.from_link(COARSE).run().notes[-1]


def test_the_page_checks_once_the_sliders_rest_and_forgets_when_they_move():
    visitor = Visitor(COARSE)
    assert visitor.state["unchecked"] and "confirm" not in visitor.state["summary"]
    visitor.ask("rest").until(lambda: not visitor.model.unchecked)
    assert visitor.state["summary"] == piu.Scenario.from_link(COARSE).run().summary
    assert visitor.page.result.notes[0].startswith("On 100 cells")
    assert "confirm" in visitor.change(field="v").state["summary"]  # the same run
    state = visitor.change(cells=60).state
    assert state["unchecked"] and "confirm" not in state["summary"]


@pytest.mark.parametrize("page", ["waves", "cars", "road"])
def test_a_script_measures_its_own_run(page, monkeypatch):
    experiment, names = EXPERIMENTS[page](), {}
    numbers = experiment.run().numbers
    monkeypatch.delattr(type(experiment), "run")
    monkeypatch.setattr(piu.Scenario, "run", None)
    exec(experiment.script(), names)
    assert names["result"].numbers == numbers
