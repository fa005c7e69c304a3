from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import piu_core as piu
from piu_core.experiments.road.records import records
from piu_lab.models import background
from piu_lab.pages.road import figures, still

from ..visitor import Visitor
from .test_calibrate import upload

LONG_RED = (
    "page=road&closure=pipes-munjal&closure.n=1.5&gamma=1.5&free_speed=50&jam_density=144"
    "&road.length=500&road.lanes=1&road.features=signal1&road.signal1_at=350&road.signal1_red=100"
    "&road.signal1_green=200&demand=400&rush=1200&rush_time=300&duration=900&cells=200"
    "&detector=100&interval=10"
)


def test_calibrate_reads_a_detectors_file_and_finds_the_closure_again(monkeypatch):
    monkeypatch.setattr(background, "pool", lambda: SimpleNamespace(submit=background.in_thread))
    visitor = Visitor(LONG_RED)
    road, result = visitor.model.shown
    file = visitor.ask("records").state["download"]
    content, found = file["content"].encode(), records(road, result.piu)
    data = piu.measure(piu.read_table(content, piu.ReadOptions()), piu.ReadOptions())
    assert file["content"].count("a shock passed") == found.crossed.sum() > 0
    assert data.density == approx(found.density[~found.crossed], rel=1e-5)
    assert data.speed == approx(found.speed[~found.crossed], rel=1e-5, abs=1e-9)

    upload(visitor.ask("show", name="calibrate"), content, file["name"])
    assert not (visitor.state["problem"] or visitor.state["notices"])
    fit = visitor.change(chosen="pipes-munjal").model.shown[1].chosen.fit
    for name, truth in {"free_speed": 50, "jam_density": 144, "capacity": result.capacity}.items():
        assert fit.quantities[name].value == approx(truth, rel=0.01)


def test_a_detector_without_records_says_why():
    visitor = Visitor("page=road&detector=9000")
    assert visitor.page.still()[1].data["no_records"]["text"] == ["It is off the road."]
    assert "off the road" in visitor.ask("records").state["notices"][0]
    visitor.change(detector=900.0, interval="300", duration=200.0)
    assert "interval is too long" in visitor.ask("records").state["notices"][0]


def test_tilted_counts_fall_by_the_capacity_drop_and_keep_their_delay():
    road = piu.Scenario.from_link(
        "page=road&closure.beta=0.3&closure.lam=1&closure.alpha=2&gamma=1&eps=8&road.length=1500"
        "&road.features=lanes1&road.lanes1_at=1100&road.lanes1_taper=0&demand=1840&rush=900"
        "&rush_start=200&rush_time=60&duration=1200&lwr=true"
    ).experiment
    result = road.run()
    tilted, plain = (figures.view(road.replace(tilted=t), result).data for t in (True, False))
    t, left = tilted["counts"]["x"], tilted["counts"]["left"]
    slope = 3600 * np.polyfit(t[t > 600], left[t > 600], 1)[0]
    assert slope == approx(result.piu.bottleneck.discharge - road.demand, abs=2)
    assert np.ptp(tilted["lwr_counts"]["y"][t > 900]) < 0.01
    delay = plain["counts"]["undelayed"] - plain["counts"]["left"]
    assert tilted["counts"]["undelayed"] - left == approx(delay)


@pytest.mark.parametrize(("duration", "is_red"), [(70, True), (100, False)])
def test_an_export_of_the_last_moment_has_the_lights_colour(duration, is_red):
    link = f"page=road&road.features=signal1&cursor=1&duration={duration}"  # red from 60 to 90 s
    road = piu.Scenario.from_link(link).experiment
    lights = still.for_paper(road, road.run())[1].data["red_now"]["x"]
    assert set(lights) == ({500.0} if is_red else set())


def test_a_lesson_goes_from_one_road_to_another():
    visitor = Visitor().ask("lesson", name="11-queues-at-a-signal", step=2, revealed=True)
    visitor.ask("lesson", name="11-queues-at-a-signal", step=3, revealed=False)
    assert {"road.signal2_offset", "road.signal2_red"} <= visitor.controls.keys()
