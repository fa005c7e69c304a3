"""The dashboard in Chromium, beside stock Panel, JavaScript alone and a bare Panel page.

With a commit as its argument, it measures the dashboard beside that commit's instead.
"""

import sys
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path
from statistics import mean, median

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from piu_core import Formula, Matteo, Scenario
from piu_core.experiments import warm_up
from piu_core.experiments.road import RoadExperiment
from piu_core.experiments.stability import Stability
from piu_lab.models.presets import presets

from ..browser.driver import PATIENCE_MS, ROOT, SERVE, Server, Tab, launch
from .earlier import checked_out

HERE = Path(__file__).parent
ROUNDS, OPENINGS = 4, 15
_TYPED = Scenario(Stability(closure=Formula.like(Matteo()))).to_link()
_JOINED = "page=riemann&model=equilibrium&closure=kinetic&closure.nu=2"
_RELAXING = presets("riemann")["0-all-of-piu"].to_link()
_WAVES, _ROAD = presets("waves")["1-phantom-jam"].experiment, RoadExperiment(playing=False)
SLIDERS = (
    ("Riemann, γ", "page=riemann", "gamma"),
    ("Stability, γ", "page=stability", "gamma"),
    ("Stability, α", "page=stability", "closure.alpha"),
    ("The same, with MATTEO typed", _TYPED, "closure.alpha"),
    ("Riemann, shock joined to a fan, ν", _JOINED, "closure.nu"),
    ("Riemann with relaxation, γ", _RELAXING, "gamma"),
    ("Waves, γ", Scenario(_WAVES).to_link(), "gamma"),
    ("Road, γ", Scenario(_ROAD).to_link(), "gamma"),
)


def with_pressure(experiment, P):
    typed = Formula.like(experiment.closure)
    closure = typed.replace(formula=f"{typed.formula}; P = {P}", g=experiment.gamma)
    return Scenario(experiment.replace(closure=closure)).to_link()


# The same traffic. A power has closed forms, and one in disguise takes the way of any other P.
OWN_PRESSURES = {"P a power": "rho^g/g", "Any other P": "exp(g*ln(rho))/g"}
_FIRST_PLOT = """() => window.Bokeh?.index
    && [...Bokeh.index.all_views()].some((view) => view.repainted && view.has_finished())
    && performance.now()"""
_SETTLED = "() => window.piuLab?.settled && performance.now()"


def opened(browser, server, link=""):
    """Releases before Param models had their own `piuLab`, with the members that are used here."""
    tab = Tab(browser, server.url, handles=server.has_widgets)
    tab.page.goto(f"{server.url}{'?' if server.stock else '#'}{link}", wait_until="commit")
    return tab


def slider_times(browser, servers, link, key):
    """For each server in turn, round after round: ms to paint, their floor, and CPU a change."""
    tabs = {server: opened(browser, server, link) for server in servers}
    for server, tab in tabs.items():
        tab.page.wait_for_function(_FIRST_PLOT if server.stock else _SETTLED, timeout=PATIENCE_MS)
        if server.has_widgets and not server.stock:
            tab.control(key)  # which unfolds its group
        tab.page.wait_for_timeout(1500)
        tab.page.add_script_tag(path=HERE / "slider_to_paint.js")
    centre, found = Scenario.from_link(link).settings[key], defaultdict(list)
    for shift in 0.01 * np.arange(ROUNDS):  # never the same value twice, so no cache can help
        values = (round(centre, 2) - 0.4 + shift + 0.04 * np.arange(10)).round(2).tolist()
        for server, tab in tabs.items():
            process = psutil.Process(server.process.pid)
            before = sum(process.cpu_times()[:2])
            if server.stock:
                times = tab.page.evaluate("(values) => bench.stock(values)", values)
            else:
                slider = tab.page.locator(f'[data-key="{key}"] [type=range]')
                times = slider.evaluate("(slider, values) => bench.ours(slider, values)", values)
            times["cpu"] = [1e3 * (sum(process.cpu_times()[:2]) - before) / len(values)]
            for name, more in times.items():
                found[server, name] += more
    for tab in tabs.values():
        tab.close()
    return {key: (mean if key[1] == "cpu" else median)(all_) for key, all_ in found.items()}


def opening_times(browser, servers):
    """With an empty browser cache: ms to the first plot, and until plots and controls are there."""
    found = defaultdict(list)
    for _ in range(OPENINGS):
        for server in servers:
            tab = opened(browser, server, "" if server.stock else "page=riemann")
            found[server, "first"].append(tab.page.wait_for_function(_FIRST_PLOT).json_value())
            if not server.stock:
                found[server, "all"].append(tab.page.wait_for_function(_SETTLED).json_value())
            tab.close()
    return {key: median(times) for key, times in found.items()}


@contextmanager
def serving(app, *, stock=False, has_widgets=True, path=None, **popen):
    with Server(command=[*SERVE, app], path=path or f"/{app.stem}", **popen) as server:
        server.url = server.url.partition("?")[0]
        server.stock, server.has_widgets = stock, has_widgets
        yield server


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row("---", *["---:"] * (len(cells) - 1))


def beside_peers(browser, ours):
    peers = HERE / "peers_dashboard"
    header(
        "Slider",
        "Server CPU, ms",
        "To paint, ms",
        "Floor, ms",
        "÷ floor",
        "Stock Panel: CPU, ms",
        "to paint, ms",
    )
    with serving(peers / "stock.py", stock=True, path="/stock?page=riemann") as stock:
        for number, (title, link, key) in enumerate(SLIDERS):
            t = slider_times(browser, [ours, stock] if number < 2 else [ours], link, key)
            theirs = [
                f"{t[stock, name]:.0f} ({t[stock, name] / t[ours, name]:.1f} ×)"
                if number < 2
                else ""
                for name in ("cpu", "paint")
            ]
            cpu, paint, floor = (t[ours, name] for name in ("cpu", "paint", "floor"))
            row(
                title, f"{cpu:.1f}", f"{paint:.0f}", f"{floor:.0f}", f"{paint / floor:.1f}", *theirs
            )
    with serving(peers / "bare.py", stock=True) as bare:
        t = opening_times(browser, [bare, ours])
    header("Opening", "ms", "÷ bare")
    for title, key in (
        ("Bare Panel page", (bare, "first")),
        ("First plot", (ours, "first")),
        ("All plots and controls", (ours, "all")),
    ):
        row(title, f"{t[key]:.0f}", f"{t[key] / t[bare, 'first']:.2f}")


def with_own_pressures(browser, ours):
    header("Server CPU, ms", "With γ", *OWN_PRESSURES)
    for experiment in Stability(), _WAVES, _ROAD:
        links = [(with_pressure(experiment, P), "closure.g") for P in OWN_PRESSURES.values()]
        built_in, *others = (
            slider_times(browser, [ours], link, key)[ours, "cpu"]
            for link, key in [(Scenario(experiment).to_link(), "gamma"), *links]
        )
        cells = (f"{cpu:.1f} ({cpu / built_in:.2f} ×)" for cpu in others)
        row(experiment.title, f"{built_in:.1f}", *cells)


def beside_commit(browser, ours, commit):
    there = checked_out(commit)
    folder = there["cwd"]
    with serving(folder / "app", has_widgets=(folder / "app/piu_lab").exists(), **there) as then:

        def compared(times, name, theirs=None):
            now, before = times[ours, name], times[then, theirs or name]
            return f"{now:.1f} ÷ {before:.1f} = {now / before:.2f}"

        header(
            f"Now ÷ {commit}", "Server CPU, ms", "To paint, ms", "Floor, ms", "To paint ÷ its floor"
        )
        for title, link, key in SLIDERS:
            if not list(folder.glob(f"piu_core/experiments/{Scenario.from_link(link).page}*")):
                continue  # that commit has no such page
            times = slider_times(browser, [ours, then], link, key)
            alike = (compared(times, name) for name in ("cpu", "paint", "floor"))
            row(title, *alike, compared(times, "paint", "floor"))
        times = opening_times(browser, [ours, then])
        row("First plot", "", compared(times, "first"), "", "")
        row("All plots and controls", "", compared(times, "all"), "", "")


def main(commit=None):
    warm_up()
    with sync_playwright() as playwright, serving(ROOT / "app") as ours:
        browser = launch(playwright)
        if browser is None:
            sys.exit("No Chromium was found.")
        if commit is None:
            beside_peers(browser, ours)
            with_own_pressures(browser, ours)
        else:
            beside_commit(browser, ours, commit)


if __name__ == "__main__":
    main(*sys.argv[1:])
