"""What must hold on any road, tried on seeded random ones."""

from dataclasses import replace

import numpy as np
import pytest

import piu_core as piu


def discharge(run, x, since):
    return float(run.count(x, run.t_end) - run.count(x, since)) / (run.t_end - since)


def bottlenecks(random, flow):
    """Each kind of feature at x = 1, on two lanes: the demand that would just fill it, and it."""
    share, factor, lanes = (
        random.uniform(0.2, 0.7),
        random.uniform(0.4, 0.9),
        random.uniform(0.5, 1.5),
    )
    both = 2 * flow
    return {
        "merge": lambda load: (load * both * (1 - share), piu.OnRamp(1, load * both * share)),
        "lane drop": lambda load: (load * flow, piu.Lanes(1, 1)),
        "taper": lambda load: (load * flow, piu.Lanes(0.8, 1, 0.3)),
        "hill": lambda load: (load * both * factor, piu.SlowZone(1, 1.4, factor)),
        "blockage": lambda load: (load * lanes * flow, piu.Blockage(1, lanes)),
        "exit": lambda load: (load * both, piu.OffRamp(1, share)),
    }  # fmt: skip


def stable_model(random, eps):
    """Pipes–Munjal has μ ≤ 0 if n ≤ γ."""
    n = random.uniform(0.7, 2.0)
    return piu.PIU(n + random.choice([0.0, 0.5, 1.5]), closure=piu.PipesMunjal(n), eps=eps)


def random_road(random, flow):
    during = tuple(np.sort(random.uniform(0, 8, 2)))
    features = [
        piu.OnRamp(0.6, [(0, random.uniform(0, 0.8) * flow), (5, 0.1 * flow)]),
        piu.OffRamp(1.0, random.uniform(0, 0.4)),
        piu.SlowZone(1.2, 1.6, random.uniform(0.5, 1), during=during),
        piu.SpeedLimit(1.8, 2.0, random.uniform(0.2, 0.8)),
        piu.Blockage(2.2, random.uniform(0, 1), during),
        piu.Signal(2.4, *random.uniform(0.3, 1.5, 2)),
        piu.Lanes(2.7, 1),
    ]
    chosen = [features[i] for i in random.choice(len(features), 4, replace=False)]
    return piu.Corridor(3.0, [(0, random.uniform(0.6, 1.6) * flow), (6, 0.4 * flow)], 2, chosen)


@pytest.mark.parametrize("seed", range(6))
def test_what_a_run_measures_does_not_depend_on_its_frames(seed):
    random = np.random.default_rng(seed)
    model = stable_model(random, 0.05) if seed % 2 else piu.LWR(piu.Triangular(0.2))
    road = random_road(random, piu.capacity(model).flow)

    def measures(frames):
        run = piu.simulate(model, piu.Uniform(0.05), road=road, t_end=16, cells=90, frames=frames)
        trips = run.travel_times(np.linspace(0.1, 4, 30))
        return [run.queue_length().max(), run.total_delay, run.queueing(2.4).most_held, *trips]

    few, many = measures(3), measures(801)
    assert few[0] == pytest.approx(many[0], abs=1.01 * 3 / 90)
    assert few[1:] == pytest.approx(many[1:], rel=0.01, nan_ok=True)
    assert np.isfinite(few[:10]).all()


@pytest.mark.parametrize("seed", [*range(5), 46])  # 46 has a stub of a queue at its merge
def test_stable_traffic_holds_no_lasting_queue_below_capacity(seed):
    random = np.random.default_rng(seed)
    model = stable_model(random, 10 ** random.uniform(-3, -1))
    for name, loaded in bottlenecks(random, piu.capacity(model).flow).items():
        (demand, feature), (rush, _) = loaded(random.uniform(0.6, 0.95)), loaded(1.5)
        road = piu.Corridor(2.0, [(0, rush), (1, demand)], 2, [feature])
        run = piu.simulate(model, piu.Uniform(0.05), road=road, t_end=60, cells=60, frames=7)
        adapting = 2.0 / 60 + 3 * model.eps  # drivers slow down for as long as they adapt
        assert run.queued[-1] == 0 and run.queue_length(t=60) <= adapting, name
        assert run.mass[-1] == pytest.approx(run.mass[-2], rel=1e-3), name


@pytest.mark.parametrize("seed", range(5))
def test_quick_drivers_tend_to_lwr(seed):
    random = np.random.default_rng(seed)
    model = stable_model(random, 0.1)
    road = random_road(random, piu.capacity(model).flow)

    def counts(model):
        run = piu.simulate(model, piu.Uniform(0.05), road=road, t_end=10, cells=150, frames=11)
        return run.count(np.array([[0.5], [1.7], [3.0]]), run.times)

    lwr = counts(piu.LWR(model.closure))
    slow, quick = (np.abs(counts(replace(model, eps=eps)) - lwr).max() for eps in (0.3, 1e-4))
    assert quick < 0.01 * lwr.max()
    assert quick < slow or model.gamma == model.closure.n  # with μ = 0, ε makes no difference


@pytest.mark.parametrize(
    ("closure", "gamma", "eps", "main", "ramp", "passes"),
    [
        (piu.Greenshields(), 2.15, 0.05, 0.28, 0.52, 0.8),
        (piu.Greenshields(), 3.0, 0.05, 0.45, 0.52, 0.97),
        (piu.Greenshields(), 2.15, 1e-4, 0.8, 0.5, 1.0),
        (piu.Matteo(0.5, 0.5, 1.515), 1.5, 0.05, 0.7, 0.28, 0.98),
        (piu.Matteo(0.5, 0.5, 1.515), 1.5, 0.05, 0.8, 0.4, 0.971),
    ],
)
def test_what_a_merge_passes(closure, gamma, eps, main, ramp, passes):
    model = piu.PIU(gamma, closure=closure, eps=eps)
    most = piu.capacity(model).flow
    road = piu.Corridor(2, main * most, 1, [piu.OnRamp(1, ramp * most)])
    run = piu.simulate(model, piu.Uniform(0.05), road=road, t_end=40, cells=200, scheme="godunov1")
    assert discharge(run, 1.5, 30) / most == pytest.approx(passes, abs=1e-3)
    assert (run.queued[-1] == 0) == (main + ramp < 1)
