"""A new session goes on where the old one was, from nothing but what the tab has kept."""

import base64
import json

import pytest

from piu_lab.components.upload import file_key
from piu_lab.components.wire import encode
from tests.app.pages.test_drivers import FILE, UPLOAD, upload
from tests.data.synthetic import K, V, csv

from ..visitor import Visitor

BARE = csv({"speed": V, "density": K}).encode()
OTHER = csv({"speed (km/h)": V, "density (veh/km)": K}).encode()


def memory_of(visitor):
    """As browser.js builds it from the messages."""
    memory, page = {"links": {}, "kept": {}}, ""
    for message in (json.loads(encode(each)["json"]) for each in visitor.messages):
        page = message.get("page", page)
        memory |= {k: message[k] for k in ("shared", "formula", "lesson", "files") if k in message}
        memory["links"] |= {page: message["link"]} if "link" in message else {}
        memory["links"] |= message.get("links", {})
        if history := message.get("history"):
            known = memory["kept"] | history["new"]
            memory |= {"past": history["past"], "future": history["future"]}
            memory["kept"] = {number: known[number] for number in history["needed"]}
    return memory


def again(visitor, files=(), edits=()):
    def send_files(actions):
        for content, name in files:
            actions["begin"](names=[name], size=len(content))
            actions["piece"](content=base64.b64encode(content).decode())

    memory = memory_of(visitor)
    new = Visitor(visitor.state["link"], memory, before=send_files)
    return new.ask("resumed", memory=memory, edits=[{"key": k, "value": v} for k, v in edits])


def everything(visitor):
    lab = visitor.visit.lab
    changed = {n: m.experiment for n, m in lab.models.items() if m.experiment != m.first}
    return lab.page, changed, visitor.state["summary"], lab.can_undo, lab.can_redo


def test_the_file_its_fit_and_every_step_to_undo_and_redo_come_back():
    old = Visitor("page=stability").change(gamma=1.7).ask("show", name="drivers")
    upload(old).change(length_unit="m").change(gamma_factor=1.5).press("Use these drivers")
    old.change(cars=30).ask("undo")
    new = again(old, [(FILE, "mine.csv")])
    for step in ("nothing", "redo", *["undo"] * 6, *["redo"] * 6):
        if step != "nothing":
            old.ask(step), new.ask(step)
        if not old.state["problem"]:  # or the earlier platoon is on show, whichever that was
            assert everything(new) == everything(old)
        assert new.state["problem"] == old.state["problem"]


def test_a_file_that_is_not_on_show_keeps_its_overrides():
    old = upload(Visitor("page=calibrate"), BARE).change(speed_unit="mph").change(data="example")
    new = again(old, [(BARE, "mine.csv")])
    assert new.change(data=UPLOAD).state["values"]["speed_unit"] == "mph"
    assert not new.state["problem"]


def test_what_was_set_meanwhile_is_entered_as_it_was_shown():
    edits = [(":Preset", "2-distant"), ("gamma_factor", " 3/2"), ("idm", False), (":units", "us")]
    new = again(Visitor("page=drivers"), edits=[*edits, ("eps_factor", "x"), ("gone", 1)])
    values = new.state["values"]
    assert [values[k] for k in ("data", "gamma_factor", "idm", "units")] == [
        "distant", 1.5, False, "us",
    ]  # fmt: skip
    assert new.model.refused["eps_factor"].typed == "x"


def test_a_file_that_was_on_its_way_arrives():
    edits = [(":file", file_key(len(OTHER), "new.csv"))]
    new = again(Visitor("page=calibrate"), [(OTHER, "new.csv")], edits)
    assert new.page.result.calibration.outline.name == "new.csv"


@pytest.mark.parametrize(
    ("page", "content", "override", "other"),
    [
        ("calibrate", BARE, {"speed_unit": "mph"}, OTHER),
        ("drivers", FILE, {"length_unit": "ft"}, FILE + b"\n"),
    ],
    ids=["calibrate", "drivers"],
)
def test_overrides_belong_to_their_file(page, content, override, other):
    [(key, value)] = override.items()
    old = upload(Visitor(f"page={page}"), content).change(**override)
    assert "Upload it again" in again(old).state["problem"]
    state = upload(again(old), content).state
    assert state["values"][key] == value and not state["notices"]
    state = upload(again(again(old)), other, "berlin.csv").state
    assert state["values"][key] == "detect" and "you set for 'mine.csv'" in state["notices"][0]
    state = upload(Visitor(old.state["link"]), other).state
    assert state["values"][key] == value and "with the link's" in state["notices"][0]


def test_undo_to_a_file_that_is_gone_does_not_hand_its_overrides_on():
    visitor = upload(Visitor("page=calibrate"), BARE).change(speed_unit="mph")
    upload(upload(visitor, OTHER, "b.csv"), OTHER, "c.csv").ask("undo").ask("undo")
    assert visitor.state["values"]["speed_unit"] == "mph" and visitor.state["problem"]
    assert upload(visitor, OTHER, "d.csv").state["values"]["speed_unit"] == "detect"


def test_the_units_that_a_file_lacks_come_to_the_top():
    visitor = upload(Visitor("page=calibrate"), BARE)
    titles = [group["title"] for group in visitor.page.sidebar.groups if group["title"]]
    rows = next(g["rows"] for g in visitor.page.sidebar.groups if g["title"] == "This file needs")
    assert titles[0] == "This file needs"
    assert [row["key"] for row in rows] == ["speed_unit", "density_unit"]
