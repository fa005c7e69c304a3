import numpy as np
import pytest

import piu_core as piu
from tests.data.synthetic import read, road, speed_at


def with_rows(rows, *extra, **how):
    density, speed, _ = road(rows, **{"noise": 1.0, **how})
    return piu.Measurements(*np.hstack([[density, speed], np.reshape(extra, (-1, 2)).T]), True)


@pytest.mark.parametrize(
    ("rows", "extra", "reason"),
    [
        (120, [(290, 3)], "beyond the jam"),
        (35_000, [(160, 4), (190, 2)], "beyond the jam"),
        (2000, [(999, 0)] * 15, "beyond the jam"),
        (120, [(2, 255)], "far faster"),
        (120, [(100, 100)], "far more flow"),
        (40, [(3, 0)], "far from the speeds"),
        (120, [(20, 5), (12, 0)], "far from the speeds"),
    ],
)
def test_a_few_rows_do_not_decide_the_fit(rows, extra, reason):
    data = with_rows(rows, *extra).without_strays()
    assert [stray.row for stray in data.strays] == list(range(rows + 1, rows + len(extra) + 1))
    assert all(reason in stray.reason for stray in data.strays)
    assert data.speed.tolist() == with_rows(rows).speed.tolist()


@pytest.mark.parametrize(("densest", "lone"), [(60, [120]), (20, [70, 90, 110]), (20, [100])])
def test_lone_rows_that_lie_where_the_others_point_stay(densest, lone):
    extra = [(density, speed_at(density)) for density in lone]
    assert not with_rows(300, *extra, densest=densest).without_strays().strays


@pytest.mark.parametrize("closure", [piu.Greenshields(), piu.Kinetic(), piu.NewellFranklin(0.2)])
def test_honest_samples_hardly_ever_lose_a_row(closure):
    random, losing = np.random.default_rng(0), 0
    for _ in range(100):
        r = random.beta(1.2, random.uniform(1, 8), random.choice([25, 100, 1000]))
        speed = np.abs(110 * closure.V(r) + random.normal(0, random.choice([0, 2, 6]), len(r)))
        losing += bool(piu.Measurements(130 * r, speed).without_strays().strays)
    assert losing <= 2


def test_a_file_s_strays_are_named_whether_set_aside_or_kept():
    data = with_rows(120, (290, 3))
    columns = {"speed (km/h)": ["NA", *data.speed], "density (veh/km)": [1, *data.density]}
    aside, kept = read(columns), read(columns, keep_strays=True)
    assert (aside.rows_used, aside.rows_left_out, kept.rows_used) == (120, 2, 121)
    assert aside.warnings[0].startswith("Set aside as stray: row 123 (density 290, speed 3)")
    assert kept.warnings[0].startswith("Stray rows are kept") and "row 123" in kept.warnings[0]


def quarter_hours(*jam):
    """Days whose rush hours slow down to 40 km/h, and one deep jam of these speeds."""
    speed = 75 + 35 * np.cos(np.arange(600) / 15) + np.random.default_rng(0).normal(0, 2, 600)
    density = 130 / (1 - np.log1p(-speed / 120) / 0.3)
    flow = np.insert(density * speed, 300, np.full(len(jam), 1900.0))
    speed = np.insert(speed, 300, jam)
    return flow / speed, speed


def test_rows_that_their_neighbours_in_time_bear_out_are_no_strays():
    density, speed = quarter_hours(71, 19, 11, 12, 19, 45)
    assert not piu.Measurements(density, speed).without_strays().strays
    for order in (np.argsort(speed), np.random.default_rng(0).permutation(len(speed))):
        strays = piu.Measurements(density[order], speed[order]).without_strays().strays
        assert sorted(stray.speed for stray in strays) == [11, 12]
    sudden = piu.Measurements(*quarter_hours(19, 19, 45, 71, 11, 71)).without_strays()
    assert [stray.speed for stray in sudden.strays] == [11]
