import numpy as np
import pytest

import piu_core as piu
from piu_core import State

MODELS = [
    piu.PIU(1.7, piu.Exponential()),
    piu.PIU(closure=piu.UnstableBand()),
    piu.ARZ(2.0),
    piu.Multiclass(),
    piu.TOM(),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_against_the_jacobian_by_differences(model):
    def flux(u):
        rho, omega, m = u[0], u[1] / u[0], u[2] / u[0]
        return (omega - model.pressure(rho, m)) * u

    states = State(*np.random.default_rng(3).uniform(0.2, 0.9, (3, 5)))
    every_u, fluxes = piu.conserved(model, states), piu.conserved_flux(model, states)
    for u, f, values, vectors in zip(every_u, fluxes, *piu.eigensystem(model, states), strict=True):
        assert f == pytest.approx(flux(u), rel=1e-12)
        jacobian = np.transpose([(flux(u + d) - flux(u - d)) / 2e-6 for d in 1e-6 * np.eye(3)])
        assert jacobian @ vectors == pytest.approx(vectors * values, abs=1e-7)
        assert np.linalg.matrix_rank(vectors) == 3


def test_empty_road_holds_nothing_and_has_no_eigenvectors():
    empty = State(0.0, 0.5, 1.0)
    assert piu.conserved(piu.PIU(0.0), empty).tolist() == [0, 0, 0]
    with pytest.raises(piu.Refusal, match="Empty road"):
        piu.eigensystem(piu.PIU(), empty)
