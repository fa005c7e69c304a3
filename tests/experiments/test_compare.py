from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

import piu_core as piu
from piu_core.experiments.compare import solutions as compare_runs
from piu_core.experiments.compare import study as compare_study
from piu_core.experiments.compare.settings import Compare
from piu_core.models.catalogue import MODEL_CARDS
from piu_lab.figures.spec import Math, Paragraph
from piu_lab.pages.compare import figures as plots

PRESETS = sorted((Path(__file__).parents[2] / "assets/presets/compare").glob("*.json"))
THREE, LIMITS, TERMS, CLASSICAL = (piu.Scenario.load(path).experiment for path in PRESETS)
ALL = tuple(MODEL_CARDS)
REDUCED = ("chapman-enskog", "hamilton-jacobi")


@pytest.fixture(autouse=True)
def nothing_remembered():
    compare_runs._remembered.clear()


def first_front(curves):
    return curves.x[np.argmax(np.abs(curves.rho - curves.rho[0]) > 1e-9)]


def test_three_models_brake_in_three_different_shocks():
    assert Compare(units="real", free_speed=70.0, jam_density=120.0) == THREE
    assert not THREE.is_slow()
    result, gamma = THREE.run(), THREE.gamma
    # From (0.3, 0.7) to v = 0.4. Greenshields has a·P = ρ on the left.
    middles = {
        "lwr": 0.6,
        "arz": (0.3**gamma + 0.3 * gamma) ** (1 / gamma),
        "piu": 0.3 * 2 ** (1 / gamma),
    }
    for name, rho in middles.items():
        curves, speed = result.curves[name], (0.4 * rho - 0.21) / (rho - 0.3)
        assert first_front(curves) == pytest.approx(speed * THREE.time, abs=1e-8)
        assert np.interp(0.4, curves.x, curves.rho) == pytest.approx(rho, rel=1e-12)
    # Both conserve cars, so the distance is twice the area on one side of LWR's shock.
    area = (middles["piu"] - 0.3) * (0.12 - first_front(result.curves["piu"]))
    assert result.distances["lwr"] == pytest.approx(2 * area, rel=1e-6)
    cars = 0.9 + (0.21 - 0.24) * THREE.time  # those at the start, and the flow in minus that out
    assert result.summary.endswith(f" in density; LWR by {100 * area / cars:.2g}%.")


def test_classical_relaxation_grows_the_ripple_that_piu_damps():
    result = CLASSICAL.without_study()
    assert result.notes[1:] == (
        "In PIU, uniform flow at ρ = 0.6 is stable.",
        "In relaxing ARZ, uniform flow is unstable at ρ = 0.6.",
    )
    assert result.summary.endswith(
        "has grown in relaxing ARZ, kept its height in LWR, but shrunk in relaxing PIU."
    )
    ranges = {name: np.ptp(curves.rho) for name, curves in result.curves.items()}
    assert ranges["piu-relaxing"] < 0.6 * ranges["lwr"] < ranges["arz-relaxing"] / 3

    # A faint ripple, against the linear equations for (ρ, v) in the frame of the cars.
    faint = CLASSICAL.replace(models=("arz-relaxing",), disturbance=piu.Sine(0.6, 1e-5))
    ik, eps = 2j * np.pi, faint.eps
    matrix = np.array([[0, -0.6 * ik], [-1 / eps, 0.6**faint.gamma * ik - 1 / eps]])
    gain = abs(expm(matrix * faint.time)[0] @ [1, -1])
    result = faint.run()
    wave = np.fft.rfft(result.curves["arz-relaxing"].rho[1:], norm="forward")[1]
    assert 2 * abs(wave) / 1e-5 == pytest.approx(gain, rel=0.01)
    assert gain > 1.2 and result.study is None and faint.uses("eps")


def test_relaxation_leads_from_frozen_to_equilibrium():
    slow, quick = (LIMITS.replace(eps=eps).run() for eps in (10.0, 0.003))
    assert slow.distances["piu"] < slow.distances["equilibrium"] / 20
    assert quick.distances["equilibrium"] < quick.distances["piu"] / 20
    assert slow.study.orders == pytest.approx({"piu": -1, "equilibrium": 1}, abs=0.05)


def test_equilibrium_is_the_limit_from_data_off_equilibrium_too():
    result = LIMITS.replace(start="given", eps=1e-4).without_study()
    assert result.distances["equilibrium"] < 2e-3
    assert "takes PIU's ω" in result.notes[0]


def test_the_chapman_enskog_terms_buy_an_order():
    result = TERMS.run()
    assert result.notes[1:] == ("Uniform flow at ρ = 0.5 is stable.",)
    expected = {"equilibrium": 1, "chapman-enskog": 2, "hamilton-jacobi": 2}
    assert result.study.orders == pytest.approx(expected, abs=0.05)
    later = TERMS.replace(time=1.0).without_study()
    for name in REDUCED:
        assert result.distances[name] < result.distances["equilibrium"] / 10
        assert later.distances[name] < later.distances["equilibrium"] / 15


def test_the_plotted_curves_converge_at_those_orders_too():
    coarse, fine = (TERMS.replace(eps=eps, time=0.5).without_study() for eps in (0.008, 0.004))
    for name, order in (("equilibrium", 1), ("chapman-enskog", 2), ("hamilton-jacobi", 2)):
        observed = np.log2(coarse.distances[name] / fine.distances[name])
        assert observed == pytest.approx(order, abs=0.15)


def test_all_models_start_alike_and_keep_their_cars():
    ring = TERMS.replace(models=ALL)
    start, later = ring.replace(time=0.0).without_study(), ring.without_study()
    assert tuple(later.curves) == ALL
    for name in ALL:
        curves = start.curves[name]
        np.testing.assert_allclose(curves.rho, 0.5 + 0.05 * np.sin(2 * np.pi * curves.x), atol=2e-5)
        assert later.curves[name].rho[1:].mean() == pytest.approx(0.5, abs=2e-5)
        assert np.isnan(curves.h).all() == (name in ("lwr", "arz", "arz-relaxing", "equilibrium"))


@pytest.mark.parametrize(
    ("changes", "missing", "reason"),
    [
        ({"initial": "jump"}, REDUCED, "needs smooth data"),
        (
            {"closure": piu.Matteo(), "gamma": 2.15, "disturbance": piu.Sine()},
            REDUCED,
            "diffuse backward",
        ),
        ({"disturbance": piu.Bump(0.0, 0.3), "time": 0.2}, REDUCED, "empty"),
        ({"disturbance": piu.Sine(0.3, 0.27), "time": 1.0}, ("hamilton-jacobi",), "breaks down"),
        ({"models": ("lwr", "multiclass"), "p": "rho + k"}, ("multiclass",), "only rho and h"),
    ],
)
def test_a_model_that_cannot_run_is_left_out_with_its_reason(changes, missing, reason):
    experiment = TERMS.replace(**changes)
    result = experiment.without_study()
    assert tuple(result.left_out) == missing
    assert set(result.curves) == set(experiment.models) - set(missing)
    assert any("left out" in note and reason in note for note in result.notes)
    assert len(plots.view(experiment, result).data[missing[0]]["x"]) == 0


def test_what_goes_wrong_later_is_not_held_against_an_earlier_time():
    steep = TERMS.replace(disturbance=piu.Sine(0.3, 0.27), time=1.0)
    early = steep.replace(time=0.02).without_study()
    assert not early.left_out
    assert not any("too steep" in note for note in early.notes)
    assert any("too steep for the cells" in note for note in steep.without_study().notes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"models": ()}, "at least one"),
        ({"models": REDUCED}, "choose the ring"),
        ({"initial": "ring", "disturbance": piu.Sine(waves=1000)}, "fewer waves"),
        ({"initial": "ring", "disturbance": piu.Bump(width=1e-6)}, "Widen"),
    ],
)
def test_with_nothing_to_show_it_says_what_to_change(changes, message):
    with pytest.raises(piu.Refusal, match=message):
        Compare(**changes).run()


def test_a_slider_redoes_only_what_it_affects(monkeypatch):
    first, solved = TERMS.run(), []
    solve = compare_runs.numerical_solution
    monkeypatch.setattr(compare_study, "reduction_errors", None)
    monkeypatch.setattr(
        compare_runs, "numerical_solution", lambda *given: solved.append(given[0]) or solve(*given)
    )
    assert TERMS.replace(time=0.37).run().study is first.study
    assert solved == []
    assert TERMS.replace(eps=0.02).run().study is first.study
    assert solved == ["piu-relaxing", *REDUCED]


def test_models_differ_without_colour():
    assert set(plots.PENS) == set(ALL)
    assert len({(pen.dash, pen.marker, pen.width) for pen in plots.PENS.values()}) == len(ALL)
    assert len({(pen.color, pen.alpha) for pen in plots.PENS.values()}) == len(ALL)


def test_paper_has_each_equation_of_the_models_that_ran_once():
    experiment = THREE.replace(models=ALL)
    layout, view = plots.for_paper(experiment, experiment.without_study())
    ran = [MODEL_CARDS[name] for name in ALL if name not in REDUCED]
    assert {layer.label for layer in layout.figures[0].layers} - {""} == {c.short for c in ran}
    blocks = view.cards["equations"]
    equations = {equation for card in ran for equation in card.equations}
    written = [block.latex for block in blocks if isinstance(block, Math)]
    assert len(written) == len(equations)
    assert all(any(line.endswith(equation) for line in written) for equation in equations)
    assert Paragraph("LWR", strong=True) in blocks


def test_presets_show_one_time_and_the_first_points_to_eps():
    assert (LIMITS.study_time, TERMS.study_time) == (LIMITS.time, TERMS.time)
    assert "Tick Relaxing PIU" in plots.view(THREE, THREE.run()).cards["equations"][-1].text
    assert "Tick" not in str(plots.for_paper(THREE, THREE.run())[1].cards)
