"""An area, and a rule with a name, in every form that a figure takes."""

import csv

import holoviews as hv
import numpy as np
import pytest

from piu_lab.figures import screen
from piu_lab.figures.elements import for_notebook
from piu_lab.figures.files import as_file
from piu_lab.figures.sheet import Sheet
from piu_lab.figures.spec import Area, Axis, Figure, Layout, Rule, View

X = np.linspace(0, 1, 11)
LAYERS = Area("band", color="v", hatch="/", label="band"), Rule("at", label="moment")
FIGURE = Figure("f", "F", Axis("x"), Axis("y"), LAYERS)
LAYOUT = Layout(("f",), (1,), (FIGURE,))
VIEW = View({"band": Area.between(X, 0, np.where(X == 0.5, np.nan, X)), "at": {"x": [0.5]}})


def test_the_area_between_two_curves_has_a_piece_on_each_side_of_a_gap():
    drawn = for_notebook(FIGURE, VIEW)
    pieces = drawn.traverse(specs=[hv.Polygons])[0].split(datatype="array")
    areas = [(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2 for x, y in map(np.transpose, pieces)]
    assert areas == pytest.approx([0.4**2 / 2, (1 - 0.6**2) / 2])
    [legend] = hv.render(drawn, backend="bokeh").legend
    assert [item.label.value for item in legend.items] == ["band", "moment"]
    assert Area.between(X, np.nan, X)["x"].size == 0


def test_on_screen_on_paper_and_as_a_table():
    [panel] = screen.described(LAYOUT, dark=True)["panels"]
    assert [entry["kind"] for entry in panel["legend"]] == ["Area", "Rule"]
    paper = as_file(LAYOUT, VIEW, Sheet(), "svg").decode()
    assert all(part in paper for part in ("<pattern", ">band<", ">moment<"))
    rows = csv.DictReader(as_file(LAYOUT, VIEW, Sheet(), "csv").decode().splitlines())
    heights = [float(row["y"] or "nan") for row in rows if row["series"] == "band"]
    np.testing.assert_array_equal(heights, VIEW.data["band"]["y"])
