"""The Drivers page, without a browser."""

import numpy as np
import pytest

import piu_lab
from tests.data.trajectories.test_reading import T, V, X, csv, numbered

from ..visitor import Visitor

UPLOAD = "upload-not-included"
FILE = csv({"t": T} | numbered("x{}", X) | numbered("v{}", V))


def upload(visitor, content=FILE, name="mine.csv"):
    with visitor.acting():
        visitor.model.receive(content, name)
    return visitor.settle()


@pytest.fixture
def visitor():
    return Visitor("page=drivers")


def test_a_drag_never_fits_again_and_can_be_taken_back(visitor):
    fitted = visitor.page.result
    visitor.change(wait=False, gamma_factor=2.0)
    assert visitor.model.progress is None and visitor.page.result.study is fitted.study
    assert "misses it" in visitor.state["summary"]
    assert visitor.press("Back to the fit").page.result.summary == fitted.summary


def test_a_file_is_asked_about_and_keeps_its_answers(visitor):
    assert "metres or feet" in upload(visitor).state["problem"]
    assert visitor.page.sidebar.asking == "length_unit" and "synthetic" in visitor.state["summary"]
    visitor.change(length_unit="m")
    assert not visitor.state["problem"] and "synthetic" not in visitor.state["summary"]
    assert visitor.page.result.driver.gamma == pytest.approx(0.6, rel=1e-3)
    assert visitor.change(cars="1-3").controls["car"].values == ["", "2", "3"]
    assert "synthetic" in visitor.preset("2-distant").state["summary"]
    assert visitor.change(data=UPLOAD).page.result.study.fit.platoon.cars == 3
    assert "no car '9'" in visitor.change(cars="9").state["problem"]
    assert "not in it" in visitor.page.left_out()


def test_a_bad_file_loses_nothing(visitor):
    before = upload(visitor).change(length_unit="m").page.result.study
    state = upload(visitor, b"%PDF-1.7", "paper.pdf").state
    assert "'paper.pdf' cannot be used" in state["notices"][0] and not state["problem"]
    assert visitor.page.result.study is before
    assert upload(visitor, name="other.csv").state["problem"]
    assert visitor.press("Discard this file").page.result.study is before


def test_a_link_to_an_upload_waits_for_its_file():
    visitor = Visitor(f"page=drivers&data={UPLOAD}&length_unit=m&end=20")
    assert "not in a link" in visitor.state["problem"]
    assert upload(visitor).page.result.study.measured.t[-1] == 20


def test_a_link_keeps_its_overrides_when_a_wrong_file_is_discarded():
    visitor = Visitor(f"page=drivers&data={UPLOAD}&length_unit=m&end=20")
    upload(visitor, b"%PDF-1.7", "paper.pdf").press("Discard this file")
    assert upload(visitor).page.result.study.measured.t[-1] == 20


def test_the_drivers_are_carried_to_every_page_in_its_own_unit_of_time(visitor):
    driver, lab = visitor.change(car="4", eps_factor=0.5).page.result.driver, visitor.page.lab
    assert visitor.press("Use these drivers").state["page"] == "cars"
    cars = visitor.model.experiment
    assert cars.scales.length(1 / cars.density) == pytest.approx(driver.reaction.spacing)
    for name in ("cars", "waves", "stability", "compare"):
        with visitor.acting():
            lab.show(name)
        there = visitor.settle().model.experiment
        assert (there.closure, there.gamma) == (driver.closure, driver.gamma)
        assert there.scales.time(there.eps) == pytest.approx(driver.eps / 2)
        assert there.scales.speed(1) == pytest.approx(3.6 * driver.free_speed)
        assert not visitor.state["problem"]
    assert lab.model("road").experiment.eps == pytest.approx(driver.eps / 2)  # it counts seconds
    with visitor.acting():
        lab.undo()
    assert lab.page == "drivers"
    assert all(lab.model(n).experiment == lab.model(n).first for n in ("cars", "waves"))


def test_the_page_stands_alone():
    page = piu_lab.page("drivers", data="distant", cursor=0.0)
    _, view = page.still()
    measured = page.result.study.measured
    np.testing.assert_allclose(view.data["now_measured"]["y"], 3.6 * measured.v[0])
    np.testing.assert_allclose(-np.diff(view.data["now_measured"]["x"]), measured.spacing[0])


def test_cars_gets_the_length_a_nudge_that_fits_and_the_caveats(visitor):
    result = visitor.preset("4-steady").change(gamma_factor=3.0).page.result
    assert result.study.fit.method == "pulled" and result.driver.pulled
    with visitor.acting():
        visitor.page.lab.model("cars").change({"situation": "light", "truck_share": 0.2})
    notices = visitor.press("Use these drivers").state["notices"]
    cars = visitor.model.experiment
    assert (cars.situation, cars.trucks) == ("ring", 0)
    assert cars.scales.length(cars.body_length) == pytest.approx(4.5)
    assert cars.scales.length(cars.nudge / cars.density) == pytest.approx(1.5)
    assert "does not determine γ" in notices[0] and "typical values" in notices[0]


def test_drivers_who_would_reverse_or_collide_on_a_ring_are_not_carried(visitor):
    state = visitor.change(gamma_factor=0.25, eps_factor=4.0).press("Use these drivers").state
    assert state["page"] == "drivers" and "grows until they" in state["notices"][0]


def test_a_stored_link_keeps_the_plain_fit():
    visitor = Visitor("v=1&page=drivers&data=steady")
    assert visitor.page.result.study.fit.method == "plain"
    assert "pulled" not in " ".join(visitor.page.result.notes)
    assert "pulled" in " ".join(visitor.change(method="pulled").page.result.notes)
