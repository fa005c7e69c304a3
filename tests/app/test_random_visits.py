"""Random edits, presets, units, pages, Undo and Redo over the whole lab, held to three rules.

Nothing shown changes unasked. Leaving a page and returning changes nothing. Undo restores exactly
the state before. All is read from the widgets, as a user would. For a long run:

    PIU_VISIT_STEPS=500 PIU_VISITS=8 pytest tests/app/test_random_visits.py
"""

import copy
import math
import os
import random
import re

import panel as pn
import pytest

from piu_lab.components.slider import Slider
from piu_lab.models.presets import presets
from piu_lab.pages import PAGES

from .visitor import Visitor

STEPS = int(os.environ.get("PIU_VISIT_STEPS", "70"))
VISITS = int(os.environ.get("PIU_VISITS", "2"))
IN_METRIC = {"mph": 1.609344, "veh/mi": 1 / 1.609344, "ft": 0.3048}
LANE = {"free_speed", "jam_density"}
SHARED = {"closure", "gamma", "units", *LANE}
FORMULAS = ["1 - r^n", "1 - r^m", "1 - (r", "V = 90*(1 - rho/130)", "70*exp(-rho/45)", "1 - rho"]
# These cost seconds, or by design reset other controls of a file.
LEFT_ALONE = {"cells", "cars", "duration", "data", "form", "on", "formula", "balance", "scheme"}
ON_CALIBRATE = {"gamma", "eps", "chosen", "others", "units"}
CARRIES = {"calibrate": "Use this closure", "drivers": "Use these drivers"}


def field(key):
    return key.partition(".")[0]


def reading(widget):
    """A slider's number is in metric units, and comes with whether it has a unit at all."""
    if not isinstance(widget, Slider):
        return widget.value
    unit = "".join(re.findall(r" \((.+)\)$", widget.label))
    return Amount(widget.value * widget.factor * IN_METRIC.get(unit, 1), bool(unit))


class Amount:
    def __init__(self, value, has_unit):
        self.value, self.has_unit = value, has_unit

    def __eq__(self, other):
        return math.isclose(self.value, other.value, rel_tol=1e-9)

    def __repr__(self):
        return repr(self.value)


class Visit:
    """`known` has what each page last showed, and `owed` what the user has since set elsewhere."""

    def __init__(self, seed):
        self.rng, self.visitor, self.log = random.Random(seed), Visitor(), []
        self.known, self.owed = {self.page: self.shown()}, {page: {} for page in PAGES}
        self.past, self.future = [], []

    @property
    def page(self):
        return self.visitor.state["page"]

    def shown(self):
        """A text that was refused is no value."""
        controls, state = self.visitor.controls, self.visitor.state
        typos = {key for key in state["refused"] if not isinstance(controls.get(key), Slider)}
        keys = (key for key in controls if key in self.visitor.page.widgets and key not in typos)
        return {key: reading(controls[key]) for key in keys}

    def whole(self):
        state = self.visitor.state
        said = {key: state[key] for key in ("page", "link", "formula", "refused", "problem")}
        words = {} if state["problem"] else {key: state[key] for key in ("summary", "notes")}
        boxes = {key: getattr(w, "typed", w.value) for key, w in self.visitor.controls.items()}
        return (
            said | words | {"shown": self.shown(), "boxes": {k: boxes[k] for k in said["refused"]}}
        )

    def memory(self):
        return self.whole(), copy.deepcopy((self.known, self.owed))

    def step(self):
        actions = [self.edit] * 4 + [self.edit_shared] * 4 + [self.go] * 4 + [self.undo] * 3
        actions += [self.preset, self.units, self.units, self.there_and_back, self.redo, self.redo]
        actions += [self.use_fit] * 4 * (self.page in CARRIES)
        self.rng.choice(actions)()

    def act(self, description, action, free, opened=False):
        """After the `action`, all but the keys that are `free` show what they last did."""
        self.log.append(f"{self.page}: {description}")
        before, known = self.memory(), self.known[self.page]
        action()
        after = self.shown()
        self.assert_kept(known, after, free)
        if any(self.whole()[key] != before[0][key] for key in ("link", "refused", "boxes")):
            self.past.append(before)
            self.future = []
        changed = {field(k) for k in after if k not in known or after[k] != known[k]} & SHARED
        changed = {f for f in changed if any(free(k) for k in after if field(k) == f)}
        changed -= LANE if opened else set()
        changed |= {"gamma", *LANE} & after.keys() if "closure" in changed else set()
        news = {key: value for key, value in after.items() if field(key) in changed}
        for page in PAGES.keys() - {self.page}:
            self.owed[page] = {k: v for k, v in self.owed[page].items() if field(k) not in changed}
            self.owed[page] |= news
        self.known[self.page] = {k: v for k, v in known.items() if not free(k)} | after

    def assert_kept(self, known, shown, free):
        for key in known.keys() & shown.keys():
            was, now = known[key], shown[key]
            comparable = not isinstance(was, Amount) or was.has_unit == now.has_unit
            vanished = key == "map_over" and was not in self.visitor.controls[key].values
            assert free(key) or vanished or not comparable or was == now, (
                f"{key}: {was} became {now}"
            )

    def edit_shared(self):
        self.edit(lambda key: field(key) in SHARED)

    def edit(self, among=lambda key: True):
        controls, rng = self.visitor.controls, self.rng
        keys = [k for k in self.shown() if among(k) and k not in (*LEFT_ALONE, "units")]
        keys = [key for key in keys if self.page != "calibrate" or key in ON_CALIBRATE]
        if not keys:
            return
        key = rng.choice(keys + ["closure.formula"] * 4 * ("closure.formula" in controls))
        widget, attribute = controls[key], "value"
        if isinstance(widget, Slider):
            value = widget.factor * (widget.start + rng.random() * (widget.end - widget.start) / 2)
            value = f"{value:.0f}" if widget.integer else f"{value:.3g}"
            value, attribute = "oops" if rng.random() < 0.1 else value, "typed"
        elif isinstance(widget, pn.widgets.Select):
            value = rng.choice(widget.values + ["formula"] * 4 * (key == "closure"))
        elif isinstance(widget, pn.widgets.Checkbox):
            value = not widget.value
        elif key == "closure.formula":
            value = rng.choice(FORMULAS)
        else:
            return

        def give():
            with self.visitor.acting():
                setattr(widget, attribute, value)
            self.visitor.settle()

        def free(other):  # a formula in real units states the free speed and the jam density
            if key in ("closure", "closure.formula"):
                states = other in LANE and "read in real" in str(self.visitor.state["notices"])
                scale = other in ("closure.omega0", "closure.rho_max")
                return states or scale or other == key or key == field(other) == "closure"
            return key in (other, field(other))

        self.act(f"{key} = {value}", give, free)
        if attribute == "typed" and key not in self.visitor.state["refused"]:
            slider = self.visitor.page.widgets[key]
            assert slider.value * slider.factor == pytest.approx(float(value), rel=1e-12)

    def preset(self):
        names, units = list(presets(self.page)), self.visitor.state["units"]
        name = self.rng.choice(names[:1] if self.page in ("calibrate", "drivers") else names)
        self.act(f"preset {name}", lambda: self.visitor.preset(name), "units".__ne__, opened=True)
        assert self.visitor.state["units"] == units

    def units(self):
        state = self.visitor.state
        units = self.rng.choice(state["systems"])
        ask = self.visitor.ask
        self.act(f"units {units}", lambda: ask("units", units=units), "units".__eq__)
        assert self.visitor.state["values"] == {**state["values"], "units": units}
        if (units == "model") != (state["units"] == "model"):
            self.known[self.page] = self.shown()

    def go(self, page=None):
        page = page or self.rng.choice([name for name in PAGES if name != self.page])
        self.log.append(f"go to {page}")
        self.visitor.ask("show", name=page)
        shown, known, owed = self.shown(), self.known.get(page, {}), self.owed[page]
        fields = set(map(field, owed))
        if "keeps its own value" not in str(self.visitor.state["notices"]):
            self.assert_kept(owed, shown, "units".__eq__)
        if (shown["units"] == "model") != (known.get("units") == "model"):
            known = {k: v for k, v in known.items() if not isinstance(v, Amount)}
        self.assert_kept(known, shown, lambda key: field(key) in fields)
        self.known[page] = {k: v for k, v in known.items() if field(k) not in fields} | shown
        self.owed[page] = {}

    def use_fit(self):
        """It sets the closure, γ, the lane, the units and ε. Drivers set up Cars too."""
        self.log.append(f"{self.page}: use the fit")
        before, lab = self.memory(), self.visitor.visit.lab
        source, settings = self.page, [lab.model(page).experiment for page in PAGES]
        self.visitor.press(CARRIES[source])
        if settings != [lab.model(page).experiment for page in PAGES]:
            self.past.append(before)
            self.future = []
        shown = self.shown()
        news = {key: value for key, value in shown.items() if field(key) in SHARED}
        for page in PAGES.keys() - {source}:
            self.owed[page] = news if page != self.page else {}
            known = self.known.get(page, {})
            gone = {*SHARED, "eps"}
            self.known[page] = {k: v for k, v in known.items() if field(k) not in gone}
            if known.get("units") == "model" or (source, page) == ("drivers", "cars"):
                self.known[page] = {}
        self.assert_kept(self.known[self.page], shown, lambda key: False)
        self.known[self.page] |= shown

    def there_and_back(self):
        before = self.whole()
        self.go()
        self.go(before["page"])
        assert self.whole() == before

    def undo(self):
        self.travel("undo", self.past, self.future)

    def redo(self):
        self.travel("redo", self.future, self.past)

    def travel(self, action, towards, behind):
        assert self.visitor.state[action] == bool(towards)
        if towards:
            self.log.append(action)
            behind.append(self.memory())
            whole, (self.known, self.owed) = towards.pop()
            self.visitor.ask(action)
            assert self.whole() == whole


@pytest.mark.parametrize("seed", range(VISITS))
def test_a_random_visit_holds_the_rules(seed):
    visit = Visit(seed)
    try:
        for _ in range(STEPS):
            visit.step()
    finally:
        print(*visit.log[-25:], sep="\n")
    assert len(visit.log) > STEPS / 2
