import numpy as np
import pytest

import piu_core as piu


def assert_shows_the_exact_solution(tab):
    v = tab.values
    model = piu.PIU(v["gamma"], piu.Affine(v["a.offset"], v["a.slope"]))
    sides = (piu.State(v[f"rho_{s}"], v[f"v_{s}"], v[f"h_{s}"]) for s in ("left", "right"))
    exact = piu.solve_riemann(model, *sides)
    for field in ("rho", "v", "h", "lambda1"):
        drawn = tab.plotted(field, "profile")
        state = exact.sample(drawn["x"], v["time"])
        expected = model.lambda1(state) if field == "lambda1" else getattr(state, field)
        expected = np.where((state.rho > 0) | (field == "rho"), expected, np.nan)
        np.testing.assert_allclose(drawn[field], expected, rtol=0, atol=1e-14)
    assert tab.plotted("phase", "middle")["x"] == [exact.middle.rho]
    assert tab.plotted("xt", "time")["x"] == [v["time"]]


def test_dragging_sliders_redraws_the_exact_solution(tab):
    tab.open("page=riemann").drag("gamma", 0.8).drag("time", 0.7)
    assert (tab.values["gamma"], tab.values["time"]) == pytest.approx((3.2, 0.7), abs=0.03)
    assert_shows_the_exact_solution(tab)
    tab.drag("gamma", 0.0)
    assert tab.values["gamma"] == 0
    assert_shows_the_exact_solution(tab)


def test_dragging_a_state_in_the_phase_plane_turns_the_fan_into_a_shock(tab):
    tab.open("page=riemann")
    before = tab.span("phase", "x")
    tab.drag_between(tab.on_figure("phase", 0.1, 0.5), tab.on_figure("phase", 0.6, 0.05))
    assert (tab.values["rho_right"], tab.values["v_right"]) == pytest.approx((0.6, 0.05), abs=0.01)
    assert "shock" in tab.verdict
    assert tab.span("phase", "x") == before
    assert_shows_the_exact_solution(tab)
    tab.press("Swap sides")
    assert (tab.values["rho_right"], tab.values["v_right"]) == (0.8, 0.2)


def test_axes_hold_still_during_a_drag_and_zoom_survives_it(tab):
    tab.open("page=riemann")
    tab.drag_between(tab.on_figure("rho", -0.5, 0.9), tab.on_figure("rho", 0.5, 0.3))
    zoomed, before = tab.span("rho", "x"), tab.span("lambda1", "y")
    assert zoomed == pytest.approx([-0.5, 0.5], abs=0.03)
    tab.drag("a.slope", 1.0, release=False)
    assert tab.span("lambda1", "y") == before
    tab.page.mouse.up()
    assert tab.settle().span("lambda1", "y")[0] < tab.plotted("lambda1", "profile")["lambda1"].min()
    assert tab.span("rho", "x") == zoomed
    assert tab.press("Zoom out").span("rho", "x") == [-1, 1]


def test_a_long_drag_builds_no_backlog_and_no_history(tab):
    tab.open("page=riemann")
    history = tab.page.evaluate("history.length")
    waiting = tab.control("gamma", "[type=range]").evaluate(
        """async (slider) => {
            const {channel} = piuLab.views.find((view) => view.el === slider.getRootNode().host)
            let most = 0
            for (let i = 0; i <= 400; i += 4) {
                slider.value = i / 100
                slider.dispatchEvent(new Event("input"))
                most = Math.max(most, channel.queue.length)
                await new Promise((resolve) => setTimeout(resolve, 5))
            }
            return most
        }"""
    )
    assert waiting <= 1
    assert tab.settle().values["gamma"] == 4
    assert_shows_the_exact_solution(tab)
    assert tab.page.evaluate("history.length") == history


def on_the_strip(tab):
    """Where each car's middle is on screen, from −1 to 1 along the lane."""
    return np.sort(
        tab.page.locator(".lane").evaluate(
            """(lane) => [...lane.children].map((car) => {
                const [box, road] = [car, lane].map((node) => node.getBoundingClientRect())
                return (2 * (box.x + box.width / 2 - road.x)) / road.width - 1
            })"""
        )
    )


def test_cars_play_in_the_browser(tab):
    def assert_cars_at(t):
        # One car to each 0.05 of traffic. They arrive 0.2 apart at 0.75, and stop 0.05 apart.
        k = np.arange(-20, 20) + 0.5
        places = np.sort(np.where(k > 0, 0.05 * k, np.minimum(0.2 * k + 0.75 * t, 0.05 * k)))
        seen = on_the_strip(tab)
        assert seen[abs(seen) < 1] == pytest.approx(places[abs(places) < 1], abs=3e-3)

    tab.open().preset("0-stopping-at-a-queue")
    assert "moves backward at 20 km/h" in tab.verdict
    assert tab.plotted("flow", "falling")["text"] == ["slope −20 km/h"]
    assert_cars_at(0.6)
    sent = tab.page.evaluate("piuLab.sent")
    tab.press("Play").page.wait_for_function("piuLab.board.data.time.x[0] > 30")
    assert tab.page.evaluate("piuLab.sent") - sent <= 1  # only if it has come to its end

    tab.page.get_by_label("Time cursor").fill("44")
    tab.page.wait_for_function("piuLab.browser.link.includes('&time=0.22&')")
    assert_cars_at(0.22)
    tab.press("Play").choose("plots", "waves")
    assert tab.plotted("xt", "time")["x"] == pytest.approx([45 * tab.values["time"]])
    tab.choose("plots", "road").type("time", 15)
    assert_cars_at(1 / 3)
    assert tab.page.get_by_text("t = 15 s").is_visible()


def test_a_scheme_is_overlaid_with_its_errors(tab):
    tab.open("page=riemann").choose("scheme", "godunov1")
    left, right = piu.State(0.8, 0.2, 0.8**1.5), piu.State(0.1, 0.5, 0.1**1.5)
    run = piu.simulate(
        piu.PIU(2, piu.Affine(1, 1)), piu.Jump(left, right), road=piu.OpenRoad(-1, 1),
        t_end=0.3, cells=100, scheme="godunov1", frames=2,
    )  # fmt: skip
    np.testing.assert_array_equal(tab.plotted("v", "cells")["v"], run.frame()[1].v)
    assert (np.diff(tab.plotted("errors", "errors")["y"]) < 0).all()


def test_bad_values_keep_the_plot_and_say_what_to_change(tab):
    tab.open("page=riemann").type("gamma", "0,5")
    assert tab.out_of_date
    assert "Write decimals with a point" in tab.verdict
    assert not tab.type("gamma", "7").out_of_date
    assert_shows_the_exact_solution(tab)


def test_dragging_a_state_into_the_unstable_range_makes_waves(tab):
    assert "Cars brake" in tab.open().verdict
    right = tab.plotted("flow", "right")
    start = tab.on_figure("flow", right["x"][0], right["y"][0])
    tab.drag_between(start, tab.on_figure("flow", 116, right["y"][0])).settle()
    assert 130 * tab.values["rho_right"] == pytest.approx(116, abs=1.5)
    assert "Stop-and-go waves appear" in tab.verdict
    assert tab.shown.locator("[data-panel=waves] tr").last.inner_text().endswith("unstable")
    assert "Cars brake" in tab.press("Undo").verdict


def test_the_papers_figure_has_a_second_axis(tab):
    tab.open("page=riemann&plots=paper")
    assert tab.plotted("all", "together")["rho"][[0, -1]] == pytest.approx([0.8, 0.1])
    ends = "() => Bokeh.documents.flatMap((d) => d.get_model_by_name('right')?.start ?? [])"
    assert min(tab.page.evaluate(ends)) <= min(tab.plotted("all", "profile")["lambda1"]) < -0.5
