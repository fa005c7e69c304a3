import numpy as np
import pytest

import piu_core as piu

PAPER = "v=1&page=stability&show=all"


def assert_shows(tab, closure):
    v = tab.values
    drawn = tab.plotted("mu", "flow")
    flow = closure.at(drawn["rho"], v["gamma"])
    np.testing.assert_allclose([drawn["mu"], drawn["mu_c"]], [flow.mu, flow.mu_c], atol=1e-14)
    np.testing.assert_allclose(tab.plotted("speeds", "flow")["lambda_f"], flow.frozen_speed)
    rows = piu.sign_table(closure, v["gamma"])
    assert tab.plotted("mu", "regimes")["hi"].tolist() == [row.hi for row in rows]
    assert tab.page.locator("[data-panel=table] tbody tr").count() == len(rows)
    growth = tab.plotted("growth", "growth")
    expected = closure.at(v["probe"], v["gamma"]).growth_rate(2 * np.pi / growth["x"], v["eps"])
    np.testing.assert_allclose(growth["y"], expected, rtol=1e-12)


def test_dragging_redraws_the_regimes(tab):
    tab.open(PAPER)
    assert np.isnan(tab.plotted("c", "flow")["C"]).any()  # the pole is a gap
    tab.page.locator("[data-panel=table] .math svg").wait_for()
    tab.drag("closure.alpha", 0.6).drag("eps", 0.8)
    assert tab.values["closure.alpha"] == pytest.approx(4.8, abs=0.05)
    assert_shows(tab, piu.Matteo(alpha=tab.values["closure.alpha"]))
    assert "stable at every density" in tab.drag("gamma", 1.0).verdict


@pytest.mark.parametrize("key", ["gamma", "closure.beta"])
def test_a_click_on_the_map_moves_the_sliders(tab, key):
    tab.open(PAPER).choose("map_over", key)
    tab.page.mouse.click(*tab.on_figure("map", 0.25, 1.5))
    assert (tab.settle().values["probe"], tab.values[key]) == pytest.approx((0.25, 1.5), abs=0.03)
    assert float(tab.control(key, "[type=range]").input_value()) == pytest.approx(1.5, abs=0.03)
    assert_shows(tab, piu.Matteo(beta=tab.values["closure.beta"]))


def test_a_typed_formula_gets_sliders_and_a_ghost_to_compare_with(tab):
    tab.open(PAPER).press("Pin this closure").press("Edit this formula")
    assert_shows(tab, piu.Matteo())
    tab.type("closure.formula", "V = 1 − ρ^E").drag("closure.E", 0.75)
    assert_shows(tab, piu.PipesMunjal(tab.values["closure.E"]))
    ghost = tab.plotted("speed", "pin0")
    np.testing.assert_allclose(ghost["V"], piu.Matteo().V(ghost["rho"]))
    tab.type("closure.formula", "<img src=x onerror=alert(1)>")
    assert tab.out_of_date
    assert "'<' is not allowed" in tab.verdict
    assert tab.page.locator("img").count() == 0


def test_the_switch_leads_to_the_jam_which_follows_a_slider(tab):
    tab.open("page=stability").choose("show", "jams").drag("probe", 0.8)
    v = tab.values
    closure = piu.Matteo(v["closure.beta"], v["closure.lam"], v["closure.alpha"])
    model = piu.PIU(v["gamma"], closure=closure, eps=v["eps"])
    jam = piu.travelling_jam(model, v["probe"], v["jam_length"])
    assert f"backward at {-jam.speed:.3g}" in tab.verdict
    assert tab.plotted("diagram", "jam_line")["x"][:2] == pytest.approx([jam.rho_min, jam.rho_max])
    assert np.nanmax(tab.plotted("profile", "jam")["rho"]) == pytest.approx(jam.rho_max)


def test_a_closure_is_found_for_a_capacity_and_a_range_of_jams(tab):
    tab.open().show("Stability").press("Pin this closure").choose("show", "compare")
    tab.choose("closure", "greenshields")
    for key, value in {"capacity": 2100, "unstable_from": 30, "unstable_to": 80}.items():
        tab.type(f"target_{key}", value)
    tab.page.get_by_text("No fit meets the targets").wait_for()
    # Real cars who react this quickly do not jam in such light traffic, even with r₁ = 0.
    tab.press("Try the unstable band").page.get_by_text("misses “jams from” by 0.4").wait_for()
    tab.type("eps", 10).page.get_by_text("meets the targets with").wait_for()
    tab.press("Take the fit").page.get_by_text("jams from 30 to 80 veh/km").wait_for()
    assert tab.shown.locator("[data-panel=table] tr").nth(3).inner_text().startswith("MATTEO")


def test_a_formula_takes_a_second_line_and_gamma_gives_way(tab):
    box = tab.open("page=stability&closure=formula").control("closure.formula", "textarea")
    box.fill("V = 1 - r^2")
    box.press("Shift+Enter")
    box.press_sequentially("P = r/(1.2 - r)")
    box.press("Enter")
    assert "below 0.6" in tab.settle().verdict
    assert tab.shown.get_by_text("so there is no γ").is_visible()
    assert tab.press("Undo").control("gamma").is_visible()


def test_a_figure_for_a_paper_has_the_width_asked_for(tab):
    tab.open("page=stability&show=map").menu("Export", "Figure for a paper")
    tab.page.get_by_label("Width (mm)").fill("127")
    tab.page.get_by_label("Format").select_option("svg")
    with tab.page.expect_download(timeout=120_000) as event:
        tab.page.get_by_role("button", name="Save", exact=True).click()
    assert 'width="360pt"' in event.value.path().read_text(encoding="utf-8")[:600]
