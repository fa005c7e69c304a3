"""No array that a result hands out can change that result."""

import pickle

import numpy as np
import pytest

import piu_core as piu

MODEL = piu.PIU(2.15, closure=piu.Matteo(), eps=0.05)
ROAD = piu.Corridor(1.0, 0.2, 1, [piu.OnRamp(0.5)])
RESULTS = {
    "run": lambda: piu.simulate(MODEL, piu.Uniform(0.1), road=ROAD, cells=20),
    "detector": lambda: RESULTS["run"]().detector(0.3),
    "cars": lambda: piu.follow_the_leader(MODEL, piu.Sine(), cars=10),
    "frame of cars": lambda: RESULTS["cars"]().at(0.0),
    "reduced": lambda: piu.chapman_enskog(MODEL, piu.Sine(0.3), t_end=0.1, cells=16),
    "ring": lambda: piu.ring_stability(MODEL, 0.3, cars=10, length=1.0),
    "uniform flow": lambda: piu.Matteo().at([0.2, 0.3], 2.15),
    "riemann": lambda: piu.solve_riemann(
        piu.PIU(), piu.State([0.2, 0.3], 1, 1), piu.State(1, 0, 1)
    ),
    "jam region": lambda: piu.jam_regions(MODEL)[0],
}


def arrays_in(value):
    if isinstance(value, tuple | piu.State):
        return [array for each in value for array in arrays_in(each)]
    return [value] if isinstance(value, np.ndarray) and value.size else []


def members(result):
    for name in dir(result):
        try:
            yield from arrays_in(None if name.startswith("_") else getattr(result, name))
        except piu.Refusal:
            continue


@pytest.mark.parametrize("name", RESULTS)
def test_arrays_are_read_only_or_the_readers_own(name):
    result = RESULTS[name]()
    assert list(members(result))
    for each in (result, pickle.loads(pickle.dumps(result, protocol=4))):
        for first, again in zip(list(members(each)), list(members(each)), strict=True):
            assert not (first.flags.writeable and np.shares_memory(first, again))


def test_a_runs_end_cannot_be_changed_through_its_times():
    run = RESULTS["run"]()
    with pytest.raises(ValueError, match="read-only"):
        run.times[-1] = 99
    assert run.t_end == 2.0
