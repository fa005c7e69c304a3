from pathlib import Path

import numpy as np
import pytest

from piu_core import Scenario
from piu_core.experiments.road import RoadExperiment
from piu_core.experiments.road.records import as_file, records
from piu_lab.models.presets import presets

from .driver import PHONE

FIRST = next(iter(presets("road").values()))
LINK = (
    "page=road&road.length=1000&road.lanes=1&road.features=signal1&road.signal1_at=700"
    "&demand=600&duration=240&cells=100&detector=400&cursor=0.1"
)
CARS = """() => {
    const {fleet, exact} = piuLab.script
    const there = ({first, x}) => first <= exact && exact <= first + x.length - 1
    return fleet.cars.filter(there).map((car) => fleet.position(car, exact))
}"""


def linked(tab):
    return Scenario.from_link(tab.page.evaluate("() => piuLab.browser.link")).experiment


def marker(tab, title):
    return tab.page.get_by_role("slider", name=f"{title}, position")


def pull(tab, title, metres):
    box = marker(tab, title).bounding_box()
    scale = tab.page.evaluate("piuLab.script.scene.scale * piuLab.script.scene.zoom")
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.drag_between((x, y), (x + metres * scale, y), steps=4)


def assert_shows(tab, road):
    result = road.run()
    assert result.summary in tab.verdict
    np.testing.assert_allclose(tab.plotted("counts", "counts")["left"], result.piu.left)
    flows = (tab.plotted("diagram", source)["y"].astype(float) for source in ("records", "mixed"))
    np.testing.assert_allclose(np.fmax(*flows), records(road, result.piu).flow)
    cars = result.piu.cars.x[round(road.cursor * (result.piu.times.size - 1))]
    np.testing.assert_allclose(tab.page.evaluate(CARS), cars[np.isfinite(cars)], rtol=1e-6)
    return result


def test_the_road_is_edited_by_mouse_and_keyboard(tab):
    keys = tab.open(LINK).page.keyboard
    pull(tab, "Signal", 100)
    pull(tab.press("Enlarge road"), "Detector", 300)
    assert tab.page.evaluate("piuLab.script.scene.zoom") > 1
    tab.press("Show all")
    assert (tab.values["road.signal1_at"], tab.values["detector"]) == (800, 700)
    before = assert_shows(tab, linked(tab))

    # At t = 24 s the light is red. A click turns it green from then on, and leaves the past alone.
    tab.press("Switch Signal, now red")
    assert tab.page.get_by_role("button", name="Switch Signal, now green").is_visible()
    after = assert_shows(tab, linked(tab))
    np.testing.assert_array_equal(after.piu.speed[:24], before.piu.speed[:24])
    assert after.piu.left[40] > before.piu.left[40] + 1

    tab.press("Add: On-ramp")
    for key in ("ArrowLeft", "Shift+ArrowLeft"):  # the new marker has the focus
        keys.press(key)
    tab.settle().type("road.onramp1_demand", 200)
    assert tab.values["road.features"] == "signal1,onramp1"
    assert (tab.values["road.onramp1_at"], tab.values["road.onramp1_demand"]) == (290, 200)
    road = linked(tab)
    result = assert_shows(tab, road)
    with tab.page.expect_download() as event:
        tab.press("Detector file")
    assert Path(event.value.path()).read_text() == as_file(road, result.piu)

    # A feature beyond the end is refused, and its marker can still bring it back.
    tab.type("road.length", 600)
    assert tab.out_of_date and "Signal reaches to 800 m" in tab.verdict
    marker(tab, "Signal").press("ArrowLeft")
    assert not tab.settle().out_of_date
    marker(tab, "Signal").press("Delete")
    assert tab.settle().values["road.features"] == "onramp1"
    assert tab.press("Undo").values["road.signal1_switched"] == "24"
    assert marker(tab, "Signal").get_attribute("aria-valuenow") == "590"


def test_the_page_opens_with_moving_cars_and_fits_a_phone(new_tab):
    tab = new_tab(viewport=PHONE).open(FIRST.to_link())
    first = tab.page.evaluate("piuLab.script.now")
    tab.page.wait_for_function(f"piuLab.script.now > {first + 5}")
    road = linked(tab.press("Pause"))
    assert isinstance(road, RoadExperiment) and not road.playing
    result = assert_shows(tab, road)
    assert tab.plotted("space", "cursor")["x"][0] == pytest.approx(
        road.cursor * result.piu.times[-1], abs=0.01
    )
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_a_finer_grid_has_its_word_once_the_sliders_rest(tab):
    link = "v=1&page=road&closure=formula&closure.formula=min(1,0.25*(1/rho-1))&demand="
    tab.open(f"{link}3500")
    tab.page.get_by_text("On 200 cells the peak density").wait_for()
    tab.type("demand", 3000)
    tab.page.get_by_text(Scenario.from_link(f"{link}3000").run().notes[-2]).wait_for()
