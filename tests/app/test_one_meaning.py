"""What is shown stays, only what is shown is shared, and Undo restores all of it."""

import pytest

import piu_core as piu
from piu_lab.models.presets import presets

from ..experiments.test_calibrate import detector_file, fitted  # noqa: F401
from .pages import test_drivers
from .pages.test_calibrate import free_speed, upload, visitor  # noqa: F401
from .pages.test_real_units import typing
from .visitor import Visitor

MILE = 1.609344


def shown(visitor, *keys):  # noqa: F811
    sliders = (visitor.page.widgets[key] for key in keys)
    return pytest.approx([slider.value * slider.factor for slider in sliders], rel=1e-12)


def on(page):
    return Visitor().ask("show", name=page)


def with_formula(text, start=None):
    return (start or on("stability")).change(closure="formula").change(**{"closure.formula": text})


def test_a_formula_in_real_units_gives_the_same_answer_on_every_page():
    plain, real = with_formula("1 - rho"), with_formula("V = 80*(1 - rho/120)")
    assert "ω₀ = 80 km/h and ρ_max = 120 veh/km" in real.state["notices"][0]
    real.change(**{"closure.omega0": 80, "closure.rho_max": 120})  # as an earlier release advised
    assert shown(real, "probe", "eps") == [78, 5.4]
    probe = real.controls["probe"]
    assert (probe.factor * probe.start, probe.factor * probe.end) == (1.2, 120)
    for page, change in [
        ("stability", {}), ("riemann", {"model": "lwr"}), ("cars", {"situation": "light"}),
        ("compare", {"models": ["lwr", "piu-relaxing"]}), ("waves", {}), ("road", {}),
    ]:  # fmt: skip
        ours, theirs = (
            each.ask("show", name=page).change(**change).state for each in (plain, real)
        )
        assert (ours["summary"], ours["problem"]) == (theirs["summary"], "")
        if page == "riemann":
            assert ours["limits"]["t"] == pytest.approx(theirs["limits"]["t"])


def test_a_formula_states_the_lane_in_the_units_on_show_and_a_plain_one_goes_back():
    lab = with_formula("65*(1 - rho/200)", on("stability").ask("units", units="us"))
    assert shown(lab, "free_speed", "jam_density", "probe") == [65, 200, 78 * MILE]
    assert lab.model.experiment.free_speed == pytest.approx(65 * MILE)
    closure = lab.change(**{"closure.formula": "1 - rho"}).model.experiment.closure
    assert (closure.omega0, closure.rho_max) == (1, 1)
    assert shown(lab, "free_speed", "jam_density", "probe") == [65, 200, 78 * MILE]


def test_going_back_to_a_lane_gives_the_very_numbers_and_python_keeps_the_models():
    lab = on("waves")
    first = lab.model.experiment
    for speed in (77.7, 131, 33.3, first.free_speed):
        lab.change(wait=False, free_speed=speed)
    assert lab.model.experiment == first
    lab.page.settings.free_speed = 80
    assert lab.model.experiment == first.replace(free_speed=80)


def test_a_lane_that_a_time_would_not_survive_is_refused():
    lab = typing(typing(on("compare"), "time", "1000"), "free_speed", "140")
    assert "time of 1000 s would then be out of range" in lab.state["refused"]["free_speed"]
    assert shown(lab, "time", "free_speed") == [1000, 70]


def test_a_presets_lane_survives_a_visit_to_another_page():
    lab = on("stability").change(free_speed=120, jam_density=150).preset("0-jam")
    assert "26.5 km/h" in lab.state["summary"]
    assert shown(lab.ask("show", name="riemann"), "free_speed") == [120]
    assert "26.5 km/h" in lab.ask("show", name="stability").state["summary"]


def test_only_gamma_is_passed_on_from_a_page_without_a_closure():
    there = Visitor().change(gamma=1.7).ask("show", name="stability").model.experiment
    assert there == presets("stability")["0-dense-traffic"].experiment.replace(gamma=1.7)


def test_the_regime_map_over_the_free_speed_agrees_with_the_sign_table_where_one_clicks():
    lab = on("stability").ask("units", units="us").change(map_over="closure.omega0")
    layout, view = lab.page.still()
    chart, image = layout.figures[1], view.data["map"]
    assert (chart.y.unit, chart.handles[0].y) == ("mph", "free_speed")
    for row in (10, 170):
        mph = image["y"][0] + image["dh"][0] * (row + 0.5) / 180
        lab.ask("change", settings={"probe": 0.5, "free_speed": mph / chart.handles[0].scale[1]})
        assert [mph, 5.4] == shown(lab, "free_speed", "eps")
        edge = next(each.lo for each in lab.page.result.rows if not each.stable)
        jams = list(image["image"][row]).index(piu.Regime.UNSTABLE)
        assert jams == pytest.approx(260 * edge, abs=0.5)


def test_refusals_and_tables_have_the_users_units_and_the_controls_label():
    lab = typing(on("cars").change(steady=True), "steady_speed", "-5")
    why = "The held speed cannot be −5 km/h: it must be at least 0 km/h."
    assert lab.state["refused"] == {"steady_speed": why}
    ring = "page=compare&units=real&jam_density=120&initial=ring"
    why = typing(Visitor(ring), "disturbance.amplitude", "50").state["refused"].popitem()[1]
    assert why.startswith("The amplitude = 50 veh/km is not allowed: around ρ = 36 veh/km")
    unstable = f"{ring}&models=chapman-enskog&closure=matteo&gamma=1&disturbance.rho=0.7"
    assert " m, t = 0 s the density reaches " in Visitor(unstable).state["problem"]
    with pytest.raises(piu.Refusal, match=r"density reaches [\d.]+ veh/km"):
        piu.Scenario.from_link(unstable).run()
    latex = on("stability").ask("units", units="us").menu("Export", "Sign table as LaTeX")
    assert "density (veh/mi)" in latex.state["text"]["body"]


def test_rho_max_is_a_jam_density_only_where_the_cars_stand():
    lab = with_formula("exp(-3*rho)")
    assert lab.controls["jam_density"].label == "density scale (veh/km)"
    assert "jam density" not in str(typing(lab, "probe", "130").state["notes"])
    assert with_formula("1 - rho", lab).controls["jam_density"].label == "jam density (veh/km)"


@pytest.mark.parametrize(("units", "factor"), [("real", 1), ("us", MILE)])
def test_road_asks_for_the_units_of_a_file_that_states_none(visitor, units, factor):  # noqa: F811
    upload(visitor, detector_file("speed,density")).press("Use this closure")
    visitor.ask("units", units="model").ask("show", name="road")
    assert "free speed of 90 in km/h or mph" in visitor.state["problem"]
    assert visitor.page.sidebar.asking == "units"
    assert not visitor.change(units=units).state["problem"]
    for page in ("road", "stability"):
        there = visitor.ask("show", name=page).model.experiment
        lane = pytest.approx((90 * factor, 120 / factor), rel=1e-4)
        assert (there.units, (there.free_speed, there.jam_density)) == (units, lane)


@pytest.mark.parametrize("typo", ["1 - rho^(n", "1 - rho^m"])
def test_undo_takes_back_only_a_typo(typo):
    mine = piu.Formula("1 - rho^n", n=1.5)
    lab = with_formula(mine.formula).change(**{"closure.n": 1.5}).change(gamma=3)
    refused = lab.change(**{"closure.formula": typo}).state["refused"]
    assert lab.ask("undo").ask("redo").state["refused"] == refused
    assert lab.controls["closure.formula"].value == typo
    lab.ask("undo")
    assert (lab.model.experiment.closure, lab.model.experiment.gamma) == (mine, 3)
    assert (lab.state["refused"], lab.controls["closure.formula"].value) == ({}, mine.formula)
    assert lab.change(closure="kinetic").press("Your formula").model.experiment.closure == mine
    lab.change(**{"closure.formula": typo}).change(**{"closure.formula": mine.formula})
    assert lab.model.experiment.closure == mine


def test_undo_brings_back_the_file_that_the_settings_were_for(visitor):  # noqa: F811
    def state():
        return {key: visitor.state[key] for key in ("summary", "values", "cards", "problem")}

    upload(visitor, detector_file("speed,density"), "first.csv")
    visitor.change(speed_unit="mph", density_unit="veh/km")
    first = state()
    upload(visitor, detector_file(), "second.csv")
    second = state()
    visitor.ask("undo")
    assert state() == first and free_speed(visitor) == pytest.approx(90 * MILE)
    visitor.ask("redo")
    assert state() == second
    upload(visitor, b"Dear Sir,\nno table here.", "bad.txt").change(gamma=2).ask("undo")
    assert state() == second
    assert "Upload it again" in visitor.ask("undo").state["problem"]  # only one older file is kept


def test_so_it_does_on_drivers():
    lab = test_drivers.upload(on("drivers")).change(length_unit="m").change(cars="1-3")
    before = {key: lab.state[key] for key in ("summary", "values", "cards", "problem")}
    assert test_drivers.upload(lab, name="other.csv").state["problem"]
    lab.ask("undo")
    assert {key: lab.state[key] for key in before} == before


def test_undo_takes_a_fit_back_from_every_page():
    lab = on("calibrate").press("Use this closure").ask("undo")
    for page in ("waves", "stability"):
        there = lab.ask("show", wait=False, name=page).model.experiment
        assert there == next(iter(presets(page).values())).experiment


def test_a_lessons_card_follows_undo_and_says_when_the_page_has_left_its_step():
    lab = Visitor("lesson=shocks-and-fans")
    asked = lab.model.experiment

    def card():
        [card] = lab.page.sidebar.above
        return bool(card.step["answer"]), card.strayed

    lab.ask("lesson", name=lab.state["lesson"][0], revealed=True)
    assert lab.model.experiment != asked and card() == (True, False)
    assert lab.ask("undo").model.experiment == asked and card() == (False, False)
    lab.ask("redo").ask("link", link="page=stability")
    assert card() == (True, True)
    with lab.acting():
        lab.page.sidebar.above[0].actions["again"]()
    assert lab.state["page"] == "riemann" and card() == (True, False)


def test_a_notice_that_there_is_no_result_goes_with_its_cause():
    lab = on("road").change(**{"road.length": 1000}).menu("Export", "Show as Python")
    assert "no result" in lab.state["notices"][0]
    assert lab.change(**{"road.length": 2000}).state["notices"] == []
    lab.change(wait=False, cells=600)
    with lab.acting(), lab.model.attempt():
        raise piu.Refusal("There is no result yet.")
    assert lab.model.notices and not lab.settle().state["notices"]


def test_lwr_has_no_sliders_for_h():
    for link in ("page=riemann&model=lwr", "page=compare&models=lwr&start=given"):
        assert {"h_left", "v_left", "rho_left"} & Visitor(link).controls.keys() == {"rho_left"}
    waves = piu.Scenario.from_link("page=riemann&model=lwr").run().exact.waves
    assert "contact" not in [wave.kind for wave in waves]


def test_a_long_road_reads_in_minutes_and_miles_and_its_controls_stay():
    lab = Visitor("page=road&units=us&road.length=5mi&road.lanes1_at=4mi&duration=30min")
    layout, view = lab.page.still()
    assert (layout.figures[1].x.unit, layout.figures[1].y.unit) == ("mi", "min")
    assert (view.limits["x"], view.limits["t"]) == (pytest.approx((0, 5)), pytest.approx((0, 30)))
    assert shown(lab, "road.length", "duration") == [26_400, 1800]
    with lab.acting():
        lab.page.save_records()
    data = piu.measure(piu.read_table(lab.state["download"]["content"].encode()))
    assert [column.unit for column in data.columns if column.quantity == "speed"] == ["mph"]
    assert data.speed.max() == pytest.approx(lab.page.result.piu.speed[0].max(), rel=0.01)
