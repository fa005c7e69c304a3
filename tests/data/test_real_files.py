"""Other people's measurements, which are not part of the project. Skipped where they are absent."""

from pathlib import Path

import pytest

from piu_core.data.fitting.closures import fit_closures
from piu_core.data.reading.measuring import measure
from piu_core.data.reading.options import ReadOptions
from piu_core.data.reading.table import read_table
from piu_core.data.units import KM_PER_MILE

FOLDER = Path(__file__).parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="no real detector files here")

CLOSURES = ("greenshields", "pipes-munjal", "newell-franklin", "kinetic", "matteo")
PEMS = {"speed_unit": "mph", "interval": 5, "lanes": 5}
PEMS_RMSE = (7.118, 6.604, 6.000, 6.172, 6.002)


def read(name, **overrides):
    options = ReadOptions(**overrides)
    return measure(read_table(FOLDER / name, options), options)


@pytest.mark.parametrize(
    ("name", "overrides", "rows", "rmse_in_mph"),
    [
        ("s3_input_data.csv", {}, 18_144, (8.465, 7.820, 5.893, 5.906, 5.893)),
        (
            "pems_i80_400432_5min.txt",
            {**PEMS, "flow_column": "10", "speed_column": "12"},
            288,
            PEMS_RMSE,
        ),
        ("pems_i80_400432_5min.xlsx", {**PEMS, "sheet": "1", "lanes": 0}, 288, PEMS_RMSE),
    ],
)
def test_reference_fits_are_reached(name, overrides, rows, rmse_in_mph):
    data = read(name, **overrides)
    assert data.rows_used == rows
    assert data.has_congested_branch
    mph = KM_PER_MILE if data.units_known else 1
    rmse = {fit.closure.name: fit.rmse / mph for fit in fit_closures(data)}
    assert [rmse[closure] for closure in CLOSURES] == pytest.approx(rmse_in_mph, abs=0.003)


def test_occupancy_and_flow_under_french_headers():
    data = read("toulouse_fd.xlsx", flow_column="Débit (2 voies)", vehicle_length=5, interval=60)
    assert (data.density[0], data.flow[0]) == pytest.approx((2, 225))
    assert data.rows_used + data.rows_left_out == 480


def test_mixed_sites_under_german_abbreviations():
    data = read("berlin_hourly_2023_01_head.csv")
    assert [column.name for column in data.columns] == ["v_kfz_mq_hr", "q_kfz_mq_hr"]
    assert (data.rows_used, data.rows_left_out) == (19_996, 4)
    assert not data.strays  # the densest row reads 2 km/h, between hours that read 3
    assert data.separated_by == ("mq_name",)
    assert "38 values" in data.warnings[0]
