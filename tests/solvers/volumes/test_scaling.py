"""Recalled lags, and the step for like cars, give what the general steps do."""

from dataclasses import replace

import numpy as np
import pytest

import piu_core as piu
from piu_core.solvers.volumes import simulation
from piu_core.solvers.volumes.start import first_mesh
from tests.solvers.volumes.problems import PROBLEMS, smooth


def check_against_the_general_step(monkeypatch, model, initial, **options):
    def without_scaling(*arguments):
        start = first_mesh(*arguments)
        assert start.problem.setup.scaling
        setup = start.problem.setup._replace(scaling=False)
        return start._replace(problem=replace(start.problem, setup=setup))

    quick = piu.simulate(model, initial, frames=3, **options)
    monkeypatch.setattr(simulation, "first_mesh", without_scaling)
    general = piu.simulate(model, initial, frames=3, **options)
    assert [each.kind for each in quick.incidents] == [each.kind for each in general.incidents]
    assert [each.t for each in quick.incidents] == pytest.approx([i.t for i in general.incidents])
    assert quick.l1_error(general) < 1e-10 and quick.l1_error(general, "v") < 1e-10


@pytest.mark.parametrize("scheme", ["moving", "godunov1", "godunov2"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_riemann_problems(monkeypatch, name, scheme):
    check_against_the_general_step(
        monkeypatch, piu.PIU(2.15, piu.Affine(1.0, 1.0)), piu.Jump(*PROBLEMS[name]),
        road=piu.OpenRoad(), t_end=0.4, cells=700, scheme=scheme,
    )  # fmt: skip


@pytest.mark.parametrize("scheme", ["moving", "godunov2"])
@pytest.mark.parametrize("gamma", [0.01, 0.5, 1.0, 2.15, 6.0])
def test_like_cars_whose_waves_run_both_ways_and_steepen(monkeypatch, gamma, scheme):
    model, sonic = piu.ARZ(gamma), 0.6

    def initial(x):
        rho = sonic + 0.2 * np.sin(2 * np.pi * x)
        return piu.State(rho, (1 + 1 / gamma) * sonic**gamma - rho**gamma / gamma, 1.0)

    check_against_the_general_step(monkeypatch, model, initial, t_end=1.5, cells=600, scheme=scheme)


def test_unlike_cars_over_many_steps(monkeypatch):
    check_against_the_general_step(monkeypatch, piu.PIU(2.15), smooth, t_end=20.0, cells=300)


@pytest.mark.parametrize("scheme", ["moving", "godunov2"])
def test_a_density_that_creeps_past_the_jam_density_is_noted_on_time(monkeypatch, scheme):
    def initial(x):
        return piu.State(0.97, 0.3 + 0.1 * np.sin(2 * np.pi * x), 1.0)

    model = piu.ARZ(1.5, closure=piu.Greenshields())
    assert [each.kind for each in piu.simulate(model, initial, t_end=0.3).incidents] == ["overfull"]
    check_against_the_general_step(monkeypatch, model, initial, t_end=0.3, scheme=scheme)
