"""Small runs of every solver. As a script, it saves their results to the file that it is given."""

import sys
import warnings

import numpy as np

import piu_core as piu
from piu_core import State

RELAXING = piu.PIU(2.15, closure=piu.Matteo(), eps=0.05)
MODELS = {
    "frozen": piu.PIU(2.15),
    "logarithmic": piu.ARZ(0.0),
    "multiclass": piu.Multiclass(),
    "lwr": piu.LWR(piu.Kinetic(2.0)),
    "relaxing": RELAXING,
    "classical": piu.ARZ(2.0, closure=piu.Greenshields(), eps=0.05),
}
PLATOONS = piu.Steps((State(0.3, 0.6, 1.0), State(0.7, 0.2, 0.8), 0.0), (0.3, 0.65))
FEATURES = [
    *(piu.SpeedLimit(0.1, 0.3, 0.4), piu.Signal(0.4, 0.05, 0.05), piu.OnRamp(0.5, 0.05)),
    *(piu.OffRamp(0.7, 0.1), piu.Lanes(0.8, 1)),
]
X = np.linspace(0.013, 0.987, 23)


def central(left, right):
    def flux(behind, ahead):
        return (left.rho * behind * (left.v + 1.5) + right.rho * ahead * (right.v - 1.5)) / 2

    return flux(1.0, 1.0), flux(left.omega, right.omega), flux(left.m, right.m)


def results():
    small = {"t_end": 0.1, "cells": 12, "frames": 2}
    for name, model in MODELS.items():
        for scheme in ("moving", "godunov2"):
            run = piu.simulate(model, PLATOONS, road=piu.OpenRoad(0, 1), scheme=scheme, **small)
            yield f"{name} {scheme}", run.sample(X, 0.07).rho
        yield f"{name} cars", piu.follow_the_leader(model, PLATOONS, t_end=0.1, cars=6, frames=2).x
    for name, scheme in (("hll", "hll2"), ("rusanov", "rusanov1"), ("own", piu.Scheme(central))):
        yield name, piu.simulate(RELAXING, PLATOONS, scheme=scheme, **small).image("rho", X)
    for name in ("lwr", "relaxing"):
        road = piu.Corridor(1.0, 0.3, 2, FEATURES)
        yield f"{name} road", piu.simulate(MODELS[name], piu.Uniform(0.2), road=road, **small).delay
    road = piu.OpenRoad(0, 1, left=piu.Prescribed(lambda t: 0.2 + t))
    yield "boundary", piu.simulate(RELAXING, piu.Uniform(), road=road, **small).mass
    alike = piu.simulate(
        piu.ARZ(1.0), piu.Jump(State(0.5, 0.5, 1.0), State(0.4921875, 0.5078125, 1.0)),
        t_end=0.05, cells=40, frames=2, scheme="godunov2",
    )  # fmt: skip
    yield "like cars", alike.image("rho", X)
    stiff = piu.follow_the_leader(RELAXING, piu.Sine(0.3, 1e-4), t_end=20.0, cars=300, frames=2,
                                  max_updates=4000)  # fmt: skip
    yield "implicit cars", stiff.v
    exact = piu.solve_riemann(piu.PIU(), State(0.8, 0.2, 1.0), State(0.1, 0.5, 1.0))
    yield "riemann", exact.sample(X - 0.5, 1.0).rho
    for solve in (piu.chapman_enskog, piu.hamilton_jacobi):
        run = solve(RELAXING, piu.Sine(0.3, 0.01), t_end=0.05, cells=16, frames=2)
        yield solve.__name__, run.sample(X, 0.05).rho


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    np.savez(sys.argv[1], **dict(results()))
