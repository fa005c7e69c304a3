"""Small files that once gave a wrong answer or wrong advice, and DataFrames."""

import numpy as np
import pandas as pd

import piu_core as piu
from tests.data.synthetic import K, Q, V, assert_the_road, csv, read, vissim


def test_vissim_counts_the_lanes_under_the_path_of_an_attribute():
    columns = {"LINKEVALSEGMENT\\LINK\\NUMLANES": 3, "DENSITY(ALL)": 3 * K, "SPEED(ALL)": V}
    assert_the_road(read(vissim(columns, {"DENSITY(ALL)": "veh/km", "SPEED(ALL)": "km/h"})))


def test_two_rows_of_five_are_a_congested_branch():
    assert piu.Measurements([10, 30, 50, 75, 95], [90, 70, 50, 25, 5]).has_congested_branch
    assert not piu.Measurements([10, 20, 30, 40, 50], [90, 80, 70, 60, 50]).has_congested_branch


def test_a_count_of_vehicles_is_not_taken_for_a_site():
    random = np.random.default_rng(0)
    count, speed = random.integers(1, 8, 200), random.uniform(10, 50, 200)
    data = read({"nVehContrib": count, "flow (veh/h)": 60 * count, "speed (km/h)": speed})
    assert data.separated_by == ()


def test_a_comment_that_names_quantities_is_no_header():
    rows = csv({"a": V, "b": K}, " ").partition("\n")[2]
    table = piu.read_table(f"# speed and density at site 3\n{rows}".encode())
    assert table.columns == ("column 1", "column 2")
    assert_the_road(read(f"# speed density\n# of a synthetic road\n{rows}"))


def test_a_dataframe_is_read_as_its_file_would_be():
    frame = pd.DataFrame({"site": "A", "speed (km/h)": V, "flow (veh/h)": Q})
    frame.loc[len(frame)] = "A", np.nan, 100
    table = piu.read_table(frame)
    frame["speed (km/h)"] = 0.0
    assert_the_road(data := piu.measure(table))
    assert [str(each) for each in data.left_out] == ["1 row (row 41): speed is missing"]
    bare = piu.read_table(pd.DataFrame(np.column_stack([V, K])))
    assert_the_road(piu.measure(bare, piu.ReadOptions(speed_column="1", density_column="2")))
