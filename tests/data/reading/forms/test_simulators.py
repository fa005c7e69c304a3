import gzip

import numpy as np
import pytest

import piu_core as piu
from tests.data.synthetic import K, Q, V, assert_the_road, read, sumo, vissim

UNITS = {"DENSITY(ALL)": "veh/km", "SPEED(ALL)": "km/h", "VOLUME(ALL)": "veh/h"}
LINKS = vissim({"DENSITY(ALL)": K, "SPEED(ALL)": V, "VOLUME(ALL)": Q}, UNITS)
SPEEDS = {"SPEEDAVGARITH(ALL)": 1.1 * V, "SPEEDAVGHARM(ALL)": V}
POINTS = vissim({"VEHS(ALL)": Q / 12, **SPEEDS}, dict.fromkeys(SPEEDS, "km/h"))


@pytest.mark.parametrize(
    "content",
    [sumo(), gzip.compress(sumo().encode()), LINKS, LINKS.encode("utf-16"), POINTS],
    ids=["sumo", "sumo, gzip", "links", "links, utf-16", "collection points"],
)
def test_units_come_from_the_form_and_speed_is_the_mean_over_space(content):
    data = read(content)
    assert data.units_known and not data.warnings
    assert_the_road(data)


def test_sumo_s_loops_can_be_filtered_and_its_other_speed_chosen():
    assert_the_road(read(sumo(("a", "b")), filter_column="id", filter_value="b"))
    np.testing.assert_allclose(read(sumo(), speed_column="speed").speed, V * 3.6 / 3.5)


def test_vissim_s_first_column_answers_to_the_name_in_the_file():
    assert_the_road(read(LINKS, filter_column="$EVALUATION:SIMRUN", filter_value="AVG"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (sumo()[:-200], "cut short at line 4[23]"),
        ('<?xml version="1.0"?><routes><a/></routes>', "starts with 'routes'"),
        ('<?xml version="1.0"?><detector/>', "recorded nothing"),
        ('<?xml version="1.0" encoding="gbk"?><detector/>', "encoding"),
        ('<!DOCTYPE d [<!ENTITY a "aaaa">]><detector>&a;</detector>', "DOCTYPE"),
        ("<detector>" + ("<a>" * 1000 + "\n") * 200, "too long, deep"),
        ('<detector a="' + ("x" * 999 + "\n") * 2000, "too long, deep"),
        ("$VISION\n* File: a\n", "has no table"),
        (LINKS + "$OTHER:A;B\n", "second Vissim table"),
    ],
    ids=range(9),
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(piu.Refusal, match=message):
        read(content)
