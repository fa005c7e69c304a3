from types import SimpleNamespace

import pytest

import piu_core as piu
from piu_core.analysis.stability.sign_table import unstable_in_continuum
from piu_core.data.example import example_file
from piu_core.experiments.calibrate.settings import EXAMPLE, UPLOAD
from piu_core.scenario import Scenario
from piu_lab.export import exported
from piu_lab.models import background
from tests.app.visitor import Visitor
from tests.experiments.test_calibrate import DENSITY, detector_file, fitted  # noqa: F401


@pytest.fixture
def visitor(fitted, monkeypatch):  # noqa: F811
    # A worker process would not know of `fitted`.
    monkeypatch.setattr(background, "pool", lambda: SimpleNamespace(submit=background.in_thread))
    return Visitor("page=calibrate")


def upload(visitor, content, name="site.csv", wait=True):
    with visitor.acting():
        visitor.model.receive(content, name)
    return visitor.settle() if wait else visitor


def free_speed(visitor):
    return visitor.model.shown[1].chosen.fit.quantities["free_speed"].value


def test_gamma_and_the_choice_never_refit_and_a_formula_fits_alone(visitor, fitted):  # noqa: F811
    upload(visitor, detector_file())
    assert fitted == ["newell-franklin", "greenshields"]
    for gamma in (0.5, 1.0, 3.0):
        assert visitor.change(wait=False, gamma=gamma).state["progress"] is None
        in_continuum = unstable_in_continuum(visitor.model.shown[1].rows)
        assert in_continuum == [(0, pytest.approx(0.3 * 120 / gamma, 1e-5))]
    visitor.change(chosen="greenshields", others=False)
    assert visitor.state["summary"].startswith("Greenshields ranks 2 of 2")
    visitor.change(formula="1 - r^n")
    assert visitor.state["summary"].startswith("Your own formula ranks 2 of 3")
    assert fitted[2:] == ["formula"]
    assert "formula" in visitor.change(formula="1 - (r").state["refused"]
    assert visitor.change(formula="").state["values"]["chosen"] == "best"
    assert fitted[2:] == ["formula"]


@pytest.mark.parametrize("content", [b"Dear Sir,\nno table here.", b"\x1f\x8b....", b"\n"])
def test_a_hopeless_upload_changes_nothing(visitor, content):
    upload(visitor, detector_file("speed,density")).change(speed_unit="mph", density_unit="veh/km")
    before = {key: visitor.state[key] for key in ("summary", "values", "cards")}
    groups = visitor.page.sidebar.groups
    upload(visitor, content, "bad.txt")
    assert "'bad.txt' cannot be used" in visitor.state["notices"][0]
    assert visitor.state["problem"] == ""
    assert {key: visitor.state[key] for key in before} == before
    assert visitor.page.sidebar.groups == groups
    assert free_speed(visitor) == pytest.approx(90 * 1.609344)


def test_a_question_leads_to_its_control_and_the_earlier_fit_waits(visitor):
    upload(visitor, detector_file())
    upload(visitor, detector_file("a,b", 70.0), "bare.csv")
    assert "Which column holds the speed?" in visitor.state["problem"]
    assert "Choose the speed column under “This file needs”" in visitor.state["problem"]
    assert visitor.page.sidebar.groups[2]["title"] == "This file needs"
    assert free_speed(visitor) == pytest.approx(90)
    (asked,) = visitor.page.sidebar.groups[2]["rows"]
    assert asked["key"] == "speed_column"
    assert visitor.controls["speed_column"].values == ["", "a", "b"]
    assert visitor.press("Use this closure").state["page"] == "calibrate"
    assert visitor.press("Discard this file").state["problem"] == ""
    assert visitor.controls["data"].options["site.csv"] == UPLOAD

    upload(visitor, detector_file("a,b", 70.0)).change(speed_column="a").change(density_column="b")
    assert free_speed(visitor) == pytest.approx(70)
    assert "file's units" in visitor.state["layout"]["panels"][0]["description"]
    assert not visitor.model.on_trial


def test_a_file_can_be_discarded_while_it_is_fitted(visitor):
    upload(visitor, example_file(20_000), wait=False)
    assert visitor.state["progress"] is not None
    assert "synthetic" in visitor.press("Discard this file").state["summary"]
    assert visitor.state["values"]["data"] == EXAMPLE


def test_the_filter_offers_the_sites_and_each_file_keeps_its_overrides(visitor):
    north = detector_file("site,speed (km/h),density (veh/km)", lead="north,")
    upload(visitor, north + detector_file("", 60.0, lead="south,")).change(filter_column="site")
    assert visitor.controls["filter_value"].values == ["", "north", "south"]
    assert free_speed(visitor.change(filter_value="south")) == pytest.approx(60)
    assert "40 rows used, 40 left out" in str(visitor.state["cards"]["file"])
    assert "synthetic" in visitor.change(data=EXAMPLE).state["summary"]
    assert visitor.state["problem"] == ""
    assert free_speed(visitor.change(data=UPLOAD)) == pytest.approx(60)
    assert upload(visitor, detector_file()).state["values"]["filter_column"] == ""


def test_a_link_holds_no_file_says_so_and_awaits_it(visitor):
    content = detector_file("speed,density")
    upload(visitor, content, "secret.csv").change(speed_unit="m/s", density_unit="veh/km")
    link = Scenario(visitor.model.experiment).to_link()
    assert "secret" not in link + Scenario(visitor.model.experiment).to_json()
    with pytest.raises(piu.Refusal, match="the file is not in a link"):
        Scenario.from_link(link).run()
    other = Visitor(link)
    assert "the file is not in a link" in other.state["problem"]
    assert "synthetic" in other.state["summary"]
    assert "secret" not in str(other.messages)
    assert free_speed(upload(other, content)) == pytest.approx(3.6 * 90)


@pytest.mark.parametrize(("header", "units"), [("v [km/h],k [veh/km]", "real"), ("v,k", "file")])
def test_use_this_closure_carries_the_speeds_and_their_units(visitor, header, units):
    upload(visitor, detector_file(header)).change(gamma=0.5, eps=6.0)
    [(lo, hi)] = visitor.model.shown[1].unstable[0]
    assert visitor.press("Use this closure").state["page"] == "stability"
    where = f"from {lo:.3g} to {hi:.3g} veh/km;" if units == "real" else "below 72;"
    assert where in visitor.state["summary"]
    for page in ("stability", "waves", "cars", "compare", "riemann"):
        there = visitor.ask("show", name=page).model.experiment
        assert (there.units, there.gamma) == (units, 0.5)
        assert (there.free_speed, there.jam_density, there.closure.beta) == pytest.approx(
            (90, 120, 0.3), rel=1e-5
        )


def test_the_script_and_exports_of_an_upload(visitor, tmp_path, monkeypatch):
    name, content = 'it\'s "$x$".csv', detector_file("speed $\\,density")
    upload(visitor, content, name).change(speed_unit="mph", density_unit="veh/mi")
    experiment, result = visitor.change(chosen="greenshields").model.shown
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_bytes(content)
    exec(experiment.script(), names := {})
    assert names["chosen"].rmse == result.chosen.fit.rmse
    assert exported(experiment, result, "csv").count(b"Speed,rows,") == len(DENSITY)
    latex = (
        visitor.change(chosen="best", gamma=1.0).menu("Export", "Sign table as LaTeX").state["text"]
    )
    assert f"< {0.3 * 120 / 1.609344:.4f}$" in latex["body"]


def test_mixed_sites_lead_to_groups_and_a_group_to_its_filters(visitor):
    parts = [("north,1,", 90.0), ("north,2,", 100.0), ("south,1,", 60.0)]
    rows = b"".join(detector_file("", speed, lead) for lead, speed in parts)
    upload(visitor, b"xy,lane,speed (km/h),density (veh/km)" + rows)
    assert visitor.state["summary"].endswith("but the file mixes several sites or lanes.")
    assert visitor.controls["group_by"].values[:3] == ["", "detect", "xy"]
    visitor.change(chosen="newell-franklin", group_by="detect")
    assert "gives 3 groups a free speed of 60 to 100 km/h" in visitor.state["summary"]
    experiment, result = visitor.model.shown
    assert exported(experiment, result, "csv").count(b"Speed,each group,") >= 3 * 199
    assert visitor.change(data=EXAMPLE).state["problem"] == ""
    assert visitor.change(data=UPLOAD).state["values"]["group_by"] == "detect"
    visitor.change(**experiment.alone(result.calibration.groups[1].values))
    assert free_speed(visitor) == pytest.approx(100)
    assert "filter_column_3" in visitor.controls and "filter_column_4" not in visitor.controls


def test_a_new_file_s_stray_rows_are_set_aside_but_an_older_link_keeps_them(visitor):
    def jam_density(visitor):
        return visitor.model.shown[1].chosen.fit.units.jam_density

    content = detector_file() + b"\n3,290"
    assert jam_density(upload(visitor, content)) == pytest.approx(120)
    assert "row 42 (density 290" in str(visitor.state["cards"]["file"])
    assert jam_density(visitor.change(keep_strays=True)) == pytest.approx(290)
    older = upload(Visitor(f"v=1&page=calibrate&data={UPLOAD}"), content)
    assert jam_density(older) == pytest.approx(290)
    assert "Stray rows are kept" in str(older.state["cards"]["file"])


def test_a_question_offers_the_likeliest_column_first(visitor):
    upload(visitor, detector_file("place,a,density", lead="x,"))
    assert visitor.controls["speed_column"].values == ["", "a", "place", "density"]


def test_one_click_gives_a_fitted_formula_its_density(visitor):
    upload(visitor, detector_file()).change(formula="v = 1 - k^n")
    assert visitor.state["summary"].startswith("This formula holds no density")
    assert visitor.press("Make k the density").state["values"]["formula"] == "V(k) = 1 - k^n"
    assert visitor.state["summary"].startswith("Your own formula ranks 2 of 3")


def test_a_misfit_s_capacity_is_on_the_plot(visitor):
    _, view = visitor.preset("2-greenshields").page.still()
    assert 3200 < view.data["capacity"]["y"][0] < view.limits["flow"][1] <= 4000
