import numpy as np
import pytest

from piu_core.experiments.waves.drawing import heights_of
from piu_core.experiments.waves.settings import Waves
from piu_core.scenario import Scenario

SLIDER = "[data-panel=player] [type=range]"
SOME_PIXELS = """() => {
    const {data} = piuLab.board.panels.get("image").model.document.get_model_by_name("image")
    return Array.from(data.image[0]).filter((_, i) => i % 97 === 0)
}"""


def linked(tab):
    return Scenario.from_link(tab.page.evaluate("() => piuLab.browser.address()")).experiment


def requests(tab):
    return tab.page.evaluate("() => piuLab.sent")


def rest(tab):
    tab.page.wait_for_function("() => !piuLab.script.resting && !piuLab.script.playing")
    return tab.settle()


def assert_shows(tab, waves):
    result = waves.run()
    frame = result.window.frame(waves.cursor)
    rho, flow = (result.fields[name][frame] for name in ("rho", "flow"))
    second = "v" if waves.field == "rho" else waves.field
    for plotted, expected in [
        (tab.plotted("density", "now")["rho"], rho),
        (tab.plotted("second", "now")[second], result.fields[second][frame]),
        (tab.plotted("diagram", "loop")["y"][: rho.size], flow),
        (tab.plotted("image", "cursor")["x"], result.times[frame]),
        (tab.plotted("size", "size")["run"], result.size),
    ]:
        np.testing.assert_allclose(plotted, expected, rtol=1e-6)
    assert result.summary in tab.verdict
    assert_image(tab, result.fields[waves.field])


def assert_image(tab, field):
    """It travels as a byte a value."""
    pixels = tab.page.evaluate(SOME_PIXELS)
    np.testing.assert_allclose(pixels, field.ravel()[::97], atol=np.ptp(field) / 500)


def test_a_drag_and_a_scrub_show_the_cores_numbers_and_survive_a_reload(tab):
    tab.open("page=waves&gamma=2.15")
    assert_shows(tab, Waves())
    tab.drag("density", 0.25)
    assert "is stable" in tab.verdict
    box, before = tab.page.locator(SLIDER).bounding_box(), requests(tab)
    start, end = ((box["x"] + share * box["width"], box["y"] + 9) for share in (0.99, 0.4))
    tab.drag_between(start, end, release=False)
    assert requests(tab) == before
    tab.page.mouse.up()
    rest(tab).choose("field", "h")
    waves = linked(tab)
    assert waves.cursor == pytest.approx(0.4, abs=0.02)
    assert_shows(tab, waves)
    assert_shows(
        tab.open(Scenario(waves).to_link()).choose("field", "flow"), waves.replace(field="flow")
    )


def test_playing_asks_nothing_of_the_server_until_it_pauses(tab):
    tab.open("page=waves")
    tab.page.get_by_role("button", name="Share").wait_for()
    before = requests(tab)
    tab.page.locator(SLIDER).press("Space")
    tab.page.wait_for_function("() => piuLab.script.frame > 8 && piuLab.script.share < 1")
    assert requests(tab) == before
    tab.press("Pause")
    assert requests(tab) == before + 1
    assert 0 < linked(tab).cursor < 1
    assert_shows(tab, linked(tab))
    tab.page.get_by_role("button", name="Play").click()
    tab.preset("4-smeared-shock")
    assert tab.page.locator(".clock").inner_text() == "t = 2"


def test_heavy_runs_show_progress_yield_to_a_change_and_have_a_limit(tab):
    tab.open("page=waves")
    cells = tab.control("cells", "[type=text]")
    cells.fill("8000")
    cells.press("Enter")
    tab.page.wait_for_function("() => piuLab.board.verdict.progress > 0")
    assert tab.page.locator("#progress").is_visible()
    tab.type("duration", 100)
    assert tab.out_of_date
    assert "Reduce the cells or the duration" in tab.verdict
    tab.preset("5-strong-jams")
    assert "The density passed" in tab.verdict
    assert tab.show("Stability").values["gamma"] == 1.5


def test_a_long_run_comes_in_parts_and_a_zoom_fetches_the_detail(tab):
    tab.open("page=waves&density=0.8&duration=65")
    tab.page.wait_for_function("() => piuLab.board.data.exact.x.length > 0")
    assert "(exact jam) has −0.943" in tab.verdict
    start, end = tab.span("image", "y")
    assert end == 65 and start > 55
    tab.press("Earlier").page.locator(SLIDER).press("Home")  # which must not turn back again
    assert rest(tab).span("image", "y") == pytest.approx([2 * start - end, start])
    corners = (tab.on_figure("image", *at) for at in ((0.2, start - 1), (0.5, start - 2)))
    waves = linked(tab.drag_between(*corners))
    assert (waves.x_from, 65 * waves.t_to) == pytest.approx((0.2, start - 1), abs=0.02)
    assert_image(tab, waves.run().window.fields["rho"])
    assert tab.span("density", "x") == pytest.approx([waves.x_from, waves.x_to])
    tab.open(Scenario(waves).to_link()).press("Zoom out")
    assert tab.span("image", "x") == [0, 1] and linked(tab).t_to == 1


def test_a_drawing_by_mouse_and_keys_goes_into_the_link(tab):
    tab.open("page=waves&initial=drawn&drawing=40_40_50&units=real")
    tab.drag_between(*(tab.on_figure("density", *at) for at in ((110, 28), (310, 112))))
    canvas = tab.shown.get_by_role("slider", name="The drawing")
    for key in ("ArrowLeft", "Shift+ArrowUp", "ArrowUp"):
        canvas.press(key)
    heights = heights_of(linked(tab.settle()).drawing)
    assert heights[5:16] == pytest.approx(np.linspace(20, 80, 11), abs=4)
    assert heights[23:26] == (40, 46, 40) and heights[-1] == 50
    assert tab.plotted("density", "first")["rho"].max() == pytest.approx(112, abs=3)
    assert tab.span("density", "x") == [0, 1000]


def test_the_ends_of_a_colour_bar_differ_however_close_they_are(tab):
    tab.open("page=waves&amplitude=0.000002&relaxation=false&close_up=true")
    ends = tab.shown.locator("[data-panel=image] .legend span span").all_inner_texts()
    assert list(map(float, ends)) == pytest.approx([0.699998, 0.700002], abs=1e-6)
