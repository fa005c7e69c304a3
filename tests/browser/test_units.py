"""Units, Undo and Back, as a user meets them."""

import pytest


def box(tab, key):
    return tab.control(key, "[type=text]").input_value()


def test_us_units_reach_every_page_and_a_lane_moves_no_other_control(tab):
    tab.open().show("Stability").page.locator("#units").select_option("us")
    assert box(tab.settle(), "probe") == "125.5" and "veh/mi" in tab.verdict
    tab.type("probe", "2*40").drag("jam_density", 0.9).type("free_speed", "100 km/h")
    assert [box(tab, key) for key in ("probe", "eps", "free_speed")] == ["80", "5.4", "62.14"]
    marker = tab.show("Road").shown.locator("[data-name=lanes1]")
    marker.press("ArrowRight")
    assert (box(tab.settle(), "road.lanes1_at"), tab.values["units"]) == ("4300", "us")
    assert marker.get_attribute("aria-valuetext") == "4300 ft"


def test_the_keys_for_undo_take_back_what_was_entered_but_leave_a_box_that_is_being_edited(tab):
    tab.open("page=riemann").type("gamma", 3).type("time", 0.5)
    tab.page.keyboard.press("Control+z")
    assert (tab.settle().values["time"], box(tab, "time"), tab.values["gamma"]) == (0.3, "0.3", 3)
    tab.page.keyboard.type("77")
    tab.page.keyboard.press("Control+z")
    assert tab.settle().values["gamma"] == 3


def test_back_returns_to_calibrate_after_its_closure_is_used(tab):
    tab.open().show("Calibrate").press("Use this closure")
    assert "page=stability" in tab.address
    for expected in ("calibrate", "riemann"):
        tab.page.go_back()
        tab.page.wait_for_function(f"() => piuLab.browser.page === '{expected}'")
    tab.page.go_forward()
    tab.page.wait_for_function("() => piuLab.browser.page === 'calibrate'")


def test_riemann_has_one_time_after_a_late_one_was_typed_and_played(tab):
    tab.open().preset("0-stopping-at-a-queue").type("time", 90).press("Play")
    tab.page.wait_for_function("() => piuLab.script.frame > 20")
    tab.press("Pause")
    clock = tab.shown.locator(".clock").inner_text()
    assert clock == f"t = {box(tab, 'time')} s"
    assert tab.plotted("xt", "time")["x"] == pytest.approx([float(box(tab, "time"))], rel=1e-3)


def test_a_lesson_says_when_the_page_has_left_its_step(tab):
    left = tab.open("lesson=shocks-and-fans").shown.get_by_text("The page has left this step.")
    assert not left.is_visible()
    tab.type("rho_left", 0.11)
    assert left.is_visible()
    tab.press("Return")
    assert not left.is_visible()
