"""The manual's examples run, and its links lead somewhere."""

import math
import os
import re
import runpy
import shutil
import subprocess
import sys

import numpy as np
import pytest

import piu_core as piu

from .browser.driver import ROOT, SERVE, Server, Tab

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if examples(p) and p.stem != "architecture"], ids=lambda p: p.stem
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("import numpy as np; import piu_core as piu", names)
    for example in examples(page):
        exec(example, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def recipe(name, folder):
    """Run one of the manual's files as a script, and give its variables."""
    [source] = [e for e in examples(ROOT / "docs" / "architecture.md") if e.startswith(f"# {name}")]
    (folder / name).write_text(source, encoding="utf-8")
    return runpy.run_path(str(folder / name), run_name="__main__")


def test_the_recipe_for_a_model(tmp_path):
    made = recipe("own_model.py", tmp_path)
    peaks = made["exact"].middle.rho, made["run"].rho_range.max(), made["cars"].rho.max()
    assert peaks == pytest.approx([1 - 0.6 * math.exp(-0.6)] * 3, rel=1e-3)


def test_the_recipe_for_a_flux_uses_that_flux_among_like_cars_too(tmp_path):
    ours, godunovs = recipe("own_flux.py", tmp_path)["errors"]
    assert 1.2 * godunovs < ours < 0.01


def test_the_recipe_for_a_boundary(tmp_path):
    run = recipe("own_boundary.py", tmp_path)["run"]
    assert run.count(1.0, [0.99, 1.5]) == pytest.approx([0.0, 0.125], abs=1e-3)
    assert run.count(0.0, 1.5) == pytest.approx(1.5 * 0.16, rel=1e-12)


@pytest.mark.parametrize("eps", [1.0, 0.01, 1e-6])
@pytest.mark.parametrize(("step", "scheme"), [("godunov", "godunov1"), ("lagrangian", "moving")])
def test_the_kernels_do_what_the_plain_steps_do(step, scheme, eps):
    names = {"np": np}
    for example in examples(ROOT / "docs" / "schemes.md"):
        exec(example if example.startswith(("gamma", "def ")) else "", names)
    model = piu.PIU(names["gamma"], closure=piu.PipesMunjal(n=1.5), eps=eps)

    def initial(x):  # out of equilibrium, with waves that run both ways
        rho = 0.55 + 0.25 * np.sin(2 * np.pi * x) + 0.1 * (x > 0.3)
        return piu.State(rho, 1.1 - rho**1.5, names["H"](rho) * (1 + 0.1 * np.cos(6 * np.pi * x)))

    dt, dx = 1e-3, 1 / 50
    run = piu.simulate(model, initial, t_end=dt, cells=50, frames=2, scheme=scheme)
    (_, before), (_, after) = run.frame(0), run.frame(1)
    cells = before.rho, model.omega(before), before.h
    rho, *_, h = names[f"{step}_step"](*cells, np.full(50, dx), dt, eps)[:3]
    assert run.steps == 1 and np.abs(after.rho - before.rho).max() > 1e-3
    np.testing.assert_allclose([after.rho, after.h], [rho, h], rtol=1e-12)


def test_a_new_closure_and_a_new_page_take_only_the_files_shown(browser, tmp_path):
    for folder in ("piu_core", "app", "assets"):
        shutil.copytree(
            ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for source in examples(ROOT / "docs" / "architecture.md"):
        path = tmp_path / source.splitlines()[0].removeprefix("# ")
        path.parent.mkdir(exist_ok=True)
        path.write_text(source, encoding="utf-8")
    check = """
import piu_core as piu
import piu_lab
from piu_core.cli import main

experiment = piu.Scenario.from_link("page=stability&closure=drake&closure.c=0.4").experiment
names = {}
exec(experiment.script(), names)
assert names["rows"] == experiment.run().rows
assert main(["table", "--closure", "drake", "--c", "0.4"]) == 0
assert main(["fit", "--example", "--closure", "drake"]) == 0
page = piu_lab.page("capacity", closure="greenshields")
assert page.result.summary == "The road carries at most 0.25." and "flow" in page.figures
exec(page.model.experiment.script(), {})
"""
    paths = os.pathsep.join([str(tmp_path), str(tmp_path / "app")])
    there = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": paths}}
    subprocess.run([sys.executable, "-c", check], check=True, **there)
    with Server(command=[*SERVE, "app"], **there) as server:
        tab = Tab(browser, server.url)
        tab.page.goto(f"{server.url}#page=capacity")
        tab.settle().choose("closure", "drake").type("closure.c", 0.5)
        assert f"at most {0.5 * math.exp(-0.5):.3f}" in tab.verdict
        assert tab.plotted("flow", "curve")["y"].max() == pytest.approx(0.5 * math.exp(-0.5))
        assert tab.press("Undo").control("closure.c", "[type=text]").input_value() == "0.3"
        assert b"<svg" in tab.download("Export", "Figure as SVG")[:500]
        assert tab.faults == []
        tab.close()
