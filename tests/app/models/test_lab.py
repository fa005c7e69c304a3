"""One closure, γ and set of units for all pages, and a way back to every earlier state."""

import random

import pytest

import piu_core as piu
from piu_lab.models.batch import NOW
from piu_lab.models.presets import presets
from piu_lab.pages import PAGES

from ..visitor import Visitor

MINE = piu.Formula("1 - rho^k", k=1.5)
WITH_CLOSURE = [name for name, page in PAGES.items() if "closure" in page.kind().declared()]


def typing_a_formula():
    visitor = Visitor("page=stability").press("Edit this formula")
    return visitor.change(**{"closure.formula": MINE.formula, "closure.k": 1.5})


def on(visitor, page):
    return visitor.ask("show", wait=False, name=page).model.experiment


def test_until_something_is_changed_each_page_opens_with_its_own():
    visitor = Visitor().change(time=0.5)
    assert all(
        on(visitor, name) == next(iter(presets(name).values())).experiment
        for name in PAGES
        if name != "riemann"
    )


def test_a_formula_gamma_and_units_reach_every_page_and_no_other_visitor():
    visitor, other = typing_a_formula().change(units="real", free_speed=80), Visitor("page=waves")
    gamma = visitor.model.experiment.gamma
    for page in WITH_CLOSURE:
        there = on(visitor, page)
        assert (there.closure, there.gamma, there.units, there.free_speed) == (
            MINE,
            gamma,
            "real",
            80,
        )
    assert on(visitor, "calibrate").gamma == gamma
    assert on(visitor.change(gamma=1.25), "cars").gamma == 1.25
    assert other.model.experiment == PAGES["waves"].kind()


def test_a_gamma_that_another_page_cannot_take_is_named_there():
    visitor = Visitor("page=riemann").change(gamma=0.0).ask("show", name="stability")
    assert visitor.model.experiment.gamma == visitor.model.first.gamma
    assert "pressure exponent γ cannot be 0" in visitor.state["notices"][0]


def test_a_preset_or_a_lesson_sets_its_own_closure_and_the_formula_stays_on_offer():
    visitor = typing_a_formula().ask("show", name="waves").preset("3-newell-franklin")
    assert on(visitor, "stability").closure.name == "newell-franklin"
    assert visitor.change(closure="formula").model.experiment.closure == MINE
    visitor.ask("lesson", name="08-design-a-closure")
    assert visitor.model.experiment.closure.name == "formula"
    assert visitor.model.experiment.closure != MINE
    assert visitor.press("Your formula").model.experiment.closure == MINE
    assert ":Your formula" not in visitor.controls


def test_a_preset_that_uses_no_closure_leaves_the_formula_in_place():
    visitor = typing_a_formula().ask("show", name="riemann").preset("4-queue")
    assert visitor.controls[":Preset"].value == "4-queue"
    assert on(visitor, "stability").closure == MINE


@pytest.mark.parametrize("page", PAGES)
def test_a_link_opens_exactly_what_it_holds(page):
    visitor = typing_a_formula().change(units="real").ask("link", wait=False, link=f"page={page}")
    assert visitor.model.experiment == PAGES[page].kind()


def test_a_reload_keeps_what_is_shared_and_the_formula():
    first = typing_a_formula().preset("5-greenshields").state
    memory = {"links": {"stability": first["link"]}, **{k: first[k] for k in ("shared", "formula")}}
    visitor = Visitor(first["link"], memory)
    assert on(visitor, "cars").closure == piu.Greenshields()
    assert visitor.change(closure="formula").model.experiment.closure == MINE


@pytest.mark.parametrize("seed", range(3))
def test_undo_and_redo_go_through_every_state(seed):
    rng, visitor = random.Random(seed), Visitor()
    pages = ["riemann", "stability", "cars"]
    steps = []
    for _ in range(25):
        on(visitor, rng.choice(pages))
        before = visitor.model.experiment
        match rng.randrange(3):
            case 0:
                visitor.change(gamma=rng.uniform(1, 3))
            case 1:
                visitor.preset(rng.choice(list(presets(before.name))[:4]))
            case 2:
                visitor.ask("link", link=f"page={rng.choice(pages)}&gamma={rng.uniform(1, 3)}")
        if visitor.model.experiment != before:
            steps.append((before, visitor.model.experiment))
    assert len(steps) > 15
    for before, _ in reversed(steps):
        assert visitor.ask("undo").model.shown[0] == before
    assert not visitor.visit.lab.can_undo
    assert on(visitor, "waves") == next(iter(presets("waves").values())).experiment
    for before, _ in steps[1:]:
        assert visitor.ask("redo").model.experiment == before
    assert visitor.ask("redo").model.experiment == steps[-1][1]
    assert not visitor.visit.lab.can_redo


def test_a_drag_is_one_step(monkeypatch):
    visitor = Visitor("page=riemann")
    for gesture, gamma in ((1, 2.1), (1, 2.2), (2, 2.3), (2, 2.4)):
        monkeypatch.setattr(NOW, "gesture", gesture)
        visitor.change(gamma=gamma)
    assert [visitor.ask("undo").model.experiment.gamma for _ in range(2)] == [2.2, 2.0]
