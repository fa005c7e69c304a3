import numpy as np
from pytest import approx

from piu_core import capacity
from piu_core.experiments.road.records import records

from .base import Rounded, step

DROP = "12-capacity-drop"


def percent(traffic):
    return Rounded(100 * traffic.bottleneck.share)


def mu(view, lowest=0.01):
    return view.closure.at(np.linspace(lowest, 1, 100), view.gamma).mu


@step(DROP, "A short rush, a long jam")
def _(a, b):
    jammed = b.result.piu
    assert not a.result.piu.queue.any() and a.road.named["lanes1"].lanes == 1
    assert jammed.bottleneck.discharge < b.demand and jammed.queue[-1] == jammed.queue.max()
    return {
        "# lanes narrow": a.road.lanes, "carry # cars": Rounded(a.result.capacity),
        "Only # come": a.demand, "of # more": b.rush, "just # s": b.rush_time,
        "only #%": percent(jammed),
    }  # fmt: skip


@step(DROP, "Drivers remember the queue")
def _(a, b):
    found = records(a.experiment, a.result.piu)
    assert a.detector > a.road.named["lanes1"].at
    assert found.flow[(found.t > 100) & (found.t < 200)].min() > found.flow[found.t > 400].max()
    lwr = b.result.lwr
    assert lwr.queue[-1] == 0
    return {"at # s": Rounded(lwr.clears_at), "passes #%": percent(lwr), "about # s": b.eps}


@step(DROP, "Only where traffic is unstable")
def _(a, b):
    assert (mu(a, capacity(a.relaxing).rho) > 0).all() and (mu(b) < 0).all()
    assert a.result.capacity == b.result.capacity and b.result.piu.queue[-1] > 0
    assert b.result.piu.bottleneck.share == approx(1, abs=0.01)
    return {
        "Now # cars": a.demand, "passes #%": percent(a.result.piu), "μ > #": 0, "γ to #": b.gamma,
    }  # fmt: skip


@step(DROP, "Keep it from jamming")
def _(a, b):
    free, metered = a.result.piu, b.result.piu
    assert free.queue[-1] > 0 and not metered.queue.any() and metered.left[-1] > free.left[-1]
    return {
        "passes #%": percent(free), "delay is # s": Rounded(free.mean_delay),
        "at most # cars": b.road.named["onramp1"].meter, "to # s": Rounded(metered.mean_delay),
        "Up to # cars": Rounded(metered.waiting[:, 1].max()),
    }  # fmt: skip
