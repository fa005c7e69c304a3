import numpy as np
import pytest

from piu_core import Scenario
from piu_lab.models.presets import presets
from piu_lab.pages.compare.model import CompareModel
from tests.app.visitor import Visitor


def test_panels_and_reference_follow_the_models_that_ran():
    visitor = Visitor("page=compare").change(closure="formula")
    state = visitor.change(**{"closure.formula": "min(1,(1-rho)/(2*rho))"}).state
    experiment, result = visitor.model.shown
    assert list(result.left_out) == ["piu"]
    assert "differs from ARZ" in state["summary"]
    assert "the closure sets h" in state["notes"][1] and "Change h" not in state["notes"][1]
    titles = [panel["title"] for panel in state["layout"]["panels"]]
    assert titles[:-1] == ["Density", "Difference from ARZ", "Velocity"]
    lwr, arz = result.curves["lwr"], result.curves["arz"]
    np.testing.assert_array_equal(lwr.difference, lwr.rho - arz.rho)
    exec(experiment.script(), names := {})
    assert list(names["solutions"]) == ["lwr", "arz"]

    state = visitor.change(models=["lwr", "piu-relaxing"]).state
    assert "no error study" in state["notes"][-1]
    assert "errors" not in [panel["name"] for panel in state["layout"]["panels"]]
    assert len(visitor.change(closure="greenshields").state["layout"]["panels"]) == 6


def test_a_study_that_a_drag_cut_short_is_made_up_for():
    terms = presets("compare")["3-chapman-enskog"].experiment
    terms = terms.replace(models=("piu-relaxing",), gamma=2.51)  # which no cache holds
    partial = CompareModel(terms).plan(terms).work(None, lambda: True)
    assert partial.study is None
    assert list(partial.curves) == ["piu-relaxing"]
    visitor = Visitor(Scenario(terms).to_link())
    with visitor.acting():
        visitor.model.shown = terms, partial
    orders = visitor.settle().page.result.study.orders
    assert orders["equilibrium"] == pytest.approx(1, abs=0.05)
