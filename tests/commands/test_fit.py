import argparse
import json

import numpy as np
import pytest

from piu_core.commands import fit
from piu_core.data.fitting.options import FitOptions
from piu_core.data.reading.options import ReadOptions
from piu_core.errors import Refusal
from tests.data.synthetic import K, V, csv


@pytest.fixture
def parser():
    parser = argparse.ArgumentParser()
    fit.add_arguments(parser)
    return parser


@pytest.fixture
def piu_fit(parser, capsys):
    def run(*arguments):
        assert fit.run(parser.parse_args(list(map(str, arguments)))) == 0
        return capsys.readouterr().out

    return run


@pytest.fixture
def file(tmp_path):
    """Greenshields with 100 km/h and 120 veh/km, counted over 2 lanes for 6 minutes. No header."""
    rows = (f"{100 - k / 1.2};{k * (100 - k / 1.2) / 5}" for k in range(6, 114, 6))
    (tmp_path / "loop.csv").write_text("\n".join([*rows, "-1;0"]))
    return tmp_path / "loop.csv"


FLAGS = ("--speed-column=1", "--flow-column=2", "--speed-unit=km/h", "--interval=6", "--lanes=2")


def test_json_holds_the_best_fit_and_the_ranking(piu_fit, file):
    text = piu_fit(file, *FLAGS, "--closure=greenshields", "--formula=exp(-r/k)", "--json")
    result = json.loads(text, parse_constant=pytest.fail)
    assert (result["closure"], result["rows_used"]) == ("greenshields", 18)
    assert result["left_out"] == [{"reason": "speed is missing", "rows": 1, "first_row": 19}]
    assert result["rmse"] < 1e-6
    assert result["capacity"]["value"] == pytest.approx(3000)
    assert result["fits"][1]["jam_density"]["value"] is None


def test_text_gives_real_units_and_the_unstable_range(piu_fit, file):
    text = piu_fit(file, *FLAGS, "--closure=greenshields", "--gamma=0.5")
    assert "18 rows used, 1 left out" in text
    assert "capacity          3000 veh/h/lane" in text
    assert "0 to 120 veh/km/lane, if γ = 0.5" in text


def test_the_example_is_called_synthetic(piu_fit):
    assert "synthetic" in piu_fit("--example", "--closure=kinetic", "--balance").splitlines()[0]


def test_control_characters_in_a_header_do_not_reach_the_terminal(piu_fit, tmp_path):
    (tmp_path / "a.csv").write_text("speed \x1b[2J,density\n9,1\n5,5\n1,9")
    assert "'speed \\x1b[2J'" in piu_fit(tmp_path / "a.csv", "--closure=greenshields")


@pytest.mark.parametrize(
    ("flags", "message"),
    [((), "Set --speed-column to one of"), (("--lanes=1.5",), "--lanes = 1.5 is not allowed")],
)
def test_refusals_name_the_flag(piu_fit, file, flags, message):
    with pytest.raises(Refusal, match=message):
        piu_fit(file, *flags)


def test_every_option_has_a_flag(parser):
    for name in (*ReadOptions().declared(), *FitOptions().declared()):
        assert "--" + name.rstrip("_234").replace("_", "-") in parser.format_help()


@pytest.fixture
def sites(tmp_path):
    """Two lanes each at a fast and a slow site, and one row of a third."""
    where = {"where": np.repeat(["A", "B"], 20), "lane": np.tile([1, 2], 20)}
    text = csv({**where, "speed (km/h)": V * np.repeat([1, 0.6], 20), "density (veh/km)": K})
    (tmp_path / "sites.csv").write_text(text + "C,1,50,20\n")
    return tmp_path / "sites.csv", "--closure=newell-franklin"


@pytest.mark.parametrize(
    "flags",
    [
        "--filter where=A --filter lane=1",
        "--filter-column where --filter-value A --filter-column lane --filter-value 1",
        "--filter lane=1 --filter-value A --filter-column where",
    ],
)
def test_no_filter_is_dropped(piu_fit, sites, flags):
    assert "10 rows used" in piu_fit(*sites, *flags.split())


def test_mixed_sites_lead_to_one_fit_for_each(piu_fit, sites):
    assert "add --group-by 'lane' --group-by 'where'." in piu_fit(*sites)
    result = json.loads(piu_fit(*sites, "--group-by=where", "--json"))
    fast, slow, third = result["groups"]
    assert (fast["group"], slow["rows_used"]) == ({"where": "A"}, 20)
    assert [fast["free_speed"]["value"], slow["free_speed"]["value"]] == pytest.approx([110, 66])
    assert "only 1 different" in third["refusal"]
    text = piu_fit(*sites, "--group-by=detect")
    assert text.startswith("5 groups by 'lane', 'where'") and "Not fitted" in text


def test_stray_rows_are_named_and_can_be_kept(piu_fit, tmp_path):
    (tmp_path / "a.csv").write_text(csv({"speed": V, "density": K}) + "3,290\n")
    arguments = tmp_path / "a.csv", "--closure=newell-franklin", "--json"
    aside, plain = (json.loads(piu_fit(*arguments, *more)) for more in ([], ["--keep-strays"]))
    assert [stray["row"] for stray in aside["strays"]] == [42]
    assert [each["jam_density"]["value"] for each in (aside, plain)] == pytest.approx([130, 290])


def test_without_units_the_flags_that_are_lacking_are_named(piu_fit, file):
    text = piu_fit(file, *FLAGS[:2], "--closure=greenshields")
    assert text.endswith("give --speed-unit and --interval.\n")
    assert piu_fit(file, *FLAGS[:3], "--closure=greenshields").endswith("give --interval.\n")
