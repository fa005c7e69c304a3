import numpy as np
import pytest

import piu_core as piu

MODEL = piu.PIU(2.0, closure=piu.Greenshields(), eps=0.05)


@pytest.mark.parametrize("solve", [piu.simulate, piu.chapman_enskog])
def test_a_run_as_a_table_and_as_labelled_arrays(solve):
    run = solve(MODEL, piu.Sine(0.5, 0.1), road=piu.Ring(2.0), t_end=0.5, cells=64, frames=6)
    table, arrays = run.to_dataframe(), run.to_xarray()
    assert list(table) == ["t", "x", "rho", "v", "h", "flow"] and len(table) == 6 * 64
    assert table.groupby("t").rho.mean().to_numpy() == pytest.approx(0.5, abs=2e-4)
    row = table.iloc[200]
    assert (row.rho, row.v, row.h) == pytest.approx(tuple(run.sample(row.x, row.t)))
    assert float(arrays.flow.sel(t=row.t, x=row.x)) == row.rho * row.v
    assert run.to_xarray(x=[0.1, 0.2]).rho.shape == (6, 2)


def test_empty_road_has_no_speed():
    table = piu.simulate(MODEL, piu.Bump(0.0, 0.5), t_end=0.1, cells=50).to_dataframe()
    assert (table.v.isna() == (table.rho == 0)).all() and table.v.isna().any()


def test_cars_as_a_table_and_as_labelled_arrays():
    run = piu.follow_the_leader(MODEL, piu.Sine(0.5, 0.1), t_end=0.5, cars=7, frames=4)
    table, arrays = run.to_dataframe(), run.to_xarray()
    assert table[table.car == 3].x.tolist() == run.x[:, 3].tolist()
    assert arrays.headway.sum("car").to_numpy() == pytest.approx(np.ones(4))
    arrays.v[0, 0] = -1  # the copy is the user's
    assert run.v[0, 0] > 0


def test_a_sign_table_as_a_table():
    table = piu.sign_table(piu.NewellFranklin(0.8), 2.0).to_dataframe()
    assert table[table.verdict == "unstable"].hi.max() == pytest.approx(0.4)
    assert table.mu.iloc[[0, -1]].tolist() == [1, -1]
