import csv
import io

import numpy as np
import pytest
from scipy.optimize import fsolve

import piu_core as piu
from piu_core.analysis.stability.mixed_ring import growing_waves, steady_densities
from piu_core.experiments.cars.measures import jam_speed
from piu_core.experiments.cars.settings import Cars
from piu_core.experiments.cars.steady import WINDOW
from piu_core.scenario import Scenario
from piu_lab.export import exported
from piu_lab.models.presets import presets
from piu_lab.pages.cars.model import CHUNK_UPDATES, MOST_FRAMES, Tape
from piu_lab.pages.cars.still import of_frames


def preset(name):
    return presets("cars")[name].experiment


def play(tape, experiment, until):
    while tape.runs[-1].t_end < until:
        tape.watch(tape.runs[-1].t_end)
        tape.drive(experiment)
    tape.watch(until)
    return tape


def test_the_ring_experiment_matches_what_was_observed():
    ring = preset("1-ring-experiment")
    result, scales = ring.run(), ring.scales
    run = result.run
    v = scales.speed(run.v)
    assert ring == Cars()
    assert (run.cars, round(scales.length(run.road.length))) == (22, 230)
    assert v[0].mean() == pytest.approx(30, abs=1) and v[:100].min() > 20
    assert run.times[np.argmax((v.min(axis=1) < 15) & (v.max(axis=1) > 35))] / ring.pace < 10
    assert v.min() > 0 and v[-1].min() < 15 and v[-1].max() > 35
    assert scales.length(run.headway.min()) > 4.5
    assert scales.length(ring.body_length) == pytest.approx(4.5, abs=0.01)
    # Follow the slowest car's place, which shares nothing with the Fourier method.
    length, late = run.road.length, slice(-300, None)
    slowest = np.take_along_axis(run.x, run.v.argmin(axis=1)[:, None], 1)[late, 0]
    backward = np.polyfit(run.times[late], np.unwrap(slowest, period=length), 1)[0]
    assert -25 < scales.speed(backward) < -15
    measured = jam_speed(run.times[late], run.x[late], run.v[late], length)
    assert measured == pytest.approx(backward, rel=0.01)
    assert "grows into a jam" in result.summary and "not a prediction" in result.notes[1]
    assert not ring.replace(cars=30).opening().notes[1:]


def test_cars_queue_behind_trucks_at_the_speed_in_the_sentence():
    experiment = preset("2-cars-and-trucks")
    result, scales = experiment.run(), experiment.scales
    run = result.run
    assert run.is_truck.sum() == 3 and not result.notes[1:]
    assert np.ptp(run.v[-1]) < 1e-3
    assert f"all end up at {scales.speed.text(run.v[-1].mean())}" in result.summary
    assert run.headway[-1, run.is_truck].min() > 4 * run.headway[-1, ~run.is_truck].max()
    assert "is stable" in result.notes[0]


def test_one_driver_s_braking_grows_along_the_line():
    result = preset("3-one-driver-brakes").run()
    loss = result.run.v[0] - result.run.v.min(axis=0)
    assert loss[0] > 1.5 * loss[-1] > 0
    assert "can grow" in result.summary and not result.notes[1:]


def test_cars_queue_at_the_red_light_and_leave_on_green():
    experiment = preset("4-red-light")
    result = experiment.run()
    run, queue = result.run, result.run.at(experiment.green)
    assert run.x[run.times <= experiment.green].max() == pytest.approx(0, abs=1e-9)
    assert queue.headway[:-1] == pytest.approx(1, abs=0.05)
    assert run.x[-1].min() > 0 and not result.notes[1:]
    # Once it has its shape, the tail is where and when each car has lost half its speed.
    run = experiment.replace(cars=40, green=110.0).run().run
    slowed = np.argmax(run.v[:, :15] < run.v[0, 0] / 2, axis=0)
    tail = np.polyfit(run.times[slowed], run.x[slowed, range(slowed.size)], 1)[0]
    said = float(result.summary.removeprefix("A queue grows backward from the red light at ")[:4])
    assert said == pytest.approx(-experiment.scales.speed(tail), rel=0.02)
    never_stands = experiment.replace(closure=piu.Formula("exp(-rho)"))
    assert "from the red light. On green" in never_stands.opening().summary


def test_cars_converge_to_the_continuum_at_about_first_order():
    experiment = preset("5-micro-to-macro")
    result = experiment.run()
    limit, x = result.limit, np.linspace(0, 200, 801)
    assert np.all(np.diff(limit.errors) < 0) and 0.85 < limit.order < 1.1
    cars = result.run.sample(x, experiment.time).rho
    assert np.abs(cars - limit.continuum).mean() == pytest.approx(limit.error, rel=0.05)
    assert "stays uniform" in experiment.replace(queue_density=experiment.density).run().summary


def test_the_sentence_says_how_many_cars_a_jam_needs():
    few = Cars(cars=4, eps=2.2, nudge=0.01, duration=3000.0)
    summary = few.run().notes[0]
    assert summary.startswith(
        "The continuum is unstable (μ > 0), but this ring of 4 cars is stable"
    )
    needed = int(summary.split("a ring of ")[1].split()[0])

    def growth(cars):
        spread = few.replace(cars=cars).run().run.v.std(axis=1)
        return spread[-200:].mean() / spread[200:400].mean()

    assert growth(needed - 1) < 1 < growth(needed)
    assert "a wave would grow if" in Cars(eps=1.0).opening().notes[0]
    assert "any number of cars" in Cars(gamma=3.0).opening().notes[0]


@pytest.mark.parametrize("seed", range(12))
def test_growing_waves_of_a_mixed_ring_are_those_of_its_matrix(seed):
    random, closure = np.random.default_rng(seed), Cars().closure
    gamma, eps = random.uniform(0.6, 1.6), random.uniform(1, 12)
    fleet = int(random.integers(5, 40)), int(random.integers(1, 10))
    length, slower_by = sum(fleet) / random.uniform(0.4, 0.7), random.uniform(0, 0.25)
    densities = steady_densities(closure, gamma, fleet, slower_by, length)

    def imbalance(rho):
        return [np.sum(fleet / rho) - length, np.diff(closure.V(rho))[0] - slower_by]

    assert densities == pytest.approx(fsolve(imbalance, densities), rel=1e-4)
    flows = [closure.at(rho, gamma) for rho in densities]
    kinds = random.permutation(np.repeat([0, 1], fleet))
    rho, q, B = (np.array([getattr(flows[k], name) for k in kinds]) for name in ("rho", "q", "B"))
    one = np.eye(kinds.size)
    gap = np.roll(one, 1, axis=1) - one  # d′ = gap·v, and ε·v′ = ρq·d − v + ε·ρB·d′
    matrix = np.block(
        [[0 * one, gap], [np.diag(rho * q / eps), np.diag(rho * B) @ gap - one / eps]]
    )
    assert 2 * growing_waves(flows, fleet, eps) == (np.linalg.eigvals(matrix).real > 1e-9).sum()


def test_misbehaviour_is_reported_in_real_units():
    result = Cars(situation="light", duration=30.0).run()
    assert result.run.v.min() < 0
    assert any("s cars drove backward" in note for note in result.notes)


@pytest.mark.parametrize("units", ["real", "file", "model"])
@pytest.mark.parametrize(
    "closure", [piu.NewellFranklin(beta=0.25), piu.Formula("1 - rho^n", n=1.5)]
)
def test_a_calibrated_or_typed_closure_gives_sensible_traffic(closure, units):
    experiment = Cars().replace(
        closure=closure, gamma=2.15, units=units, free_speed=110.0, jam_density=95.0
    )
    run = experiment.run().run
    assert run.stopped is None and run.v.min() > 0
    assert run.v[-1].mean() == pytest.approx(closure.V(experiment.density), rel=0.05)
    assert units != "real" or experiment.scales.length(run.car_length) == pytest.approx(1000 / 95)


@pytest.mark.parametrize("name", presets("cars"))
def test_scripts_repeat_the_result(name, capsys):
    experiment, scope = preset(name), {}
    exec(experiment.script(), scope)
    assert np.array_equal(scope["run"].x, experiment.run().run.x)


def test_chunks_join_to_the_same_traffic_as_one_run():
    ring = Cars(duration=300.0)
    frames = play(Tape(ring), ring, 300.0).on_screen()
    assert frames.times[-1] == 300.0 and np.all(np.diff(frames.times) > 0)
    assert frames.x[-1] == pytest.approx(ring.run().run.x[-1], abs=1e-3)


def test_braking_and_new_rules_act_from_the_moment_on_screen():
    ring = Cars()
    tape = play(Tape(ring), ring, 31.4)
    before = tape.on_screen()
    braked = tape.drive(ring, brake=5)
    assert braked.times[0] == 31.4 and braked.x[0] == pytest.approx(before.x[-1], abs=1e-12)
    assert braked.v[:4, 5] == pytest.approx(0.3 * before.v[-1, 5])
    assert np.array_equal(tape.on_screen().v[:-1], before.v[:-1])
    calm = ring.replace(eps=0.5)
    tape.watch(33.0)
    assert tape.drive(calm).v[0, 5] == braked.v[0, 5]  # it is still braking
    assert np.ptp(play(tape, calm, 900.0).on_screen().v[-1]) < 0.01


@pytest.mark.parametrize("gamma", [1e-9, 0.1, 0.5, 4.0, 50.0])
@pytest.mark.parametrize("name", list(presets("cars"))[:4])
def test_every_car_keeps_its_speed_when_gamma_changes(name, gamma):
    experiment = preset(name)
    tape = play(Tape(experiment), experiment, 61.3)
    tape.drive(experiment, brake=3)
    before = tape.on_screen()
    for each in (gamma, experiment.gamma):
        run = tape.drive(experiment.replace(gamma=each))
        assert run.model.gamma == each and run.times[0] == 61.3
        assert run.x[0] == pytest.approx(before.x[-1], abs=1e-10)
        assert run.v[0] == pytest.approx(before.v[-1], abs=1e-6)


def test_only_piu_has_an_h_to_rescale():
    with pytest.raises(piu.Refusal, match="both models must be PIU"):
        Cars().opening().run.resume(piu.ARZ(2.0), t_end=1.0, rescale_h=True)


def test_a_jam_dissolves_after_gamma_is_raised():
    ring, calm = Cars(), Cars(gamma=3.0)
    tape = play(Tape(ring), ring, 400.0)
    assert tape.jam_speed() < 0
    assert tape.drive(calm).v.min() > 0
    end = play(tape, calm, 1200.0).on_screen().v[-1]
    assert end == pytest.approx(calm.closure.V(calm.density, 3.0), abs=1e-3)


STEADY = Cars(steady=True)


@pytest.mark.parametrize(
    ("speed", "said"),
    [
        (0.45, "dissolves the jam, but everyone is slower"),
        (0.475, "dissolves the jam, and on average everyone is about as fast"),
        (0.5, "dissolves the jam, and everyone is faster"),
        (0.52, "dissolves the jam, and everyone is faster"),
        (0.54, "has not dissolved the jam"),  # just above V = 0.53
    ],
)
def test_a_steady_car_is_told_as_the_run_shows_it(speed, said):
    result = STEADY.replace(steady_speed=speed).run()
    run, (before, after) = result.run, result.steady
    assert said in result.summary and "Stern and others" in result.notes[1]
    assert run.v[run.times > STEADY.steady_from, -1].max() == pytest.approx(speed)
    # The flow is the number of laps in a time, which needs the places alone.
    for reading, end in ((before, STEADY.steady_from), (after, run.t_end)):
        laps = (run.at(end).x - run.at(end - WINDOW).x).sum() / run.road.length
        assert reading.flow == pytest.approx(laps / WINDOW, rel=1e-3)
    assert before.spread == pytest.approx(Cars().run().run.v[-500:].std(), rel=0.01)
    assert (np.ptp(run.v[-1]) < 1e-3) == (after.spread < 1e-3) == ("dissolves" in said)


def test_a_steady_car_without_a_jam_or_without_time():
    assert "before there is a jam" in STEADY.replace(steady_from=0.0).run().summary
    assert "has not made" in STEADY.replace(steady_from=0.0, steady_speed=0.6).run().summary
    assert STEADY.replace(situation="brake").opening().steady is None
    with pytest.raises(piu.Refusal, match="from t = 151 s, but the run ends at 129 s"):
        STEADY.replace(duration=300.0).run()


def test_the_steady_car_is_switched_and_tuned_under_way():
    whole = STEADY.replace(duration=600.0).run()
    tape = play(Tape(Cars()), Cars(), 100.0)
    tape.drive(STEADY)
    assert tape.report() is None
    while tape.shown < 600:
        play(tape, STEADY, tape.shown + 20).report()
    assert tape.on_screen().x[-1] == pytest.approx(whole.run.x[-1], abs=1e-2)
    before, now = tape.report()
    assert before == pytest.approx(whole.steady.before, rel=0.01) and now.even

    faster = STEADY.replace(steady_speed=0.52)
    assert [cap.speed for cap in tape.drive(faster).caps] == [0.52]
    assert play(tape, faster, 1500.0).report().after.mean == pytest.approx(0.52, abs=1e-4)
    assert tape.report().before == before

    assert not tape.drive(Cars()).caps and tape.report() is None
    assert play(tape, Cars(), 2200.0).jam_speed() < 0  # it is back
    tape.drive(STEADY)
    assert tape.held_from == 2200.0 and tape.report().before.jammed


def jams_seen(experiment, until):
    tape = Tape(experiment)
    return [play(tape, experiment, t).jam_speed() for t in np.arange(1.0, until, 5.0)]


def test_a_platoon_behind_a_truck_is_no_jam_but_a_jam_among_trucks_is():
    platoons = preset("2-cars-and-trucks")
    assert platoons.platoon_speed == pytest.approx(platoons.run().run.v[-1], abs=1e-3)
    assert set(jams_seen(platoons, 400)) == {None}
    assert jams_seen(Cars(truck_share=0.1, truck_speed=0.9), 800)[-1] < 0


def test_a_nudge_that_sends_car_1_backward_is_named():
    dense = Cars(density=0.9)
    _, note = dense.opening().notes
    assert note.startswith("The nudge squeezes car 1 to ρ = 152 veh/km")
    tape = Tape(dense)
    tape.drive(dense)
    assert tape.warnings()[0]["text"] == note
    assert not dense.replace(nudge=0.05).opening().notes[1:]
    assert "nudge" not in " ".join(dense.replace(density=1.1).opening().notes)


def test_controls_are_in_real_units():
    def units(experiment):
        fields = "density", "queue_density", "eps", "steady_from", "steady_speed"
        return [experiment.offered(field)[0].unit for field in fields]

    assert units(Cars()) == ["veh/km", "veh/km", "s", "s", "km/h"]
    assert units(Cars(units="model")) == [""] * 5


def test_an_export_names_its_time_span_and_shows_the_ring():
    ring = preset("2-cars-and-trucks")
    frames = play(Tape(ring), ring, 10.0).on_screen()
    layout, view = of_frames(ring, ring.opening(), frames, 0)
    assert layout.panels[0].title == "Trajectories from t = 0 s to 5.76 s"
    for kind in ("cars", "trucks"):
        above, length = view.data[f"{kind}_from_above"], view.limits["x"][1]
        place = 1j * (above["x"] + 1j * above["y"])
        assert 2 * np.pi * abs(place) == pytest.approx(length)
        assert np.angle(place) / (2 * np.pi) % 1 * length == pytest.approx(view.data[kind]["x"])


def test_work_and_memory_are_bounded():
    heavy = Cars(cars=500, gamma=4.0, playback=100.0, free_speed=150.0, jam_density=2500.0)
    tape = Tape(heavy)
    run = tape.drive(heavy)
    assert run.stopped.kind == "budget" and run.steps * 500 <= CHUNK_UPDATES
    assert not tape.stopped and not [w for w in tape.warnings() if w["fatal"]]
    ring = Cars(playback=40.0)
    assert play(Tape(ring), ring, 4000.0).size < 500
    greedy = Tape(ring)
    for _ in range(90):  # never says that anything was shown
        greedy.drive(ring)
    assert greedy.size < 2.1 * MOST_FRAMES


def test_a_file_s_export_holds_the_end_of_its_run():
    experiment = Scenario.from_link("page=cars&duration=300").experiment
    result = experiment.run()
    rows = csv.DictReader(io.StringIO(exported(experiment, result, "csv").decode("utf-8-sig")))
    speeds = [float(row["y"]) for row in rows if row["series"] == "cars"]
    assert speeds == pytest.approx(58 * result.run.v[-1])
