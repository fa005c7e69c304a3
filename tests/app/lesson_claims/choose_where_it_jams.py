import numpy as np
from pytest import approx

import piu_core as piu

from .base import Rounded, step

CHOOSE = "13-choose-where-it-jams"
RHO = np.linspace(0.01, 1, 991)


def rising(view):
    """The densities between which R rises, in veh/km."""
    rises = RHO[1:-1][np.gradient(view.closure.at(RHO).R)[1:-1] > 0]
    assert rises[[0, -1]] == approx([view.closure.low, view.closure.high], abs=0.002)
    return tuple(Rounded(rho * view.jam_density) for rho in rises[[0, -1]])


@step(CHOOSE, "Waves grow where the response rises")
def _(a, b):
    assert (a.closure.V(RHO) == b.closure.V(RHO)).all()
    assert a.closure.P(0.5) != approx(b.closure.P(0.5), rel=0.05)
    capacity = piu.capacity(piu.PIU(closure=b.closure)).flow * b.free_speed * b.jam_density
    return {
        "from # to # veh/km": rising(a), "to # of the jam density of #": (b.closure.low, 140),
        "only from #": rising(b)[0], "capacity of #": Rounded(capacity),
    }  # fmt: skip


@step(CHOOSE, "The pressure that this needs")
def _(a, b):
    slope, middle = np.gradient(b.closure.P(RHO), RHO), (RHO > 0.2) & (RHO < 0.8)
    assert 0 < slope[middle].min() < 0.05 * slope[middle].max()
    assert a.closure.P(0.04) < 0.01 * a.closure.P(1.0)
    return {
        "stays near #": a.closure.P(0.0), "**strength** to #": b.closure.strength,
        "flat near #": Rounded(RHO[middle][slope[middle].argmin()] * b.jam_density),
        "a strength of #": Rounded(b.closure.most_strength),
    }  # fmt: skip


@step(CHOOSE, "Take it for a drive")
def _(a, b):
    assert b.result.size[-1] < b.result.size[0] / 2 and b.density < b.closure.low
    assert b.result.fields["v"][-1].mean() == approx(a.result.fields["v"][0].mean(), rel=1e-3)
    return {
        "At # veh/km": Rounded(a.density * a.jam_density),
        "slow to #": Rounded(a.result.fields["v"].min() * a.free_speed),
        "backward at #": Rounded(-a.result.track.speed * a.free_speed),
        "** to #": b.closure.low, "since # veh/km": Rounded(b.density * b.jam_density),
    }  # fmt: skip
