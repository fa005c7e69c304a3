"""Distance is along the road, and a leader is on the follower's own."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import piu_core as piu
from tests.data.trajectories.test_reading import (
    CARS,
    SPACING,
    TIMES,
    T,
    V,
    X,
    asked,
    check,
    csv,
    long,
    numbered,
    read,
)

CASES = Path(__file__).parents[4] / "shared" / "cases" / "trajectories"
ALONG = X.ravel()


def stacked(*tables):
    return pd.concat(map(pd.DataFrame, tables), ignore_index=True)


def on_a_circle(along, radius):
    return radius * np.exp(1j * along / radius)


def on_the_map(points, **more):
    return long(**more) | {"x (m)": points.real, "y (m)": points.imag}


@pytest.mark.parametrize("angle", np.random.default_rng(0).uniform(0, 2 * np.pi, 4).round(2))
def test_a_straight_road_may_run_in_any_direction(angle):
    check(read(csv(on_the_map(ALONG * np.exp(1j * angle) + 4e5 + 5e6j))), error=1e-6)


@pytest.mark.parametrize("radius", [45, 300])
@pytest.mark.parametrize("stated", [False, True])
def test_on_a_bend_the_spacing_is_the_arc_and_not_the_chord(radius, stated):
    table = on_the_map(on_a_circle(ALONG, radius), **({"leader": CARS + 10} if stated else {}))
    check(platoon := read(csv(table)), error=0.08)
    assert platoon.names == ("11", "12", "13", "14")
    assert (SPACING - 2 * 45 * np.sin(SPACING / 90)).max() > 2


def test_a_map_may_have_columns_for_each_car_and_be_in_feet():
    points = on_a_circle(X, 200) / 0.3048
    table = {"t": T} | numbered("x{}", points.real) | numbered("y{}", points.imag)
    check(read(csv(table | numbered("v{} (m/s)", V))), error=0.02)


def test_noise_on_a_map_does_not_lengthen_the_road():
    noise = np.random.default_rng(0).normal(0, 0.1, (2, len(ALONG)))
    platoon = read(csv(on_the_map(on_a_circle(ALONG, 200) + noise[0] + 1j * noise[1])))
    assert np.abs(np.mean(platoon.spacing - SPACING, axis=0)).max() < 0.05


def test_on_a_map_the_next_lane_oncoming_cars_and_a_bridge_lead_nobody():
    def others(first, points):
        return on_the_map(points, id=CARS + first)

    table = stacked(
        on_the_map(ALONG + 0j),
        others(21, ALONG + 9 + 3.5j),
        others(31, 900 - ALONG - 3.5j),
        others(41, 400 + 1j * (ALONG - 400)),
    )
    check(read(table, cars="11-14"), error=1e-6)


def test_one_coordinate_of_a_slanted_road_is_remarked_on():
    platoon = read(csv(long() | {"x (m)": 0.88 * ALONG}), speed_unit="m/s")
    assert "change 0.88 times as fast as the speeds" in str(platoon.notes)


def vissim(columns):
    return b"$VISION\n* POS: Pos, Position [m]\n*\n$VEHICLE:" + csv(columns, ";")


def links_of(along, starts):
    link = np.searchsorted(starts, along, "right") - 1
    return link, along - np.array(starts)[link]


@pytest.mark.parametrize("starts", [(0, 400), (0, 300, 301, 302.5, 420), (0, 250, 270, 500)])
@pytest.mark.parametrize("one_column", [False, True])
def test_vissims_positions_start_again_on_each_link(starts, one_column):
    link, pos = links_of(ALONG, starts)
    lanes = {"LANE\\LINK\\NO": 10_000 - link, "LANE\\INDEX": 1}
    lanes = {"LANE": [f"{each}-1" for each in link]} if one_column else lanes
    platoon = read(vissim({"SIMSEC": TIMES, "NO": CARS + 1, **lanes, "POS": pos}))
    check(platoon, error=0.02)
    assert "ring" not in str(platoon.notes)


def floating_cars(first, lanes, along=ALONG, starts=(0, 400)):
    link, pos = links_of(along, starts)
    return {"timestep_time": TIMES, "vehicle_id": CARS + first, "vehicle_speed": V.ravel()} | {
        "vehicle_lane": np.array(lanes)[link],
        "vehicle_pos": pos,
    }


def test_a_ramp_is_another_road_until_it_joins():
    """The ramp's cars drive level with the gaps of the main road's, in a lane of the same index."""
    main = floating_cars(11, ["main_0", "out_0"])
    table = stacked(main, floating_cars(21, ["ramp_0", "out_0"], ALONG - 8))
    before = X[:, 0] < 400
    platoon = read(table, cars="11-14", end=T[before][-1])
    check(platoon, rows=before, error=0.02)
    after = read(table, cars="11,21,12", start=T[X[:, 1] > 400][0])
    assert after.spacing == pytest.approx(
        np.column_stack([np.full(len(T), 8), SPACING[:, 0] - 8])[X[:, 1] > 400], abs=0.02
    )


def test_a_car_that_turns_off_is_followed_no_further():
    table = pd.DataFrame(floating_cars(11, ["main_0", "out_0"]))
    table.loc[(CARS == 1) & (ALONG >= 400), "vehicle_lane"] = "exit_0"
    gone = X[:, 1] >= 400
    platoon = read(table, cars="11,13", start=T[gone][0])
    assert platoon.spacing[:, 0] == pytest.approx((X[:, 0] - X[:, 2])[gone], abs=0.02)


def test_sumos_floating_car_xml():
    rows = pd.DataFrame(floating_cars(11, ["a_0", "b_0"])).groupby("timestep_time")
    steps = "".join(
        f'<timestep time="{time}"><person id="p" x="1"/>'
        + "".join(
            f'<vehicle id="{car}" x="0" y="{pos}" speed="{speed}" pos="{pos}" lane="{lane}"/>'
            for _, car, speed, lane, pos in step.values
        )
        + "</timestep>\n"
        for time, step in rows
    )
    check(read(f'<fcd-export><timestep time="-1"/>{steps}</fcd-export>'.encode()), error=0.02)


def test_one_jump_of_each_car_shows_no_ring():
    table = long() | {"x (m)": ALONG % 400}
    assert asked(csv(table)) == "ring_length"
    check(read(csv(table), ring_length=400))
    check(read(csv(table | {"part": ALONG // 400}), link_column="part"), error=0.02)


def test_cars_that_pass_each_other_are_in_lanes_that_must_be_told():
    fast = {"time": T, "id": 21, "x (m)": 40 * T, "speed": 40, "spur": 2}
    table = stacked(long(spur=1), fast)
    assert asked(table) == "lane_column"
    check(read(table, lane_column="spur"))
    assert asked(table.drop(columns="spur")) == "cars"
    check(read(table.drop(columns="spur"), cars="11-14"))


@pytest.mark.skipif(not CASES.is_dir(), reason="no output of SUMO here")
def test_at_a_merge_only_the_leaders_that_sumo_states_are_found():
    stated = pd.read_csv(CASES / "sumo_merge_leaders.csv.gz", sep=";")
    stated = stated.set_index(["vehicle_id", "timestep_time"])
    table = piu.read_table(CASES / "sumo_merge.csv.gz")
    for cars in ("", "r.4", "r.9", "m.15"):
        platoon = read(table, cars=cars)
        for ahead, car, spacing in zip(
            platoon.names, platoon.names[1:], platoon.spacing.T, strict=False
        ):
            rows = stated.loc[car].loc[platoon.t[np.isfinite(spacing)]]
            assert set(rows.vehicle_leaderID) == {ahead}
            gaps = spacing[np.isfinite(spacing)] - 5
            assert gaps == pytest.approx(rows.vehicle_leaderGap.to_numpy(), abs=0.05)
