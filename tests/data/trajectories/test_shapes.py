"""Periods, tables for each car, files without a header, and DataFrames."""

import numpy as np
import pandas as pd
import pytest

import piu_core as piu
from tests.data.synthetic import archive, workbook
from tests.data.trajectories.test_reading import (
    CARS,
    FOOT,
    TIMES,
    T,
    V,
    X,
    asked,
    check,
    csv,
    long,
    read,
)

FRAMES = np.round(10 * TIMES).astype(int)


def ngsim(period=0, first_frame=0, slower=1.0):
    clock = 1113433135300 + 900_000 * period + 100 * (FRAMES + first_frame)
    return pd.DataFrame(
        {"Vehicle_ID": CARS + 1, "Frame_ID": FRAMES + first_frame, "Total_Frames": len(T)}
        | {"Global_Time": clock, "Local_X": 6.1, "Local_Y": slower * X.ravel() / FOOT}
        | {"Global_X": 6e6, "Global_Y": 2e6, "v_Length": 14.5, "v_Width": 6, "v_Class": 2}
        | {"v_Vel": slower * V.ravel() / FOOT, "v_Acc": 0, "Lane_ID": 1, "Preceding": CARS}
        | {"Following": 0, "Space_Headway": 0, "Time_Headway": 0}
    )


@pytest.mark.parametrize("first_frame", [0, 40, 301, 5000])
@pytest.mark.parametrize("time_column", ["", "Global_Time"])
def test_ngsims_periods_are_never_joined(first_frame, time_column):
    table = pd.concat([ngsim(), ngsim(1, first_frame, 0.5)]).sample(frac=1, random_state=0)
    options = {"length_unit": "ft", "time_column": time_column}
    check(platoon := read(table, **options))
    assert "holds 2 periods" in str(platoon.notes)
    assert read(table, period=2, **options).v == pytest.approx(0.5 * V)
    with pytest.raises(piu.Refusal, match="holds 2"):
        read(table, period=3, **options)


def test_runs_that_no_column_tells_apart_are_periods():
    second = long() | {"x (m)": X.ravel() / 2, "speed": V.ravel() / 2}
    table = pd.concat(map(pd.DataFrame, (long(), second)))
    check(read(table))
    assert read(table, period=2).v == pytest.approx(V / 2)
    table["run"] = np.repeat(["a", "b"], len(TIMES))
    with pytest.raises(piu.Question) as question:
        read(table)
    assert (question.value.option, question.value.candidates) == ("filter_column", ("run",))


@pytest.mark.parametrize("later", [34, 900])
def test_an_id_that_comes_back_is_another_car(later):
    first = long(leader=CARS + 10)
    second = first | {"time": TIMES + later, "x (m)": X.ravel() / 2, "speed": V.ravel() / 2}
    table = pd.concat(map(pd.DataFrame, (first, second)))
    check(platoon := read(table, cars="11-14"))
    assert "taken for other cars: 4" in str(platoon.notes)
    assert read(table, cars="12/2").v == pytest.approx(V[:, :2] / 2)


def test_pairs_on_one_clock_are_told_apart_by_their_ids():
    def pair(first, later):
        cars = {"ID_FAV": first, "Pos_LV": X[:, first], "Pos_FAV": X[:, first + 1]}
        return pd.DataFrame({"Time_Index": T + later} | cars)

    table = pd.concat([pair(0, 0), pair(2, 100)])
    assert asked(table) == "filter_column"
    platoon = read(table, filter_column="ID_FAV", filter_value="2", length_unit="m")
    check(platoon, slice(2, 4), error=0.02)


@pytest.mark.parametrize("street", [False, True])
def test_ngsims_original_files_have_no_header(street):
    table = ngsim().sort_values(["Vehicle_ID", "Frame_ID"])
    for zone in range(6 * street):
        table.insert(14, f"zone {zone}", 101)
    check(platoon := read(table.to_string(header=False, index=False).encode()), error=1e-5)
    assert platoon.lengths == pytest.approx(14.5 * FOOT)
    assert asked(table.assign(v_Length=4.4).to_csv(header=False, index=False).encode()) == (
        "length_unit"
    )


def one_car(car, **more):
    return {"time (s)": T, "x (m)": X[:, car], "speed (m/s)": V[:, car], **more}


def rows_of(columns):
    return [list(columns), *np.transpose([*columns.values()]).tolist()]


ORDER = 2, 0, 3, 1


@pytest.mark.parametrize(
    "content",
    [
        archive({f"car{car}.csv": csv(one_car(car)) for car in ORDER}),
        archive({f"{car}.csv": csv(one_car(car, id=car)) for car in ORDER}),
        workbook(**{f"car {car}": rows_of(one_car(car)) for car in ORDER}),
        b"\n\n".join(b"# another car\n" + csv(one_car(car)) for car in ORDER),
        csv(one_car(0)) + b"".join(b"\n" + csv(one_car(c)).partition(b"\n")[2] for c in (1, 2, 3)),
    ],
    ids=["files", "files with ids", "sheets", "blocks with headers", "bare blocks"],
)
def test_a_table_or_a_block_for_each_car(content):
    check(read(content))


def test_files_that_each_hold_a_platoon_are_chosen_from():
    both = archive({"a.csv": csv(long()), "b.csv": csv(long(id=CARS))})
    assert asked(both) == "sheet"
    check(read(both, sheet="b.csv"))


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize(
    "comment", ["# Rows give metres then seconds", "# Four cars\n#", "# speed, flow and density"]
)
def test_a_comment_is_no_header(comment, separator):
    blocks = (csv({"x": X[:, car], "t": T}, separator).partition(b"\n")[2] for car in range(4))
    content = f"{comment}{', of a road' * ('flow' in comment)}\n".encode() + b"\n\n".join(blocks)
    assert piu.read_table(content).columns == ("column 1", "column 2")
    assert asked(content) == "length_unit"
    check(read(content, length_unit="m"), error=0.02)


def test_a_header_may_follow_a_comment_mark_and_have_a_row_of_units():
    table = {"t": TIMES, "id": CARS, "s": X.ravel(), "v": V.ravel()}
    check(read(b"# Cars\n# " + csv(table, " "), length_unit="m"))
    check(read(csv(table).replace(b"\n", b"\ns,-,m,m/s\n", 1)))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (one_car(0), "Two cars are needed"),
        ({"time": TIMES, "id": CARS, "speed": V.ravel()}, "positions of all cars"),
        (long() | {"time (s)": 100 * long().pop("time"), "time": None}, "too far to see"),
        (
            long() | {"speed": None, "v (m/s)": 0.5 * V.ravel(), "time": None, "t (s)": TIMES},
            "by 2",
        ),
        ({"time": TIMES.round(), "id": CARS, "x (m)": X.ravel()}, "all its digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_no_answer_could_mend_is_no_question(table, cause):
    with pytest.raises(piu.Refusal, match=cause) as refusal:
        read(csv({name: values for name, values in table.items() if values is not None}))
    assert not isinstance(refusal.value, piu.Question)


def test_a_dataframe_with_its_index_and_missing_values():
    frame = pd.DataFrame(long()).astype({"speed": "Float64", "id": "category"})
    start = pd.Timestamp("2024-05-31 23:59:50", tz="Europe/Rome")
    elapsed = pd.to_timedelta(frame.pop("time"), "s").dt.round("ms")
    for index in (elapsed, start + elapsed, (start + elapsed).dt.tz_localize(None), TIMES):
        check(read(frame.set_index(pd.Index(index, name="time"))))
    frame["time"], frame.loc[5, "speed"] = TIMES, pd.NA
    assert np.isnan(read(frame.set_index(["id", "time"])).v).sum() == 1
    with pytest.raises(piu.Refusal, match="bytes, a path or a DataFrame"):
        read([1, 2])
