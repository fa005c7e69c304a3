"""One synthetic platoon, written in every shape, comes back the same."""

import gzip

import numpy as np
import pytest

import piu_core as piu
from tests.data.drivers.synthetic import exact

T, X, V = exact(cars=4, seconds=30)
X = X + 200
SPACING, FOOT = X[:, :-1] - X[:, 1:], 0.3048
LENGTHS = np.array([4.0, 12.0, 5.0, 4.5])
GAP = SPACING - LENGTHS[:-1]
TIMES, CARS = (each.ravel() for each in np.meshgrid(T, np.arange(4), indexing="ij"))


def csv(columns, separator=",", keep=slice(None)):
    cells = [np.asarray(c)[keep].tolist() for c in np.broadcast_arrays(*columns.values())]
    rows = [columns, *zip(*cells, strict=True)]
    return "\n".join(separator.join(map(str, row)) for row in rows).replace("nan", "").encode()


def read(content, **options):
    return piu.read_platoon(content, piu.PlatoonOptions(**options))


def asked(content, **options):
    with pytest.raises(piu.Question) as question:
        read(content, **options)
    return question.value.option


def check(platoon, cars=slice(None), rows=slice(None), error=1e-9):
    x = X[rows, cars]
    np.testing.assert_allclose(platoon.t - platoon.t[0], T[rows] - T[rows][0], atol=1e-6)
    np.testing.assert_allclose(platoon.spacing, x[:, :-1] - x[:, 1:], atol=error)
    np.testing.assert_allclose(platoon.v, V[rows, cars], atol=error)


def numbered(name, values, first=1):
    return {name.format(i): column for i, column in enumerate(values.T, first)}


def long(**more):
    return {"time": TIMES, "id": CARS + 11, "x (m)": X.ravel(), "speed": V.ravel()} | more


def test_a_pair_in_feet_is_asked_about_and_its_positions_outrank_its_spacing():
    pair = csv(
        {"t": T, "x_follower": X[:, 1] / FOOT, "v_follower": V[:, 1] / FOOT}
        | {"x_leader": X[:, 0] / FOOT, "v_leader": V[:, 0] / FOOT, "leader_length": 4 / FOOT}
        | {"spacing": GAP[:, 0] / FOOT, "dv": V[:, 1] - V[:, 0]}
    )
    assert asked(pair) == "length_unit"
    for options in ({"length_unit": "ft"}, {"speed_unit": "ft/s"}):
        check(platoon := read(pair, **options), slice(2))
    assert platoon.lengths[0] == pytest.approx(4) and platoon.names == ("leader", "follower")
    assert asked(pair, length_unit="ft", speed_unit="mph") == "speed_unit"


def test_a_distance_is_asked_about_until_it_is_a_spacing():
    pair = csv(
        {"Time": T, "LeaderSpeed": 3.6 * V[:, 0], "Speed": 3.6 * V[:, 1], "Spacing": GAP[:, 0]}
    )
    answers = {}
    for option, answer in (
        ("length_unit", "m"), ("speed_unit", "km/h"), ("distance", "gap"), ("car_length", 4),
    ):  # fmt: skip
        assert asked(pair, **answers) == option
        answers[option] = answer
    check(read(pair, **answers), slice(2))
    assert read(pair, **answers | {"distance": "spacing"}).spacing == pytest.approx(GAP[:, :1])


def test_several_pairs_in_one_file_are_asked_about():
    ahead = CARS < 3
    pairs = csv(
        {"Time": TIMES[ahead], "leader_position(m)": X[:, :-1].ravel()}
        | {"follower_position(m)": X[:, 1:].ravel(), "trajectory_number": CARS[ahead]}
    )
    assert asked(pairs) == "filter_column"
    assert asked(pairs, filter_column="trajectory_number") == "filter_value"
    check(read(pairs, filter_column="trajectory_number", filter_value="2"), slice(2, 4), error=0.02)


def test_openacc_with_its_notes_empty_cells_and_a_choice_of_cars_and_time():
    v = V.copy()
    v[:3, 2] = np.nan
    notes = b"Date,8,10,2019\nVehicle_order,A,B,C,D,E,F,\nNumber_of_vehicles,4\nACC,1\n"
    content = notes + csv({"Time": T} | numbered("Speed{}", v) | numbered("IVS{}", SPACING - 4.8))
    assert asked(content) == "car_length"
    assert np.isnan(read(content, car_length=4.8).v).sum() == 3
    platoon = read(content, car_length=4.8, cars="2-4", start=5, end=20)
    check(platoon, slice(1, 4), slice(50, 201))
    assert "150 rows" in str(platoon.notes) and "1 more of the file's cars" in str(platoon.notes)
    assert read(content, car_length=4.8, cars="3").names == ("2", "3")


def test_columns_with_unknown_names_can_be_listed():
    content = csv({"klok": T} | dict(zip("abcd", X.T, strict=True)))
    assert asked(content) == "time_column"
    check(read(content, time_column="klok", position_column="a,b,4,5", length_unit="m"), error=0.02)


def test_ngsim_with_a_car_that_cuts_in():
    leader = np.where(CARS == 0, 0, CARS + 10)
    leader[(CARS == 3) & (TIMES > 25)] = 99
    content = csv(
        {"Vehicle_ID": CARS + 11, "Frame_ID": np.round(10 * TIMES).astype(int)}
        | {"Global_Time": 1113433135300 + np.round(1000 * TIMES).astype(int), "Local_X": 6.1}
        | {"Local_Y": X.ravel() / FOOT, "v_Length": LENGTHS[CARS] / FOOT, "v_Vel": V.ravel() / FOOT}
        | {"Lane_ID": 1, "Preceding": leader.astype(float), "Following": 0, "Space_Headway": 0},
        keep=np.append(np.argsort(CARS, kind="stable"), 7),
    )
    assert asked(content) == "length_unit"
    platoon = read(content, length_unit="ft")
    assert platoon.names == ("11", "12", "13", "14") and platoon.lengths == pytest.approx(LENGTHS)
    assert np.isnan(platoon.spacing).sum(axis=0).tolist() == [0, 0, 50]
    assert "50 samples in which car '14'" in str(platoon.notes) and "repeat" in str(platoon.notes)
    check(read(content, length_unit="ft", end=25), rows=slice(251))


@pytest.mark.parametrize("direction", [1, -1])
def test_highd_in_either_direction(direction):
    corner = X.ravel() - LENGTHS[CARS] if direction > 0 else 1000 - X.ravel()
    content = csv(
        {"frame": 25 * TIMES, "id": CARS + 1, "x": corner, "y": 9.5, "width": LENGTHS[CARS]}
        | {"height": 2, "xVelocity": direction * V.ravel(), "yVelocity": 0, "dhw": 0}
        | {"precedingXVelocity": 0, "precedingId": CARS, "laneId": 2}
    )
    check(read(content))


@pytest.mark.parametrize("ring", [False, True])
def test_sumo_over_several_edges(ring):
    edge, pos = np.divmod(X.ravel(), 90)
    content = csv(
        {"timestep_time": TIMES, "vehicle_id": [f"flow.{car}" for car in CARS]}
        | {"vehicle_lane": [f"e_{int(e) % (3 if ring else 99)}_0" for e in edge]}
        | {"vehicle_pos": pos, "vehicle_speed": V.ravel(), "vehicle_x": 0.5, "vehicle_y": 1.5},
        ";",
    )
    platoon = read(content, cars="flow.0 flow.1, flow.2;flow.3" if ring else "")
    check(platoon, error=0.05)
    assert ("ring of 2" in str(platoon.notes)) == ring


def test_leaders_are_found_in_each_lane_in_any_order_of_rows():
    beside = long(id=CARS + 21, lane="left") | {"x (m)": X.ravel() - 5}
    both = csv(long(lane="right")) + b"\n" + csv(beside, keep=CARS < 2).partition(b"\n")[2]
    header, *rows = both.split(b"\n")
    np.random.default_rng(0).shuffle(rows)
    check(read(gzip.compress(b"\n".join([header, *rows]))))
    assert read(both, filter_column="lane", filter_value="left").names == ("21", "22")


@pytest.mark.parametrize("speeds", [True, False])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_rings_positions_wrap(speeds, direction):
    x = (direction * X) % 230
    wide = csv({"t": T} | numbered("x{} [m]", x) | (numbered("v{}", V) if speeds else {}))
    check(platoon := read(wide), error=0.05)
    np.testing.assert_allclose(-np.diff(platoon.x), platoon.spacing, atol=1e-9)
    check(read(csv(long() | {"x (m)": x.ravel()}), ring_length=230, cars="11-14"))
    assert read(csv(long() | {"x (m)": x.ravel()})).cars == 4


def test_a_jump_that_is_no_ring_is_refused_with_its_remedy():
    x = X.copy()
    x[200, 1] = -1
    content = csv({"t": T} | numbered("x{} [m]", x))
    with pytest.raises(piu.Refusal, match=r"car '2' jumps back .* code for a missing"):
        read(content)
    assert np.isnan(read(content, missing="-1").x).sum() == 1


def test_cars_with_clocks_of_their_own():
    t, x, v = exact(cars=4, seconds=30, rate=40)
    own = (np.arange(len(t))[:, None] % 4 == np.arange(4)).ravel()
    columns = {"t": np.repeat(t, 4), "car": np.tile(np.arange(4), len(t))}
    platoon = read(
        csv(columns | {"pos_m": x.ravel(), "v_mps": v.ravel()}, keep=own), start=1, end=29
    )
    check(platoon, rows=slice(11, 290), error=0.03)


def test_times_as_clocks_frames_or_milliseconds():
    clock = [f"2024-05-31 14:05:{t:04.1f}" for t in TIMES]
    check(read(csv(long(time=clock))))
    check(read(csv(long(time=[text[11:] for text in clock]))))
    assert asked(csv(long(time=1000 * TIMES))) == "frame_rate"
    frames = csv(long(time=30 * TIMES)).replace(b"time", b"frame")
    assert asked(frames) == "frame_rate"
    assert asked(frames, frame_rate=25, speed_unit="m/s") == "frame_rate"
    check(read(frames, frame_rate=30))


def test_decimal_commas_and_cells_that_are_no_numbers():
    speed = V.ravel().astype(object)
    speed[5] = "error"
    platoon = read(csv(long(speed=speed), ";").replace(b".", b","))
    assert np.isnan(platoon.v).sum() == 1 and "such as 'error'" in str(platoon.notes)
    np.testing.assert_allclose(platoon.spacing, SPACING)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (csv(long()), {"cars": "12,11"}, "follows nobody, and never car '12'"),
        (csv(long()), {"cars": "11,13"}, "follows '12'"),
        (csv(long()), {"cars": "11,2"}, "no car '2'"),
        (csv(long()), {"cars": "11"}, "follows nobody"),
        (csv(long()), {"cars": "11,11"}, "each car once"),
        (csv(long()), {"cars": "1-999999999"}, "at most 200"),
        (csv(long()), {"start": 100}, "runs from 0 to 30 s"),
        (csv(long()), {"end": 2}, "No car follows another"),
        (csv(long(), keep=CARS == 0), {}, "No car follows another"),
        (csv(long(), keep=slice(0)), {}, "no table"),
        (csv(long(time="noon")), {}, "'noon' is not read"),
        (csv(long(speed="14 m/s")), {}, "units in the header"),
        (csv(long(s=0, pos=1)), {}, "Several columns could hold the position"),
        (csv(long()).replace(b"(m)", b"(yd)"), {}, "given in 'yd'"),
        (csv({"t": T} | numbered("v{}", V)), {}, "positions of all cars"),
        (csv({"t": T} | numbered("x{}_m", X[:, ::-1])), {}, "leader first"),
        (piu.example_file(20), {}, "called time"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, options, cause):
    with pytest.raises(piu.Refusal, match=cause):
        read(content, **options)
