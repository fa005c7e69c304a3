from pathlib import Path

import numpy as np
import pytest

import piu_core as piu
from piu_core.data.example import EXAMPLE_CLOSURE, EXAMPLE_UNITS, example_file
from piu_core.experiments.calibrate import file as calibrate_file
from piu_core.experiments.calibrate.caveats import rivals
from piu_core.experiments.calibrate.clouds import MOST_POINTS, Cloud
from piu_core.experiments.calibrate.file import DetectorFile, Task, example
from piu_core.experiments.calibrate.settings import Calibrate, carried
from piu_core.experiments.stability.settings import Stability
from piu_core.progress import Cancelled
from piu_lab.models.presets import presets
from piu_lab.pages.calibrate.cards import cards
from piu_lab.pages.calibrate.figures import view

BERLIN = Path(__file__).parents[3] / "shared/data/berlin_hourly_2023_01_head.csv"
S3 = BERLIN.with_name("s3_input_data.csv")
DENSITY = np.linspace(2, 110, 40)


def detector_file(header="speed (km/h),density (veh/km)", free_speed=90.0, lead=""):
    """Newell–Franklin with β = 0.3 and a jam density of 120, without noise."""
    speed = free_speed * (1 - np.exp(-0.3 * (120 / DENSITY - 1)))
    rows = (f"{lead}{v:.6f},{k:.6f}" for v, k in zip(speed, DENSITY, strict=True))
    return "\n".join([header, *rows]).encode()


@pytest.fixture
def fitted(monkeypatch):
    """The closures that get fitted. Only two are on offer, to save time."""
    example().calibrate(Task())
    names, fit = [], calibrate_file.fit_closures

    def counted(data, closures, *arguments, **options):
        names.extend(closure.name for closure in closures)
        return fit(data, closures, *arguments, **options)

    two = [piu.NewellFranklin(), piu.Greenshields()]
    monkeypatch.setattr(calibrate_file, "built_in_closures", lambda: two)
    monkeypatch.setattr(calibrate_file, "fit_closures", counted)
    return names


def test_the_page_opens_on_the_closure_that_made_the_example():
    result = Calibrate().run()
    assert "synthetic" in result.summary
    assert "neither γ nor ε" in result.notes[0]
    truth = EXAMPLE_UNITS.free_speed * EXAMPLE_CLOSURE.V(DENSITY / EXAMPLE_UNITS.jam_density)
    np.testing.assert_allclose(result.chosen.fit.speed(DENSITY), truth, atol=1.0)
    assert not Calibrate(gamma=0.4, chosen="kinetic").is_slow()
    opening = next(iter(presets("calibrate").values()))
    assert opening.experiment.task == Calibrate().task  # so it needs no fit of its own
    [(lo, hi)] = (result := opening.run()).unstable[0]
    assert 20 < lo < result.chosen.fit.quantities["critical_density"].value < hi


def test_presets_do_what_their_titles_say():
    results = {name: preset.run() for name, preset in presets("calibrate").items()}
    best, line = (results[name].chosen for name in ("1-example", "2-greenshields"))
    assert np.abs(line.trend[1]).max() > 5 * np.abs(best.trend[1]).max()
    balanced = results["3-balanced"].chosen.fit
    dense = balanced.data.density > 60
    assert np.sum(balanced.residuals[dense] ** 2) < np.sum(best.fit.residuals[dense] ** 2)
    assert "no congested branch" in " ".join(results["4-free-flow"].notes)
    assert list(results["5-formula"].chosen.fit.parameters) == ["c", "m"]


@pytest.mark.parametrize("rows", [MOST_POINTS + 1, 200_000])
def test_bins_hold_every_row_where_numpy_puts_it(rows):
    random = np.random.default_rng(rows)
    density, values = random.uniform(1, 100, rows), random.normal(size=rows)
    cloud = Cloud.of(density, values)
    spans = [cloud.span, (0, cloud.width)]
    expected = np.histogram2d(values, density, cloud.counts.shape, spans)[0]
    np.testing.assert_array_equal(cloud.counts, expected)
    assert cloud.counts.sum() == rows


def test_reading_reports_progress_and_can_be_cancelled(fitted):
    file, shares = DetectorFile(example_file(10_000), "long.csv"), []
    with pytest.raises(Cancelled):
        file.calibrate(Task(), shares.append, lambda: len(shares) > 2)
    assert fitted == []
    assert 0 == shares[0] < shares[1] < shares[2] < 0.3
    assert file.calibrate(Task()).data.rows_used == 10_000


def test_every_fit_keeps_its_speeds_when_carried_to_another_gamma():
    for ranked in Calibrate().run().calibration.ranking:
        there = Stability(**carried(ranked.fit, 0.7))
        speed = there.free_speed * there.closure.V(DENSITY / there.jam_density, there.gamma)
        np.testing.assert_allclose(speed, ranked.fit.speed(DENSITY), rtol=1e-8)


def test_a_doubtful_fit_says_so_in_the_sentence_and_first_in_its_card():
    experiment = presets("calibrate")["4-free-flow"].experiment
    result = experiment.run()
    assert result.summary.endswith("but the data have no congested branch.")
    warnings = result.chosen.fit.warnings
    first = cards(experiment, result)["fit"][: len(warnings)]
    assert warnings and [block.text for block in first] == [f"⚠ {text}" for text in warnings]


@pytest.mark.skipif(not BERLIN.exists(), reason="needs the Berlin detector file")
def test_no_closure_is_called_best_for_berlin():
    result = Calibrate().present(DetectorFile(BERLIN.read_bytes(), "berlin").calibrate(Task()))
    assert result.summary.endswith("but the file mixes several sites or lanes.")
    assert "Kinetic" in result.notes[0] and "within the noise" in result.notes[0]


@pytest.mark.parametrize(("exponent", "expected"), [(1.0, ("Greenshields",)), (2.0, ())])
def test_a_lead_that_noise_explains_is_called_narrow(exponent, expected):
    """Pipes–Munjal holds Greenshields, so it always leads, if only by fitting the noise."""
    density = np.random.default_rng(0).uniform(2, 100, 400)
    speed = 90 * (1 - (density / 120) ** exponent) + np.random.default_rng(1).normal(0, 3, 400)
    rows = "".join(f"{v},{k}\n" for v, k in zip(speed, density, strict=True))
    data = piu.measure(piu.read_table(f"speed,density\n{rows}".encode()))
    assert rivals(piu.fit_closures(data, [piu.PipesMunjal(), piu.Greenshields()])) == expected


def test_the_preview_holds_the_columns_in_use_and_names_the_rest():
    *_, table, rest = cards(Calibrate(), Calibrate().run())["file"][:4]
    assert table.header == ["Speed (km/h)", "Density (veh/km/lane)"]
    assert rest.text == "Not fitted: Minute, Flow (veh/h/lane)."


def test_the_script_fits_the_same_groups(fitted, tmp_path, monkeypatch):
    content = detector_file("id,v,k", lead="a,") + detector_file("", 60.0, lead="b,")
    experiment = Calibrate(data="upload-not-included", group_by="id", chosen="greenshields")
    groups = DetectorFile(content, "").calibrate(experiment.task).groups
    monkeypatch.chdir(tmp_path)
    (tmp_path / "your-file.csv").write_bytes(content)
    exec(experiment.script(), names := {})
    assert [g.fits[0].rmse for g in names["groups"]] == [g.fits[0].rmse for g in groups]
    assert groups[1].fits[0].rmse == pytest.approx(groups[0].fits[0].rmse * 60 / 90)


def test_real_cars_are_judged_by_their_headway_and_only_with_units(fitted):
    experiment = Calibrate(gamma=0.3, eps=4.0, jams=True)
    result = experiment.present(DetectorFile(detector_file(), "").calibrate(Task()))
    for k in result.unstable[0][0]:
        Q = 90 * np.exp(-0.3 * (120 / k - 1))
        assert (0.3 * 120 / k - 0.3) * Q / 3.6 == pytest.approx(1000 / k / (2 * 4.0), rel=1e-4)
    region = view(experiment, result).data["region"]
    inside = (region["x"] > 1) & (region["x"] < 120)
    below = result.chosen.fit.flow(region["x"][inside]) - region["y"][inside]
    assert below.min() < -500 and below.max() < 500

    bare = experiment.present(DetectorFile(detector_file("v,k"), "").calibrate(Task()))
    assert bare.summary.endswith("state the file's units.")
    assert not len(view(experiment, bare).data["regimes"]["lo"])
    with pytest.raises(piu.Refusal, match="Real cars need real units"):
        bare.chosen.fit.unstable_ranges(0.3, eps=4.0)


@pytest.mark.skipif(not S3.exists(), reason="needs the S3 detector file")
def test_free_flow_on_a_real_motorway_is_stable():
    options = piu.ReadOptions(speed_unit="mph", density_unit="veh/mi")
    [fit] = piu.fit_closures(piu.measure(piu.read_table(S3), options), [piu.NewellFranklin()])
    for gamma, eps, edges in ((0.5, None, (0, 67)), (0.5, 2, (24, 45)), (0.25, 5, (13, 82))):
        assert fit.unstable_ranges(gamma, eps) == [pytest.approx(edges, abs=0.6)]
