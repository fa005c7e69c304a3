import csv
import io
import pickle
import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import piu_core as piu
from piu_core.experiments.waves.growth import Samples
from piu_core.experiments.waves.settings import Waves
from piu_core.experiments.waves.tracking import crest_of
from piu_core.solvers.volumes import simulation
from piu_lab.figures.spreadsheet import as_csv
from piu_lab.models.presets import presets
from piu_lab.pages.waves import WavesPage

SHOCK = Waves(
    closure=piu.Greenshields(), gamma=2.0, initial="jump", road="open",
    rho_left=0.4, rho_right=0.7, eps=0.03, duration=2.0,
)  # fmt: skip


def preset(name):
    return presets("waves")[name].experiment.replace(units="model")


def linearised(waves, k):
    """d/dt of the Fourier components of (ρ, v), seen from the road."""
    flow, ik = waves.closure.at(waves.density, waves.gamma), 1j * k
    rate = 1 / waves.eps if waves.relaxation else 0.0
    matrix = [[0, -ik * flow.rho], [-rate * flow.q / flow.rho, ik * flow.B - rate]]
    return np.array(matrix) - ik * flow.V * np.eye(2)


def leading_root(waves, k):
    return max(np.linalg.eigvals(linearised(waves, k)), key=np.real)


@pytest.mark.parametrize(("density", "rate"), [(0.3, -0.005562920), (0.7, 0.094689174)])
def test_known_rates(density, rate):
    growth = Waves(density=density, waves=1, amplitude=1e-4).run().growth
    assert growth.predicted == pytest.approx(rate, abs=1e-9)
    assert growth.measured == pytest.approx(rate, rel=0.01)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"eps": 1.0, "amplitude": 1e-4},  # the second root outlasts much of the run
        {"gamma": 1.5, "density": 0.6, "waves": 2},  # short waves overtake the chosen one
        {"initial": "bump"},
        {"initial": "bump", "road": "open"},
        {"initial": "noise", "modes": 4, "amplitude": 1e-5},
        {"closure": piu.Formula("1 - rho^n", n=1.5), "length": 3.0},
        {"scheme": "godunov2"},
    ],
)
def test_measured_growth_is_the_linearised_systems(settings):
    waves = Waves(**settings)
    growth = waves.run().growth
    mean = waves.density + (waves.initial == "bump") * 3 / 8 * waves.width * waves.amplitude
    rate = leading_root(waves.replace(density=mean), 2 * np.pi / growth.wavelength).real
    assert growth.predicted == pytest.approx(rate, rel=1e-6)
    assert growth.measured == pytest.approx(rate, rel=0.02)


@pytest.mark.parametrize("relaxation", [True, False])
def test_linear_curve_is_the_matrix_exponential(relaxation):
    waves = Waves(density=0.25, eps=0.3, relaxation=relaxation, amplitude=1e-4)
    result, flow = waves.run(), waves.closure.at(0.25, waves.gamma)
    matrix, first = linearised(waves, 6 * np.pi), np.array([1, -flow.q / 0.25]) * 1e-4 / 2**0.5
    exact = [abs((expm(matrix * t) @ first)[0]) for t in result.times]
    np.testing.assert_allclose(result.growth.linear_size, exact, rtol=1e-8)
    np.testing.assert_allclose(result.size, exact, rtol=0.01)


def test_a_diffusive_scheme_is_measured_and_not_flattered():
    result = Waves(scheme="rusanov1").run()
    assert result.growth.measured < 0.5 * result.growth.predicted
    assert "scheme's error" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"amplitude": 0.03, "density": 0.25}, "does not stay small"),
        ({"road": "open"}, "cross the ends"),
    ],
)
def test_says_when_growth_cannot_be_measured(settings, reason):
    result = Waves(**settings).run()
    assert result.growth.measured is None
    assert re.search(f"cannot be measured because [^.]*{reason}", " ".join(result.notes))


def test_a_large_disturbance_gets_no_advice_on_measuring():
    assert "Only a small ripple has a rate" in Waves(amplitude=0.2).run().notes[-1]


def test_without_relaxation_no_density_is_marked_unstable():
    waves = Waves(relaxation=False)
    result = waves.run()
    for view in (WavesPage.view(waves, result), WavesPage.for_paper(waves, result)[1]):
        assert view.data["regimes"]["lo"].size == 0 and view.data["regime_names"]["text"] == []


def samples_of(position, frames=101):
    times, x = np.linspace(0, 10, frames), (np.arange(240) + 0.5) / 240
    rho = 0.5 + 0.1 * np.cos(6 * np.pi * (x - position(times)[:, None]))
    speed = np.gradient(position(times), times)[:, None]
    return Samples(times, x, rho, speed + 0.3 / rho, 1.0, True)


@pytest.mark.parametrize("speed", [-2.9, -0.44, 0.0, 0.05, 7.3])
def test_crest_is_followed_even_past_several_crests_a_frame(speed):
    assert crest_of(samples_of(lambda t: speed * t), 1.0).speed == pytest.approx(speed, abs=1e-3)


def test_an_accelerating_crest_has_no_speed():
    assert crest_of(samples_of(lambda t: 0.02 * t**2), 1.0).speed is None


def test_jams_travel_at_the_rankine_hugoniot_speed():
    result = preset("5-strong-jams").replace(cells=400).run()
    rho, flow = result.fields["rho"][-1], result.fields["flow"][-1]
    ramp = (np.roll(rho, -2) < rho) & (rho < np.roll(rho, 2))  # away from the shocks
    assert result.track.speed == pytest.approx(np.polyfit(rho[ramp], flow[ramp], 1)[0], abs=0.005)


def test_the_page_opens_on_jams_that_are_plain_to_see():
    waves = next(iter(presets("waves").values())).experiment
    result = waves.run()
    assert not waves.is_slow() and not result.incidents
    assert result.growth.measured == pytest.approx(result.growth.predicted, rel=0.01)
    assert "2 jams that slow cars from 49 to 6.7 km/h and travel backward at 14." in result.summary
    assert share_of_axis(waves, result, "color") > 0.6 and share_of_axis(waves, result, "rho") > 0.2


def share_of_axis(waves, result, key):
    return np.ptp(waves.scales.density(result.fields["rho"])) / np.ptp(
        WavesPage.view(waves, result).limits[key]
    )


@pytest.mark.parametrize("key", ["color", "rho", "diagram_rho"])
def test_a_ripple_looks_like_nothing_but_in_close_up(key):
    waves = Waves(amplitude=2e-4, relaxation=False)
    result = waves.run()
    assert share_of_axis(waves, result, key) < 0.005
    assert share_of_axis(waves.replace(close_up=True), result, key) > 0.5


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"amplitude": 2e-4, "duration": 3.0}, "times as high, but is no jam"),
        ({}, "ripple grows into 3 mild jams"),
        ({"relaxation": False}, "neither grows nor dies out, and no jam forms"),
        ({"density": 0.25, "duration": 0.1}, "hardly changes"),
        ({"density": 0.25, "road": "open", "initial": "bump"}, "ripple leaves the road"),
        ({"closure": piu.Greenshields(), "amplitude": 0.2}, "disturbance dies out"),
        ({"initial": "drawn", "gamma": 1.8, "eps": 0.1}, "into a jam that slows cars"),
    ],
)
def test_the_headline_says_what_became_of_the_disturbance(settings, words):
    assert words in Waves(**settings).run().summary


def test_light_traffic_heals():
    waves = preset("2-light-traffic-heals")
    result, k = waves.run(), 2 * np.pi * waves.waves
    assert share_of_axis(waves, result, "color") > 0.25  # so that it is seen to fade
    assert "dies out" in result.summary and "is stable" in result.notes[0]
    assert result.size[-1] < 0.15 * result.size[0]
    ripple = waves.replace(amplitude=0.002).run()
    assert ripple.track.speed == pytest.approx(-leading_root(waves, k).imag / k, abs=0.003)


@pytest.mark.parametrize("name", ["3-newell-franklin", "5-strong-jams", "6-jams-from-noise"])
def test_other_presets_jam(name):
    result = preset(name).run()
    assert result.size[-1] > 10 * result.size[0]
    assert result.growth.measured == pytest.approx(result.growth.predicted, rel=0.01)
    assert ("passed ρ_max" in result.notes[0]) == (name == "5-strong-jams")


def test_smeared_shock_has_the_travelling_waves_width_and_speed():
    assert preset("4-smeared-shock") == SHOCK.replace(free_speed=70.0, jam_density=120.0)
    front = SHOCK.run().front

    def wave(x, state):
        # v = −0.1 + 0.28/ρ along the wave, so that h = (1 − v)/P is a function of ρ.
        rho, share = state[0], (state[0] - 0.4) / 0.3
        h, h_slope = 2.2 / rho**2 - 0.56 / rho**3, -4.4 / rho**3 + 1.68 / rho**4
        return -(h - 2 / rho) / SHOCK.eps * rho / 0.28 / h_slope, 4 * share * (1 - share)

    ends = [solve_ivp(wave, (0, x), [0.55, 0], rtol=1e-10, atol=1e-12).y[1, -1] for x in (-1, 1)]
    assert front.steady_width == pytest.approx(ends[1] - ends[0], rel=1e-5)
    assert front.width[-1] == pytest.approx(front.steady_width, rel=0.01)
    assert front.track.speed == pytest.approx(-0.1, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "over a stretch of 0.123"),
        ({"length": 1000.0}, "cannot be timed on this mesh (backward at 0.1 in theory)"),
        ({"length": 10.0, "cells": 8}, "cannot be timed on this mesh"),
        ({"eps": 1e-12}, "narrower than this mesh can show (4.12e−12 in theory"),
        ({"cells": 8}, "narrower than this mesh can show (0.124 in theory"),
        ({"rho_left": 0.0}, "sharp edge in the model, and it travels forward at 0.3."),
        ({"rho_left": 0.3}, "stretch stands still"),
        ({"rho_left": 0.9, "length": 1000.0}, "stays narrower than this mesh can show"),
        ({"initial": "sine", "road": "ring", "length": 1000.0}, "too little for this mesh"),
    ],
)
def test_the_sentence_does_not_blame_the_model_for_the_mesh(changes, words):
    assert words in SHOCK.replace(**changes).run().summary


def test_width_of_a_wave_with_a_sharp_shock_in_it():
    front = SHOCK.replace(rho_left=0.2, rho_right=0.75, cells=800, duration=1.0).run().front
    assert front.width[-1] == pytest.approx(front.steady_width, rel=0.02)


def test_overshoot_is_not_width():
    link = "page=waves&road=open&initial=jump&duration=1&rho_left=0.6&rho_right=0.65&gamma=1.5"
    result = piu.Scenario.from_link(f"{link}&eps=0.1").run()
    assert result.front.width[-1] == pytest.approx(0.30, abs=0.01)
    assert result.front.overshoot == result.fields["rho"][-1].max()
    assert "the disturbed stretch is 0.30" in result.summary


@pytest.mark.parametrize("sides", [(0.4, 0.7), (0.7, 0.4)])
def test_the_disturbed_stretch_of_frozen_traffic_lies_between_its_exact_waves(sides):
    waves = SHOCK.replace(gamma=0.5, relaxation=False, duration=0.5, cells=800)
    waves = waves.replace(rho_left=sides[0], rho_right=sides[1])
    exact = piu.solve_riemann(waves.model, *map(waves.model.equilibrium, sides))
    front = waves.run().front
    assert front.overshoot == pytest.approx(exact.middle.rho, rel=0.01)
    spread = exact.waves[-1].fastest - exact.waves[0].slowest
    assert front.width[-1] == pytest.approx(spread * waves.duration, abs=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_no_front_is_wider_than_the_fastest_waves_allow(seed):
    random = np.random.default_rng(seed)
    left = random.uniform(0.3, 0.8)
    waves = Waves(
        road="open", initial="jump", duration=0.3, gamma=random.uniform(1, 2.5), rho_left=left,
        rho_right=left + random.uniform(-0.05, 0.05), eps=10 ** random.uniform(-2, 0),
    )  # fmt: skip
    result = waves.run()
    v = result.fields["v"]
    spread = v.max() - (v - waves.gamma * (1 - v)).min()
    assert not (result.front.width > spread * result.times + 0.03).any()


def test_real_units_reach_the_sentence_the_incidents_and_the_plots():
    plain = preset("5-strong-jams")
    real = plain.replace(units="real", free_speed=120.0, jam_density=150.0)
    result = real.run()
    assert "ρ = 97.5 veh/km" in result.notes[-1]
    assert f"{-120 * result.track.speed:.3g} km/h" in result.summary
    assert f"{result.growth.predicted / 30:.3g} 1/s" in result.notes[-1]
    assert f"t = {30 * result.incidents[0].t:.3g} s" in result.notes[0]
    ours, theirs = (WavesPage.view(waves, result).data for waves in (real, plain))
    for source, column, factor in [
        ("now", "x", 1000), ("now", "rho", 150), ("now", "v", 120), ("loop", "y", 18_000),
        ("size", "x", 30), ("size", "theory", 150), ("equilibrium", "y", 18_000),
    ]:  # fmt: skip
        np.testing.assert_allclose(ours[source][column], factor * theirs[source][column])


def test_an_early_stop_keeps_its_frames_and_is_said():
    waves = Waves(closure=piu.PowerLaw(1.0, 1.2, 1.0), initial="bump", amplitude=0.1, density=0.72)
    result = waves.run()
    assert result.unfinished
    assert "so the run stopped" in " ".join(result.notes)
    assert WavesPage.view(waves, result).data["cursor"]["x"] == [result.times[-1]]
    assert result.times[-1] < 1


@pytest.mark.parametrize("scheme", ["moving", "godunov2"])
def test_a_density_beyond_reason_is_called_so(scheme):
    result = Waves(gamma=1.0, waves=1, amplitude=0.05, duration=1.0, scheme=scheme).run()
    assert result.fields["rho"].max() > 1.5 and "far beyond real traffic" in result.notes[0]


def test_empty_road_has_no_velocity():
    fields = SHOCK.replace(rho_right=0.0, duration=0.2).run().fields
    assert np.isnan(fields["v"][-1, -1])
    assert fields["flow"][-1, -1] == 0


@pytest.mark.parametrize(
    "settings",
    [{"cells": 8000, "duration": 100.0}, {"density": 1e3, "closure": piu.PipesMunjal(n=2.0)}],
)
def test_too_much_work_is_refused_before_it_starts(settings, monkeypatch):
    monkeypatch.delattr(simulation, "simulate")
    with pytest.raises(piu.Refusal, match="Reduce the cells or the duration"):
        Waves(**settings).run()


@pytest.mark.parametrize(
    "waves",
    [Waves(field="h", cursor=0.5), SHOCK.replace(relaxation=False), Waves(initial="drawn")],
)
def test_script_gives_the_same_numbers(waves):
    names, result = {}, waves.run()
    exec(waves.script(), names)
    np.testing.assert_array_equal(names["image"], result.fields[waves.field])
    np.testing.assert_array_equal(
        names["profile"].rho, WavesPage.view(waves, result).data["now"]["rho"]
    )


def test_h_comes_on_demand_from_a_result_that_does_not_keep_its_run():
    result = Waves().simulated()
    assert len(pickle.dumps(result)) < 1.2 * 2 * result.fields["rho"].nbytes
    np.testing.assert_array_equal(result.fields["h"], Waves(field="h").simulated().fields["h"])


def test_export_holds_the_profile_at_the_cursor():
    waves = Waves(cursor=0.25)
    result = waves.run()
    rows = csv.reader(io.StringIO(as_csv(*WavesPage.for_paper(waves, result)).decode("utf-8-sig")))
    exported = [float(row[5]) for row in rows if row[:2] == ["Density", "t = 1.5"]]
    np.testing.assert_array_equal(exported, result.fields["rho"][50])
