import csv
import io

import numpy as np
import pytest

import piu_core as piu
from piu_lab.figures.spreadsheet import as_text

from ..visitor import Visitor


def test_only_what_changed_is_sent():
    visitor = Visitor("page=riemann")
    visitor.messages.clear()
    told = {
        key: value
        for message in visitor.change(time=0.5).messages
        for key, value in message.items()
    }
    assert len(visitor.messages) == 2
    assert told.keys() == {"data", "extra", "link", "undo", "history"}
    assert told["data"].keys() == {"profile", "time"}


def test_settings_that_do_not_fit_keep_the_last_result_and_say_what_to_change():
    visitor = Visitor("page=riemann&a.offset=0")
    shown = visitor.model.shown
    visitor.change(h_left=0)
    assert "Change h or the parameters of a" in visitor.state["problem"]
    assert visitor.model.shown is shown
    assert visitor.change(h_left=0.5).state["problem"] == ""


def test_a_link_that_cannot_run_still_shows_plots():
    visitor = Visitor("page=riemann&a.offset=0&h_left=0")
    assert visitor.state["problem"]
    assert visitor.state["data"]["profile"]
    assert visitor.state["values"]["h_left"] == 0


def test_a_refused_formula_stays_in_its_box():
    visitor = Visitor("page=stability&closure=formula")
    visitor.change(**{"closure.formula": "1 - 0,5 rho"}).change(gamma=3)
    assert visitor.controls["closure.formula"].value == "1 - 0,5 rho"
    assert "0.5" in visitor.state["refused"]["closure.formula"]
    assert not visitor.change(**{"closure.formula": piu.Formula().formula}).state["refused"]


def test_going_back_to_a_closure_brings_back_what_was_typed():
    visitor = Visitor("page=stability&closure=formula&closure.formula=exp(-k*rho)&closure.k=3")
    visitor.change(closure="kinetic").change(closure="formula")
    assert visitor.model.experiment.closure == piu.Formula("exp(-k*rho)", k=3)


def test_the_latest_request_wins():
    visitor = Visitor("page=riemann&scheme=godunov2")
    for cells in (3000, 2000, 1000, 60):
        visitor.change(wait=False, cells=cells)
    assert visitor.settle().model.shown[0].cells == 60


def test_the_limit_on_work_applies_to_links():
    visitor = Visitor("page=riemann&scheme=godunov2&cells=4000&time=100")
    assert "Reduce the time or the cells" in visitor.state["problem"]


def test_the_csv_holds_the_plotted_numbers_with_their_units():
    visitor = Visitor("page=stability&units=real&free_speed=90&jam_density=150")
    content = visitor.menu("Export", "Data as CSV").messages[-1]["download"]["content"]
    rows = [
        r for r in csv.DictReader(io.StringIO(content.decode("utf-8-sig"))) if r["series"] == "V"
    ]
    rho, speed = np.array([(row["x"], row["y"]) for row in rows], dtype=float).T
    np.testing.assert_allclose(speed, 90 * piu.Matteo().V(rho / 150), atol=1e-12)
    assert (rows[0]["x_unit"], rows[0]["y_unit"]) == ("veh/km", "km/h")


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "  =1"])
def test_text_never_becomes_a_spreadsheet_formula(text):
    assert as_text(text) == "'" + text


@pytest.mark.parametrize(("kind", "start"), [("PDF", b"%PDF"), ("PNG", b"\x89PNG")])
def test_figures_are_files_of_their_kind(kind, start):
    visitor = Visitor("page=stability&closure=formula&closure.formula=max(1-abs(rho),0.1)")
    content = visitor.menu("Export", f"Figure as {kind}").messages[-1]["download"]["content"]
    assert content.startswith(start)


def test_the_sign_table_as_latex():
    body = Visitor("page=stability").menu("Export", "Sign table as LaTeX").state["text"]["body"]
    assert body.isascii()
    assert r"$0.345535 < \rho < 0.5$ & $-$ & $-$ & $+$" in body
