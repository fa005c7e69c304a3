"""What must hold on all pages, and so also on the next one that is added."""

import csv
import io
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import panel as pn
import pytest
from numba.core import event

import piu_core as piu
from piu_core.experiments.equations import explained
from piu_core.models.closures import CLOSURES
from piu_lab.components.slider import Slider
from piu_lab.export import exported
from piu_lab.figures.spec import Line
from piu_lab.models.presets import presets
from piu_lab.pages import PAGES

from ..visitor import Visitor

PRESETS = [(page, name) for page in PAGES for name in presets(page)]
# All the advice that one control at one of its ends may lead to.
ADVICE = {
    "riemann": (
        "where the speed rises with the density",
        "γ = 0.0 is not allowed",
        "The cars cannot brake to",
    ),
    "waves": ("there is no time to show", "there is no road to show"),
    "road": ("Move it back, or lengthen the road",),
    "compare": ("is constant, so drivers cannot adapt",),
    "calibrate": (
        "Which column holds the speed?",
        "Occupancy gives density only with",
        "The filter needs a value of",
        "The file holds no table of measurements",
        "No row can be used",
    ),
}


@pytest.fixture
def nothing_compiles():
    Visitor()
    with event.install_recorder("numba:compile") as recorder:
        yield
    assert [str(happened.data["dispatcher"]) for _, happened in recorder.buffer] == []


def assert_plot_or_advice(visitor, context):
    state = visitor.state
    assert state["summary"], context
    assert "nan" not in f"{state['summary']} {state['notes']} {state['problem']}".split(), context
    assert not state["refused"], context
    assert not state["notices"], context
    if state["problem"]:
        expected = ADVICE.get(state["page"], ())
        assert any(words in state["problem"] for words in expected), (state["problem"], context)
    else:
        experiment = visitor.model.shown[0]
        assert experiment == visitor.model.experiment, context
        if experiment.name == "cars":  # its script asks for frames as it plays
            visitor.ask("drive", t=0.0, car=1, restart=True)
            assert "refusal" not in visitor.state["frames"], context
            visitor.ask("watch", t=1e9, car=1)
        layout, view = visitor.page.still()
        lines = [
            layer for figure in layout.figures for layer in figure.layers if isinstance(layer, Line)
        ]
        drawn = [view.data[line.source][line.y] for line in lines if line.source in view.data]
        assert any(np.isfinite(y).sum() > 1 for y in drawn), context
        assert all(lo < hi for lo, hi in view.limits.values()), context


def try_each(visitor, kind, values):
    start = visitor.model.experiment
    for key, widget in visitor.controls.items():
        if isinstance(widget, kind) and key in visitor.page.widgets:
            for value in values(widget):
                visitor.change(**{key: value})
                assert_plot_or_advice(visitor, (key, value, start))
            with visitor.acting():
                visitor.model.load(start)


def try_the_sliders(visitor):
    try_each(visitor, Slider, lambda slider: (slider.start, slider.end))


@pytest.mark.parametrize("page", PAGES)
def test_every_control_at_its_ends_gives_a_plot_or_advice(page, nothing_compiles):
    visitor = Visitor(f"page={page}")
    try_the_sliders(visitor)
    try_each(visitor.settle(), pn.widgets.Select, lambda select: select.values)


def test_a_fault_of_ours_is_logged_and_never_passes_for_advice(monkeypatch, faults):
    visitor = Visitor("page=riemann")
    monkeypatch.setattr(visitor.page.kind, "run", lambda *_: np.ones(2) + np.ones(3))
    with pytest.raises(AssertionError):
        try_the_sliders(visitor)
    assert "a fault of ours" in visitor.state["problem"]
    assert "broadcast" not in visitor.state["problem"]
    assert "broadcast" in str(faults.pop().exc_info[1])


@pytest.mark.parametrize("closure", CLOSURES)
@pytest.mark.parametrize("link", ["page=stability", "page=riemann&model=equilibrium"])
def test_every_slider_of_every_closure(link, closure, nothing_compiles):
    try_the_sliders(Visitor(f"{link}&closure={closure}"))


@pytest.mark.parametrize(("page", "name"), PRESETS)
def test_a_preset_is_whole_runs_and_has_a_script_that_runs(page, name, capsys):
    preset = presets(page)[name]
    assert preset.title
    assert Visitor(f"page={page}").preset(name).state["problem"] == ""
    exec(preset.experiment.script(), {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("name", list(presets("riemann"))[1:])  # the first has no exact solution
def test_the_riemann_script_reproduces_the_page(name):
    experiment, names = presets("riemann")[name].experiment.replace(scheme="moving"), {}
    exec(experiment.script(), names)
    result = experiment.run()
    assert names["exact"].waves == result.exact.waves
    assert names["run"].l1_error(names["exact"]) == result.overlay.error


def test_the_stability_script_reproduces_the_page_with_awkward_names():
    closure = piu.Formula("V = 1 − ρ^lambda·(if + 0·E)", **{"lambda": 2.5})
    experiment, names = PAGES["stability"].kind(closure=closure), {}
    exec(experiment.script(), names)
    result = experiment.run()
    assert names["rows"] == result.rows
    np.testing.assert_array_equal(names["growth"], result.growth)


@pytest.mark.parametrize("page", PAGES)
def test_exports(page):
    experiment, result = Visitor(f"page={page}").model.shown
    assert ElementTree.fromstring(exported(experiment, result, "svg")).tag.endswith("svg")
    rows = list(
        csv.DictReader(io.StringIO(exported(experiment, result, "csv").decode("utf-8-sig")))
    )
    assert len({row["figure"] for row in rows}) >= 2
    assert all(row["x_quantity"] and row["x_unit"] for row in rows)


@pytest.mark.parametrize("page", PAGES)
def test_the_equations_are_given_and_their_symbols_explained(page):
    visitor = Visitor(f"page={page}")
    groups = visitor.model.experiment.equations()
    assert groups and all(group.title and group.lines for group in groups)
    assert {"v", "ρ"} & explained(groups).keys()
    assert "equations" in visitor.ask("equations").state


def test_the_library_imports_nothing_of_the_dashboard():
    check = "import sys, piu_core.cli; print({'panel', 'bokeh', 'piu_lab'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "set()"


def test_a_second_start_compiles_nothing():
    Visitor()
    check = """
from numba.core import event
from piu_core.experiments import warm_up
with event.install_recorder("numba:compile") as recorder:
    warm_up()
print(len(recorder.buffer))"""
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "0"
