import csv
import io

import numpy as np
import pytest

from piu_core import Formula, Scenario
from piu_core.experiments.cars.settings import Cars

from .driver import PHONE


def player(tab, expression):
    return tab.page.evaluate(f"() => {{ const p = piuLab.script; return {expression} }}")


def wait_for(tab, condition):
    script = f"() => {{ const p = piuLab.script; return p.film && {condition} }}"
    tab.page.wait_for_function(script, timeout=60_000)


def on_screen(tab):
    t, x, v = player(tab, "[p.t, [...p.film.at(p.t).x], [...p.film.at(p.t).v]]")
    return t, np.array(x), np.array(v)


def place_of(tab, car):
    box = tab.page.locator("[data-panel=road] canvas").bounding_box()
    x, y, _ = player(tab, f"p.deck.road.places[{car}]")
    return box["x"] + x, box["y"] + y


def test_play_pause_brake_and_export(tab):
    tab.open("page=cars")
    assert "not a prediction" in tab.verdict
    wait_for(tab, "p.t > 25")
    tab.press("Pause")
    t, x, v = on_screen(tab)
    truth = Cars(duration=t).run().run
    assert x == pytest.approx(truth.x[-1], abs=2e-3)
    assert v == pytest.approx(truth.v[-1], abs=2e-3)

    idle = "[p.t, p.drawn.road, piuLab.sent]"
    paused = player(tab, idle)
    tab.page.wait_for_timeout(1200)
    assert player(tab, idle) == paused

    tab.page.mouse.click(*place_of(tab, 7))
    tab.settle()
    then, braked_x, braked_v = on_screen(tab)
    assert then == t and braked_x == pytest.approx(truth.x[-1], abs=1e-4)
    assert braked_v == pytest.approx(truth.v[-1] * np.where(np.arange(22) == 7, 0.3, 1), abs=1e-4)
    assert tab.page.get_by_text("Speed of car 15").is_visible()

    table = csv.DictReader(io.StringIO(tab.download("Export", "Data as CSV").decode("utf-8-sig")))
    exported = [float(row["y"]) for row in table if row["series"] == "cars"]
    assert exported == pytest.approx(58 * braked_v, abs=1e-3)

    tab.press("Play")
    wait_for(tab, f"p.t > {t + 8}")
    assert player(tab, f"p.film.at({t + 6}).v[6]") < 0.7 * v[6]  # the car behind has had to brake


def test_keyboard_sliders_and_presets(tab):
    tab.open("page=cars&playback=40")
    wait_for(tab, "p.film.at(p.t).jam < 0")
    tab.page.locator("[data-panel=road] canvas").focus()
    for key in ("Space", "ArrowLeft", "ArrowLeft", "Enter"):
        tab.page.keyboard.press(key)
    tab.settle()
    t, x, v = on_screen(tab)
    assert player(tab, "p.film.braking.map(({car, start}) => [car, start])") == [[19, t]]

    tab.drag("eps", 0.2, steps=3)
    assert "cars is stable" in tab.verdict
    assert on_screen(tab)[0] == t and on_screen(tab)[1] == pytest.approx(x)
    tab.press("Play")
    wait_for(tab, f"p.t > {t + 200}")
    assert np.ptp(on_screen(tab)[2]) < 0.3 * np.ptp(v)

    tab.press("Pause")
    tab.type("cars", 30)
    assert on_screen(tab)[0] == 0 and on_screen(tab)[1].size == 30

    tab.preset("5-micro-to-macro")
    errors = tab.plotted("error", "errors")
    tab.type("cars", 160)
    assert tab.plotted("error", "chosen")["y"] == pytest.approx(errors["y"][errors["x"] == 160])
    assert player(tab, "p.deck.road.places.length") == 160

    tab.preset("4-red-light")
    assert player(tab, "[p.film.scene.situation, p.t]") == ["light", 0]


def test_the_moment_outlasts_another_page_a_theme_and_a_new_gamma(tab):
    tab.open("page=cars&units=file")
    wait_for(tab, "p.t > 10")
    tab.press("Pause")
    tab.press("Choose the car behind")
    t, x, v = on_screen(tab)
    assert "units" not in tab.page.locator("[data-panel=road]").inner_text()

    tab.show("Stability").show("Cars")
    tab.page.locator("#theme").click()
    tab.settle()
    assert player(tab, "[p.t, p.playing, p.chosen]") == [t, False, 20]
    assert np.array_equal(on_screen(tab)[1], x)
    tab.type("gamma", 0.5)
    assert on_screen(tab)[2] == pytest.approx(v, abs=2e-3)
    tab.press("Play")
    wait_for(tab, f"p.t > {t + 30}")
    assert player(tab, "p.film.frames[0].t") == 0

    tab.press("Pause")
    tab.show("Stability")
    tab.page.evaluate("location.hash = 'page=cars&playback=0.01'")
    tab.page.wait_for_function("() => piuLab.browser.page === 'cars'")
    wait_for(tab, "p.playing && p.t < 1")  # other settings start afresh


def test_a_steady_car_dissolves_the_jam_on_screen(tab):
    tab.open("page=cars&playback=100")
    wait_for(tab, "p.t > 400")
    tab.control("steady", "input").check()
    tab.page.get_by_text("and everyone is faster").wait_for()
    wait_for(tab, "p.film.at(p.t).slowest > 0.4999 && p.film.at(p.t - 150).slowest > 0.4999")
    rows = tab.page.locator("[data-panel=steady] tbody tr")
    rows.get_by_text("−100%").wait_for()  # the table lags by the frames of one request
    spread, flow = rows.all_inner_texts()
    assert spread.split("\t")[2:] == ["0 km/h", "−100%", "−81%"]
    assert flow.split("\t")[2:] == ["2,773 veh/h", "+5%", "+14%"]  # 0.664·144 veh/km at 29 km/h
    tab.type("steady_speed", 32)
    tab.page.get_by_text("has not dissolved the jam").wait_for()


def test_after_a_collision_the_button_plays_again(tab):
    crash = Cars(closure=Formula("1 - 0.2*tanh(rho)"), situation="light", eps=0.01, playback=1.0)
    tab.open(Scenario(crash).to_link())
    wait_for(tab, "p.ended")
    tab.page.evaluate("window.crashed = piuLab.script.film")
    tab.press("Play")
    wait_for(tab, "p.film !== crashed && p.t > 0")


def test_a_finger_brakes_a_car_on_a_phone(new_tab):
    tab = new_tab(viewport=PHONE, dark=True).open("page=cars")
    tab.press("Pause")
    tab.page.touchscreen.tap(*place_of(tab, 10))
    wait_for(tab, "p.film.braking[0]?.car === 10")
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
