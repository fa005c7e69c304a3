"""The closure workbench, and what can be taken away from it."""

import re
import shutil
import subprocess
import xml.etree.ElementTree as ET

import holoviews as hv
import numpy as np
import pytest

import piu_core as piu
import piu_lab
from piu_core.experiments.sign_text import as_latex
from piu_core.experiments.stability import Stability
from piu_core.scales import METRIC
from piu_lab.export import exported
from piu_lab.models.examples import fitted_to, is_on_show
from piu_lab.models.presets import presets
from piu_lab.pages.stability import figures

MOTORWAY = presets("stability")["0-motorway"]


def test_pins_outlast_a_preset_and_a_link_with_their_own_lanes():
    town = Stability(closure=piu.Greenshields(), units="real", free_speed=50, jam_density=120)
    pinned = town.replace(pin_label="<b>town</b>").pinning().pinning().pinning()
    page = fitted_to(MOTORWAY, pinned).experiment
    assert is_on_show(MOTORWAY, page)
    assert [pin.label for pin in page.all_pins] == ["<b>town</b>", "Greenshields", "Greenshields 2"]
    page = piu.Scenario.from_link(piu.Scenario(page.replace(show="compare")).to_link()).experiment
    table = figures.view(page, page.run()).cards["table"][0]
    assert table.verbatim and table.rows[1][:5] == ["now", "110", "2045", "39.7", "−27.5"]
    assert table.rows[2] == ["<b>town</b>", "50", "1500", "60", "−50", "nowhere", "–"]


def test_a_fifth_pin_and_unreadable_pins_are_refused():
    with pytest.raises(piu.Refusal, match="At most 4"):
        Stability().pinning().pinning().pinning().pinning().pinning()
    for text in "[", "3", '[{"closure": "none"}]', "[" * 3000:
        with pytest.raises(piu.Refusal, match="cannot be read"):
            Stability(pins=text)


def test_the_map_over_two_parameters_against_a_closed_form():
    """Pipes–Munjal jams everywhere if n > γ, and a band from its lower end."""
    chart = Stability(closure=piu.PipesMunjal(), show="onset", map_across="closure.n").run().onsets
    n, gamma = (values[np.isfinite(values)] for values in chart.edge)
    assert n.size > 20 and n == pytest.approx(gamma, abs=0.01)
    page = Stability(closure=piu.UnstableBand(), show="onset", map_across="closure.low")
    chart = page.run().onsets
    low = np.linspace(*chart.across.span, 401)[1::2]
    assert chart.onset[150] == pytest.approx(low, abs=0.01)


def test_the_regime_maps_edge_is_the_exact_curve():
    rho, gamma = Stability(closure=piu.NewellFranklin(0.8), show="map").run().map.edges
    kept = np.isfinite(rho)
    assert kept.sum() > 50 and rho[kept] == pytest.approx(0.8 / gamma[kept], abs=0.002)


def test_a_closure_that_cannot_meet_the_targets_says_by_how_much():
    page = MOTORWAY.experiment.replace(show="compare", target_capacity=2100 / 15400)
    result = page.replace(closure=piu.Greenshields()).run()
    assert "misses “capacity” by 1,750 veh/h" in result.summary
    assert "unstable band" in " ".join(result.notes)
    assert "meets the target with β = 0.259" in page.run().summary


def test_a_figure_for_a_paper():
    page = MOTORWAY.experiment.replace(show="functions")
    result = page.run()
    svg = ET.fromstring(exported(page, result, "svg", width=85))
    text = " ".join(svg.itertext())
    assert float(svg.get("width").removesuffix("pt")) == pytest.approx(85 / 25.4 * 72, abs=0.01)
    assert "density ρ (veh/km)" in text and "breaks into jams" not in text
    assert "gathered" not in text
    subject = re.search(rb"/Subject \((.*?)(?<!\\)\)\s*[/>]", exported(page, result, "pdf"), re.S)
    assert "ε = 10 s".encode("utf-16-be") in subject[1]
    with pytest.raises(piu.Refusal, match="width = 5"):
        exported(page, result, "pdf", width=5)


def test_closures_are_plotted_together_with_labels_on_both_backends():
    hv.Store.renderers.get("matplotlib") or hv.renderer("matplotlib")
    plotted = piu_lab.plot([piu.Greenshields(), piu.UnstableBand()], gamma=2.0)
    _, flow, _, table = plotted
    rho, flux = flow.traverse(specs=[hv.Curve])[0].array().T
    assert flux == pytest.approx(piu.UnstableBand().flux(rho))
    assert table.data["closure"].tolist() == ["1: Greenshields", "2: Unstable band"]
    [axes] = hv.render(flow, backend="matplotlib").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("density ρ", "flow ρV")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed")
def test_tex_compiles_the_sign_tables(tmp_path):
    tables = [
        as_latex(piu.sign_table(piu.Matteo(), 2.15)),
        as_latex(piu.sign_table(piu.Formula("sqrt(0.64 - rho)"), 2.0)),
        as_latex(piu.sign_table(piu.NewellFranklin(1e-5), 2.0)),
        as_latex(MOTORWAY.run().rows, METRIC.density._replace(factor=1400.0)),
    ]
    document = [r"\documentclass{article}", r"\begin{document}", *tables, r"\end{document}"]
    (tmp_path / "signs.tex").write_text("\n\n".join(document), encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "signs.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-1500:]
