import numpy as np
import pytest

from piu_lab.models.lessons import lessons

from .base import Rounded, step
from .phantom_jams import braking, gain

STEADY = "10-ripple-to-steady-car"
LAW = ("closure", "gamma", "free_speed", "jam_density")


def traffic(view):
    """The drivers, their relaxation time in s, and the density, whichever page it is."""
    density = view.probe if view.name == "stability" else view.density
    rounded = (round(x, 9) for x in (view.scales.time(view.eps), view.scales.density(density)))
    return *(getattr(view, name) for name in LAW), *rounded


def first():
    return lessons()[STEADY].steps[0].look.scenario.experiment


def cars_on(waves):
    return waves.scales.cars(waves.density * waves.length)


def backward(view):
    return Rounded(-view.scales.speed(view.result.track.speed))


def late_speeds(view):
    """The page drives on for as long as one watches, so this is the whole run's last part."""
    return view.scales.speed(view.experiment.run().run.v[-300:])


@step(STEADY, "A ripple grows")
def _(a, b):
    growth, exact = a.result.growth, b.experiment.run().exact
    assert a.result.fate.kind == "grows" and a.replace(duration=b.duration) == b.experiment
    assert growth.measured == pytest.approx(growth.predicted, rel=0.01)
    assert b.result.train.count == exact.found == 1
    assert gain(b) < 0.02 * np.exp(growth.predicted * b.duration)
    return {
        "ring of # m": a.scales.length(a.length), "holds # cars": cars_on(a),
        "every # s": Rounded(a.scales.time(np.log(2) / growth.measured)),
        "on to # s": b.scales.time(b.duration), "from # to # km/h": braking(b),
        "backward at #": backward(b),
    }  # fmt: skip


@step(STEADY, "The jam forgets its start")
def _(a, b):
    before, after = (view.experiment.run() for view in (a, b))
    np.testing.assert_allclose(after.exact.rho, before.exact.rho, rtol=0.01)
    assert after.train.speed == pytest.approx(after.exact.speed, rel=0.01)
    assert after.train.since < before.train.since and not after.incidents
    return {"# times": b.amplitude / a.amplitude, "backward at #": backward(b)}


@step(STEADY, "The jam without a simulation")
def _(a, b):
    assert traffic(a) == traffic(first()) and a.jam_length == first().length
    assert a.replace(probe=b.probe) == b.experiment
    [before], [after] = a.result.jams, b.result.jams
    flow = before.states.rho * before.states.v
    assert np.polyfit(before.states.rho, flow, 1)[0] == pytest.approx(before.speed)
    assert np.diff(b.closure.flux(b.probe * np.array([0.99, 1.01]), b.gamma)) > 0
    assert after.v_min > after.speed
    speed, density = a.scales.speed, a.scales.density
    return {
        "speed, # km/h": Rounded(speed(before.speed)),
        "from # to # veh/km": (density(a.probe), density(b.probe)),
        "Forward, at #": Rounded(speed(after.speed)),
    }


@step(STEADY, "One steady car")
def _(a, b):
    assert traffic(a) == traffic(first()) and a.cars == round(cars_on(first()))
    assert a.replace(steady=True) == b.experiment
    jammed, calm, speed = late_speeds(a), late_speeds(b), a.scales.speed
    assert b.run().steady.before.jammed and jammed.min() > 15  # the continuum's slowest
    assert np.ptp(calm) < 1e-6 and calm.mean() > jammed.mean()
    return {
        "same # drivers": a.cars, "average # km/h": Rounded(jammed.mean()),
        "would drive at #": Rounded(speed(a.closure.V(a.density, a.gamma))),
        "After # s": b.scales.time(b.steady_from), "holds # km/h": speed(b.steady_speed),
        "everyone drives at #": calm.mean(),
    }  # fmt: skip


@step(STEADY, "Not too fast")
def _(a, b):
    assert a.steady_speed < a.closure.V(a.density, a.gamma) < b.steady_speed
    before, after = b.run().steady
    speeds = late_speeds(b)
    assert after.jammed and after.mean == pytest.approx(before.mean, abs=0.001)
    assert speeds[:, b.hold.car].min() == pytest.approx(speeds.min(), rel=0.15)
    return {"hold # km/h": b.scales.speed(b.steady_speed), "average is #": Rounded(speeds.mean())}
