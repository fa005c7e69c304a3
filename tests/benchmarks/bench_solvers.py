"""The finite-volume schemes against PyClaw, on one thread.

Our times cover the whole call of `simulate`, PyClaw's only its time loop. Both save just the first
and last state unless a column says otherwise. An update is one of the `cells` in one step: those
that the Lagrangian scheme keeps beyond the road do not count. The best of interleaved rounds does.
"""

import time
from functools import partial

import numpy as np

import piu_core as piu
from piu_core.analysis.riemann.solve import solve_riemann
from piu_core.models.initial import Jump, Sine
from piu_core.models.roads import OpenRoad
from piu_core.solvers.volumes.simulation import simulate, warm_up
from tests.benchmarks import pyclaw_peer
from tests.solvers.volumes.problems import FAN, FIGURE_1, SHOCK, smooth

CASES = {"1(i)": FAN, "1(ii)": SHOCK}
FROZEN = piu.PIU(2.15, piu.Affine(1.0, 1.0))
RELAXING = piu.PIU(2.15, closure=piu.Matteo(), eps=0.05)
UNRELAXED = piu.PIU(2.15, closure=piu.Matteo())
# Relaxation is timed on a ring, since on an open road it also adds cells beyond the ends.
ROAD, RING = OpenRoad(), piu.Ring(2.0)
# cells: the duration, and the rounds. A rate needs enough steps to outweigh the set-up.
SIZES = {400: (2.0, 20), 2_000: (2.0, 7), 4_000: (2.0, 4), 20_000: (0.2, 3), 200_000: (0.008, 2)}
FINE_GRID = np.linspace(-1, 1, 2**20 + 1)[1::2]


def ours(model, initial, t_end, cells, scheme="moving", frames=2, road=ROAD):
    began = time.thread_time()
    run = simulate(
        model, initial, road=road, t_end=t_end, cells=cells, scheme=scheme, frames=frames
    )
    return run, time.thread_time() - began


def peer(model, sides, t_end, cells):
    run = pyclaw_peer.piu_jump(model, *sides, t_end, cells)
    return run, run.seconds


def relaxing_peer(t_end, cells):
    run = pyclaw_peer.piu_relaxing(RELAXING, Sine().on(RELAXING, RING), t_end, cells)
    return run, run.seconds


def best_of(rounds, entries):
    """For each entry, its run and its shortest time."""
    results = [{name: entry() for name, entry in entries.items()} for _ in range(rounds)]
    return {name: min((each[name] for each in results), key=lambda r: r[1]) for name in entries}


def print_table(title, header, rows):
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def rate_rows(with_peer):
    jump = Jump(*CASES["1(i)"])
    for cells, (t_end, rounds) in SIZES.items():
        short = t_end if cells == 400 else t_end / 8  # for the slower entries
        entries = {
            "moving": partial(ours, FROZEN, jump, t_end, cells),
            "frames": partial(ours, FROZEN, jump, t_end, cells, frames=None),
            "relaxing": partial(ours, RELAXING, Sine(), t_end, cells, road=RING),
            "unrelaxed": partial(ours, UNRELAXED, Sine(), t_end, cells, road=RING),
            "godunov": partial(ours, FROZEN, jump, short, cells, "godunov2"),
            "mixed": partial(ours, FROZEN, smooth, short, cells, "godunov2", road=RING),
        }
        if with_peer:
            entries["peer"] = partial(peer, FROZEN, CASES["1(i)"], short, cells)
        results = best_of(rounds, entries)
        rate = {name: run.steps * cells / seconds / 1e6 for name, (run, seconds) in results.items()}
        row = [f"{cells:,}", f"{rate['peer']:.1f}" if with_peer else "not installed"]
        for name in ("moving", "frames", "godunov", "mixed"):
            ratio = f" ({rate[name] / rate['peer']:.1f} ×)" if with_peer else ""
            row.append(f"{rate[name]:.0f}{ratio}")
        yield [*row, f"{rate['relaxing']:.0f} ({rate['relaxing'] / rate['unrelaxed']:.0%})"]


def relaxing_rows():
    """The paper's workload: a wave under MATTEO, and on our side the default frames."""
    for cells, (t_end, rounds) in SIZES.items():
        short = t_end if cells == 400 else t_end / 8
        run = partial(ours, RELAXING, Sine(), short, cells, frames=None, road=RING)
        results = best_of(rounds, {
            "peer": partial(relaxing_peer, short, cells),
            "moving": partial(run, scheme="moving"),
            "godunov": partial(run, scheme="godunov2"),
        })  # fmt: skip
        rate = {name: run.steps * cells / seconds / 1e6 for name, (run, seconds) in results.items()}
        row = [f"{cells:,}", f"{rate['peer']:.1f}"]
        for name in ("moving", "godunov"):
            gain = results["peer"][1] / results[name][1]
            row += [f"{rate[name]:.0f} ({rate[name] / rate['peer']:.1f} ×)", f"{gain:.1f} ×"]
        yield row


def fewest_cells(error_of, target):
    """The first mesh, in steps of a tenth, from which three in a row reach the target."""
    cells, passed = 8, []
    while len(passed) < 3:
        passed = [*passed, cells] if error_of(cells) <= target else []
        cells = 2 * round(0.55 * cells + 0.5)
    return passed[0]


def equal_error_row(name, peer_cells, t_end=0.5):
    sides = CASES[name]
    exact = solve_riemann(FIGURE_1, *sides).sample(FINE_GRID, t_end).rho

    def error(rho):
        return 2 * np.abs(rho - exact).mean()

    theirs = partial(peer, FIGURE_1, sides, t_end, peer_cells)
    moving = partial(ours, FIGURE_1, Jump(*sides), t_end)
    target = error(theirs()[0].density(FINE_GRID))
    cells = fewest_cells(lambda n: error(moving(n)[0].image("rho", FINE_GRID)[-1]), target)

    def quickest():  # one short run just after a long one would measure cold caches
        return min((moving(cells) for _ in range(5)), key=lambda result: result[1])

    results = best_of(3, {"peer": theirs, "ours": quickest})
    (peer_run, peer_time), (run, seconds) = results["peer"], results["ours"]
    gain, fewer = peer_time / seconds, peer_run.steps * peer_cells / (run.steps * cells)
    return [
        *(name, f"{target:.1e}", f"{peer_cells:,} cells, {peer_time * 1e3:,.0f} ms"),
        *(f"{cells:,} cells, {seconds * 1e3:.2f} ms", f"{gain:,.0f} ×"),
        *(f"{fewer:,.1f} ×", f"{gain / fewer:.2g} ×"),
    ]


def main():
    warm_up()
    with_peer = pyclaw_peer.installed()
    if not with_peer:
        print("PyClaw is not installed, so only our own rates are shown. It needs gfortran, and")
        print("`pip install clawpack==5.14.0 meson ninja`.")
    print_table(
        "Million cell updates a second, γ = 2.15",
        ["Cells", "PyClaw", "Lagrangian scheme", "With the default frames", "Godunov, second order",
         "The same, with all cars unlike",
         "Lagrangian scheme with MATTEO on a ring (share of the rate without)"],
        rate_rows(with_peer),
    )  # fmt: skip
    if with_peer:
        print_table(
            "With MATTEO's relaxation on a ring: million cell updates a second, and the whole run",
            ["Cells", "PyClaw", "Lagrangian scheme", "Its run is quicker by",
             "Godunov, second order", "Its run is quicker by"],
            relaxing_rows(),
        )  # fmt: skip
        print_table(
            "Time to PyClaw's L1 error in ρ at t = 0.5",
            ["Figure", "Error", "PyClaw", "Lagrangian scheme", "Gain",
             "From the scheme: fewer updates", "From the code: quicker updates, set-up included"],
            (equal_error_row(name, cells) for name in CASES for cells in (400, 1_600, 6_400)),
        )  # fmt: skip


if __name__ == "__main__":
    main()
