"""Links, files, menus and the look, on all pages."""

import pytest

import piu_core as piu
from piu_lab.pages import PAGES

from .driver import PHONE, Server, Tab

TYPED = "page=stability&closure=formula&closure.formula=exp(-k*%CF%81%5E2)&closure.k=3&gamma=1.25"


def test_an_export_shows_its_progress_and_can_be_cancelled(tab):
    tab.open("page=stability").menu("Export", "Figure as PDF")
    downloads, note = [], tab.page.locator("#export")
    tab.page.on("download", lambda file: downloads.append(file.suggested_filename))
    note.get_by_role("button", name="Cancel").click()
    note.wait_for(state="hidden")
    with tab.page.expect_download(timeout=120_000):
        tab.menu("Export", "Figure as SVG")
        note.locator("progress:not([value='0'])").wait_for(timeout=120_000)
        assert "Making your SVG" in note.inner_text()
    note.wait_for(state="hidden")
    assert downloads == ["piu-stability.svg"]


def test_a_link_with_very_many_keys_opens_and_says_so(tab):
    tab.open("page=stability&gamma=2.5&" + "a,&" * 60_000)
    assert tab.values["gamma"] == 2.5
    assert "Only the first 20,000 characters" in tab.verdict


def test_a_copied_link_opens_the_same_state_for_someone_else(new_tab):
    tab = new_tab().open(TYPED).type("eps", 0.123)
    tab.menu("Share", "Copy link")
    tab.page.get_by_text("Link copied").wait_for()
    link = tab.page.evaluate("navigator.clipboard.readText()")
    other = new_tab()
    other.page.goto(link.replace("/app#", "/#"))  # the redirect keeps it too
    assert other.settle().values == tab.values
    assert other.values["closure.formula"] == "exp(-k*ρ^2)"


def test_a_reload_keeps_the_settings_of_every_page(tab):
    tab.open("page=riemann").type("rho_left", 0.33).show("Stability").type("gamma", 1.7)
    assert "gamma=1.7" in tab.address
    tab.page.reload()
    assert tab.settle().values["gamma"] == 1.7
    assert tab.show("Riemann").values["rho_left"] == 0.33


def test_a_scenario_is_saved_and_opened_again_and_a_wrong_file_loses_nothing(tab):
    saved = tab.open(TYPED).download("Share", "Save scenario")
    values = tab.values
    assert piu.Scenario.from_json(saved).settings["closure.k"] == 3
    tab.show("Riemann")
    for content, notice in ((saved.decode().encode("utf-16"), False), (b"<b>no</b>", True)):
        tab.menu("Share", "Open scenario")
        file = {"name": "a.json", "mimeType": "application/json", "buffer": content}
        tab.page.get_by_label("Scenario file", exact=True).set_input_files(file)
        tab.page.locator("dialog").wait_for(state="detached")
        assert tab.settle().values == values
        assert ("not a scenario file" in tab.verdict) == notice


def test_a_damaged_link_names_the_damage_as_text(tab):
    tab.open("v=9&page=stability&gamma=%3Cb%3Ex&probe=0.2&closure.beta=%ZZ")
    assert tab.values["probe"] == 0.2
    assert all(word in tab.verdict for word in ("'<b>x'", "closure.beta", "version"))


def test_the_export_menu(tab):
    assert b"<svg" in tab.open("page=riemann").download("Export", "Figure as SVG")[:500]
    tab.menu("Export", "Show as Python")
    assert "piu.solve_riemann" in tab.page.locator("dialog textarea").input_value()


def test_embed_mode_has_one_page_and_no_header(tab):
    tab.open("page=stability&embed=1").drag("gamma", 0.2)
    assert not tab.page.locator("body > header").is_visible()
    assert "embed=1" in tab.address
    assert "embed" not in tab.verdict


def test_a_first_visitor_is_offered_a_lesson_and_can_follow_it(new_tab):
    tab = new_tab(first_visit=True).open()
    tab.press("Start the lesson")
    lesson = tab.page.locator("#lesson")
    assert lesson.locator(".predict").is_visible()
    assert not lesson.locator(".answer").is_visible()
    assert tab.press("Show the answer").page.locator("#lesson .answer").is_visible()
    assert tab.press("Next step").address
    tab.page.reload()
    tab.settle()
    assert "2 of" in lesson.inner_text()
    assert tab.page.get_by_text("New here?").count() == 0


def test_sliders_work_by_keyboard(tab):
    tab.open("page=stability")
    for key in ("gamma", "eps"):
        before = tab.values[key]
        for _ in range(3):
            tab.control(key, "[type=range]").press("ArrowRight")
            tab.settle()
        assert before < tab.values[key] < 1.2 * before


@pytest.mark.parametrize("options", [{}, {"viewport": PHONE, "dark": True}], ids=["hall", "phone"])
def test_every_page_fits_the_screen(new_tab, options):
    tab = new_tab(**options).open()
    overflow = """({scrollWidth, clientWidth, scrollHeight, clientHeight}, both) =>
        Math.max(scrollWidth - clientWidth, both ? scrollHeight - clientHeight : 0)"""
    for page in PAGES.values():
        shown = tab.show(page.kind.title).shown
        inner = [] if options else [shown.locator(".board"), shown.locator(".sidebar")]
        for part in (tab.page.locator("html"), *inner):
            assert part.evaluate(overflow, not options) <= 1, (page.kind.name, part)
        leading = shown.locator("figure, .card").all()[:3]  # a strip of road may come first
        assert max(panel.bounding_box()["height"] for panel in leading) > 200, page.kind.name


def test_the_page_comes_back_with_its_settings_after_the_server_restarts(browser):
    with Server() as first:
        tab = Tab(browser, first.url).open("page=stability").type("gamma", 1.7)
    tab.page.get_by_text("The connection is lost").wait_for()
    with Server(port=first.port):
        tab.page.get_by_text("The connection is lost").wait_for(state="detached", timeout=60_000)
        assert tab.settle().values["gamma"] == 1.7
        assert not tab.out_of_date
    tab.close()


def test_the_first_start_shows_a_message_while_it_compiles(browser, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with Server() as cold:
        tab = Tab(browser, cold.url)
        tab.page.goto(f"{cold.url}#page=waves")
        tab.page.get_by_text("The first start compiles them").wait_for(timeout=60_000)
        tab.control("gamma").wait_for()
        tab.close()


def test_back_returns_to_the_page_before(tab):
    tab.open("page=riemann").type("rho_left", 0.33).show("Stability").page.go_back()
    tab.page.wait_for_function("() => piuLab.browser.page === 'riemann'")
    assert tab.settle().values["rho_left"] == 0.33


def test_a_drag_is_undone_in_one_step_by_button_or_key(tab):
    tab.open("page=stability").type("gamma", 1.5).drag("gamma", 0.9).show("Cars")
    dragged = tab.values["gamma"]
    assert dragged > 3
    assert tab.press("Undo").values["gamma"] == 1.5
    assert tab.control("probe").is_visible()
    assert tab.control("gamma", "[type=text]").input_value() == "1.5"
    tab.page.keyboard.press("Control+Shift+Z")
    assert tab.settle().values["gamma"] == dragged


def test_a_slider_keeps_its_drag_while_other_controls_come(tab):
    tab.open("page=cars").drag("truck_share", 0.2, release=False)
    assert tab.control("truck_speed").is_visible()
    tab.page.mouse.move(*tab.on_slider("truck_share", 0.6), steps=3)
    tab.page.mouse.up()
    slider = tab.settle().control("truck_share", "[type=range]")
    assert tab.values["truck_share"] == pytest.approx(
        0.6 * float(slider.get_attribute("max")), abs=0.03
    )


def test_the_menus_work_by_keyboard(tab):
    tab.open().page.get_by_role("button", name="Export", exact=True).focus()
    for key in ("Enter", "ArrowUp", "Enter"):
        tab.page.keyboard.press(key)
    assert "piu.solve_riemann" in tab.page.locator("dialog textarea").input_value()


def test_no_line_ends_between_a_number_and_its_unit(new_tab):
    tab = new_tab(viewport=PHONE).open("lesson=phantom-jams&step=1")
    amounts = tab.page.locator(".amount:visible")
    assert {"24 veh/km", "ρ = 24 veh/km"} <= set(amounts.all_inner_texts())
    for width in range(320, 420, 10):
        tab.page.set_viewport_size({**PHONE, "width": width})
        assert amounts.evaluate_all("(all) => all.every((a) => a.getClientRects().length === 1)")
