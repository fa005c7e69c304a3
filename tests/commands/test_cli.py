import io
import json
import socket

import pytest

from piu_core.cli import main
from piu_lab.paths import ASSETS

PRESET = str(ASSETS / "presets" / "riemann" / "2-figure-1ii.json")


@pytest.mark.parametrize("command", ["serve", "run", "table", "fit"])
def test_help(command, capsys):
    with pytest.raises(SystemExit) as end:
        main([command, "--help"])
    assert end.value.code == 0
    assert f"usage: piu {command}" in capsys.readouterr().out


def test_table_by_value(capsys):
    flags = ["--beta", "0.5", "--gamma", "1.5", "--lam", "0.5", "--alpha", "1.515", "--json"]
    assert main(["table", *flags]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert [row["hi"] for row in rows] == pytest.approx(
        [0.151961988722, 0.242785818022, 0.762058858093, 1], abs=1e-12
    )
    assert [row["stable"] for row in rows] == [True, True, False, False]


def test_table_of_a_formula(capsys):
    assert main(["table", "--formula", "1 - rho^p", "--set", "p=3", "--gamma", "2"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].endswith("unstable")


def test_run_writes_data_and_figures_and_replaces_nothing_unasked(tmp_path, capsys):
    command = ["run", PRESET, "--out", str(tmp_path), "--format", "csv", "--format", "pdf"]
    assert main(command) == 0
    said = capsys.readouterr()
    assert "shock at 0.0117" in said.out
    assert "100%" in said.err
    assert ",0.7780255002" in (tmp_path / "2-figure-1ii.csv").read_text(encoding="utf-8")
    assert (tmp_path / "2-figure-1ii.pdf").read_bytes().startswith(b"%PDF")
    assert main(command) == 1
    assert "--force" in capsys.readouterr().err


def test_run_prints_the_numbers_as_json_and_writes_nothing(tmp_path, capsys):
    link = "v=1&page=riemann&model=lwr&closure=greenshields&units=us&free_speed=60mph"
    sides = ["--set", "rho_left=0.4", "--set", "rho_right=1"]
    assert main(["run", link, *sides, "--json", "--out", str(tmp_path)]) == 0
    said = json.loads(capsys.readouterr().out)
    assert (said["page"], said["outcome"]) == ("riemann", "brake") and not any(tmp_path.iterdir())
    shock = {"value": pytest.approx(60 * (1 - 0.4 - 1)), "unit": "mph", "finer": None}
    assert said["numbers"]["shock_speed"] == shock and "24 mph" in said["summary"]


def test_run_takes_a_link_and_changes(tmp_path, capsys):
    link = "http://localhost:5006/app#v=1&page=stability&closure=greenshields"
    assert main(["run", link, "--set", "gamma=0.5", "--out", str(tmp_path), "--format", "py"]) == 0
    assert "unstable at every density" in capsys.readouterr().out
    assert "piu.Greenshields()" in (tmp_path / "piu-stability.py").read_text()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (["run", "no-such-file.json"], "no-such-file.json"),
        (["run", __file__], "not a scenario file"),
        (["run", PRESET, "--set", "gamma=-1"], "gamma = -1"),
        (
            ["table", "--closure", "greenshields", "--beta", "1"],
            "no setting 'beta'. This closure has omega0",
        ),
        (["table", "--formula", "1 - (rho"], "never closed"),
        (["serve", "--port", "99999"], "port = 99999"),
        (["serve", "--prefix", "/a b"], "prefix"),
        (["serve", "--allow-origin", "https://example.edu/piu"], "no path"),
    ],
)
def test_a_refusal_names_its_cause_and_exits_with_1(command, cause, capsys):
    assert main(command) == 1
    assert cause in capsys.readouterr().err


def test_serve_says_when_the_port_is_taken(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--port", str(taken.getsockname()[1])]) == 1
    assert "Choose another --port" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp850"])
def test_a_console_without_our_signs_gets_them_spelled_out(encoding, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr("sys.stdout", console)
    assert main(["table"]) == 0
    print("−0.5 ≤ λ₁ ≤ ΔX 点", flush=True)
    *table, last = console.buffer.getvalue().decode(encoding).splitlines()
    assert last == "-0.5 <= lambda1 <= DeltaX \\u70b9"
    assert "\\" not in "".join(table)
    assert "0 < rho < 0.3455" in next(row for row in table if row.split().count("-") == 2)
