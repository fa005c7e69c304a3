"""What a lecturer uses beside the pages: large plots, equations, Help, lessons and frames."""

import csv
import io

from piu_lab.models.lessons import lessons
from piu_lab.pages import PAGES

TYPE_SIZE = "() => parseFloat(piuLab.board.plots[0].model.below[0].major_label_text_font_size)"


def test_an_enlarged_plot_follows_the_sliders_and_is_exported_alone(tab):
    figures = tab.open("page=stability").shown.locator("figure:visible")
    count, small = figures.count(), tab.page.evaluate(TYPE_SIZE)
    figures.first.get_by_role("button", name="Enlarge").click()
    tab.page.wait_for_function(f"() => ({TYPE_SIZE})() >= {1.5 * small}")
    box = figures.bounding_box()
    assert box["width"] > 1000 and box["height"] > 580
    before = figures.screenshot()
    assert tab.drag("gamma", 0.9) and figures.screenshot() != before
    with tab.page.expect_download(timeout=120_000) as event:
        tab.press("CSV")
    rows = csv.DictReader(io.StringIO(event.value.path().read_text(encoding="utf-8-sig")))
    assert len({row["figure"] for row in rows}) == 1
    tab.page.keyboard.press("Escape")
    assert figures.count() == count and tab.page.locator("nav").is_visible()


def test_real_units_are_dragged_and_typed(tab):
    tab.open("page=stability&free_speed=90&jam_density=150").page.locator("#units").select_option(
        "real"
    )
    box = tab.settle().control("probe", "[type=text]")
    assert box.input_value() == "105"
    tab.control("probe", "[type=range]").press("ArrowRight")
    assert (tab.settle().values["probe"], box.input_value()) == (float(f"{106 / 150:.15g}"), "106")
    assert tab.type("eps", 2).values["eps"] == 0.05
    assert tab.show("Calibrate").page.locator("#units [value=model]").is_disabled()


def test_help_opens_at_this_page_and_its_links_stay_in_it(tab):
    manual = tab.open("page=waves").press("Help").page.locator("#manual")
    assert "Waves" in manual.locator("h1").inner_text()
    assert "Gerster and Giuseppe Visconti" in manual.locator("footer").inner_text()
    manual.get_by_role("link", name="Hosting", exact=True).first.click()
    manual.locator("article").get_by_role("link", name="Formulas").click()
    tab.settle()
    heading, text = (
        manual.locator(part).bounding_box() for part in ("h2:text('Limits')", "article")
    )
    assert text["y"] - 1 <= heading["y"] < text["y"] + text["height"]
    assert "page=waves" in tab.address


def test_a_step_has_a_link_and_shows_what_its_answer_changed(new_tab):
    tab = new_tab().open("lesson=shocks-and-fans&step=2").press("Show the answer")
    changed = tab.shown.locator(".control.changed")
    assert changed.get_attribute("data-key") == "v_right"
    assert changed.get_attribute("data-note").startswith("Right · was ")
    tab.press("Copy a link to this step")
    other = new_tab()
    other.page.goto(tab.page.evaluate("navigator.clipboard.readText()"))
    assert other.settle().values == tab.values
    assert other.page.locator("#lesson .answer").is_visible()


def test_the_longest_step_of_each_lesson_leaves_its_control_in_sight(tab):
    tab.open()
    hidden = []
    for name, lesson in lessons().items():
        lengths = [len(s.look.text + s.predict.text + s.answer.text) for s in lesson.steps]
        number = lengths.index(max(lengths))
        tab.page.evaluate(f"location.hash = 'lesson={name}&step={number + 1}&answer=1'")
        tab.page.locator("#lesson:visible", has_text=lesson.steps[number].title).wait_for()
        box = tab.settle().shown.locator(".control").first.bounding_box()
        if box["y"] + box["height"] > 768:
            hidden.append((name, number + 1))
    assert hidden == []


def test_a_narrow_frame_shows_plots_and_sliders_with_nothing_to_scroll(new_tab):
    tab = new_tab(viewport={"width": 760, "height": 720}).open("embed=1")
    overflow = "(node) => Math.max(node.scrollHeight - node.clientHeight, node.scrollWidth - node.clientWidth)"  # noqa: E501
    for name in PAGES:
        tab.page.evaluate(f"location.hash = 'page={name}&embed=1'")
        tab.page.wait_for_function(f"() => piuLab.browser.page === '{name}'")
        shown = tab.settle().shown
        for part in (tab.page.locator("html"), shown.locator(".board"), shown.locator("#controls")):
            assert part.evaluate(overflow) <= 1, (name, part)
        assert shown.locator(".panel.second").bounding_box()["height"] > 200, name
        slider = shown.locator("#controls [type=range]:visible").last.bounding_box()
        assert slider["y"] + slider["height"] <= 720, name
