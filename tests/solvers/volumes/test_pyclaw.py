"""Our solutions against PyClaw's, where that optional peer is installed."""

import numpy as np
import pytest

import piu_core as piu
from piu_core.analysis.riemann.solve import solve_riemann
from piu_core.models.relatives import LWR
from piu_core.models.roads import OpenRoad
from piu_core.solvers.volumes.simulation import simulate
from tests.benchmarks import pyclaw_peer

pytestmark = pytest.mark.skipif(not pyclaw_peer.installed(), reason="PyClaw is not installed")

MODEL = LWR(piu.Greenshields())
X = np.linspace(-1, 1, 40_001)[1::2]
DENSITIES = {
    "green light": lambda x: np.where(x < 0, 0.9, 0.1),
    "red light": lambda x: np.where(x < 0, 0.4, 1.0),
    "a hump that breaks": lambda x: 0.25 + 0.6 * np.exp(-40 * x**2),
}


@pytest.mark.parametrize("density", DENSITIES.values(), ids=DENSITIES)
def test_lwr_agrees_with_pyclaws_traffic_solver(density):
    def distance(cells):
        run = simulate(
            MODEL, lambda x: piu.State(density(x), 0, 1), road=OpenRoad(), t_end=0.8, cells=cells
        )
        theirs = pyclaw_peer.greenshields(density, 0.8, cells).density(X)
        return 2 * np.abs(run.sample(X, 0.8).rho - theirs).mean()

    assert distance(2000) < min(1e-3, distance(500) / 3)


def test_the_exact_lwr_solution_agrees_with_it_too():
    exact = solve_riemann(MODEL, piu.State(0.9, 0.1, 1), piu.State(0.1, 0.9, 1)).sample(X, 0.8)
    theirs = pyclaw_peer.greenshields(DENSITIES["green light"], 0.8, 2000).density(X)
    assert 2 * np.abs(exact.rho - theirs).mean() < 3e-4


def test_the_benchmarks_peer_solves_the_relaxing_model():
    model, ring, wave = (
        piu.PIU(2.15, closure=piu.Matteo(), eps=0.05),
        piu.Ring(2.0),
        piu.Sine(0.3, 0.05),
    )
    ours = simulate(model, wave, road=ring, t_end=1.0, cells=2000).sample(X + 1, 1.0).rho
    coarse, fine = (
        np.abs(pyclaw_peer.piu_relaxing(model, wave.on(model, ring), 1.0, cells).density(X) - ours)
        for cells in (250, 1000)
    )
    assert fine.mean() < min(1e-4, coarse.mean() / 3)
