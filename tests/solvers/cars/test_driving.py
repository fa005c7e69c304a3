"""Fleets, leaders, speed caps, resuming, and what a run reports."""

import gc
import itertools
import math
import weakref

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import piu_core as piu
from piu_core.models.closures import CLOSURES
from piu_core.models.initial import Jump, Sine
from piu_core.models.pressure import EPS, GAMMA, POSITIVE_GAMMA
from piu_core.models.relatives import ARZ, LWR, TOM
from piu_core.models.roads import OpenRoad, Ring
from piu_core.progress import Cancelled
from piu_core.solvers.cars import stepper
from piu_core.solvers.cars.follow import follow_the_leader, warm_up
from piu_core.solvers.cars.settings import BrakingPulse, RedLight, SpeedCap, Trucks
from tests.models.corners import corners

MODEL = piu.PIU(2.15, closure=piu.Matteo(), eps=0.05)
GREENSHIELDS = LWR(piu.Greenshields())


def drive(model=MODEL, initial=Sine(0.4, 0.1), **options):  # noqa: B008
    options = {"road": Ring(1.0), "t_end": 2.0, "cars": 20, "frames": 21, **options}
    return follow_the_leader(model, initial, **options)


def incident(run, kind):
    return next(each for each in run.incidents if each.kind == kind)


def test_trucks_are_seeded_and_keep_their_own_values():
    trucks = Trucks(0.25, h=3.0, omega=0.7, seed=4)
    run = drive(piu.PIU(2.15, closure=piu.Matteo()), trucks=trucks)
    assert run.is_truck.sum() == 5 and (run.is_truck == trucks.among(20)).all()
    assert (run.is_truck != trucks.replace(seed=5).among(20)).any()
    assert (run.h[:, run.is_truck] == 3).all()
    assert run.v + run.h * run.rho**2.15 / 2.15 == pytest.approx(
        np.tile(np.where(run.is_truck, 0.7, 1.0), (21, 1))
    )


def test_with_relaxation_trucks_keep_longer_headways():
    run = drive(trucks=Trucks(0.25, h=3.0, omega=0.8), t_end=100)
    speeds = np.where(run.is_truck, 0.8, 1.0) - 1 + MODEL.closure.V(run.rho[-1])
    assert speeds == pytest.approx(run.v[-1].mean(), abs=1e-6)
    assert run.headway[-1, run.is_truck].min() > 1.5 * run.headway[-1, ~run.is_truck].max()


def test_a_braking_leader_and_a_cap_agree_with_scipy():
    run = drive(
        GREENSHIELDS, Sine(0.4, 0), road=OpenRoad(0, 1), cars=8, leader=BrakingPulse(0.25, 1, 0.8),
        caps=[SpeedCap(3, 0.45, 0.55, 1.0)],
    )  # fmt: skip

    def speeds(t, x):
        along = max(0.0, 1 - abs(t - 0.75) / 0.5)
        v = np.append(1 - 0.05 / np.diff(x), 0.6 * (1 - 0.8 * (3 * along**2 - 2 * along**3)))
        v[3] = min(v[3], 0.45 if 0.55 <= t < 1.55 else math.inf)
        return v

    exact = solve_ivp(speeds, (0, 2), run.x[0], t_eval=run.times, rtol=1e-12, atol=1e-12).y.T
    assert run.x == pytest.approx(exact, abs=1e-6)
    assert run.v == pytest.approx(np.array([*map(speeds, run.times, exact)]), abs=1e-6)


@pytest.mark.parametrize("road", [Ring(1.0), OpenRoad(-1, 0)], ids=repr)
@pytest.mark.parametrize("model", [MODEL, GREENSHIELDS, piu.PIU(0.0), TOM()], ids=repr)
def test_nothing_flows_through_a_red_light(model, road):
    run = drive(model, Sine(0.4, 0.1, v=0.5), road=road, leader=RedLight(1.0, pull_away=0.1))
    red = run.times <= 1
    assert (run.x[red, -1] == run.stop_line).all() and (run.v[red, -1] == 0).all()
    assert (run.x[red, :-1] < run.stop_line).all()
    assert run.x[-1, -3] > run.stop_line


def test_a_standing_queue_leaves_a_green_light_at_capacity():
    run = drive(GREENSHIELDS, Sine(1.0, 0), road=OpenRoad(-2, 0), cars=800, leader=RedLight(1.0))
    assert np.abs(run.v[:10]).max() < 1e-9 and not run.incidents
    assert (run.x[-1] > run.stop_line).sum() * run.car_length == pytest.approx(0.25, abs=0.01)
    assert run.v[10, -1] == 1 and run.headway[10, -1] == math.inf


def test_a_cap_holds_from_its_start_up_to_its_end():
    caps = [SpeedCap(5, 0.0, 0.5, 0.5), SpeedCap(5, 0.2, 0.5, 0.75), SpeedCap(7, 0.1, 2.0, 1.0)]
    run = drive(frames=9, caps=caps)
    assert list(run.v[2:5, 5]) == [0, 0, 0.2] and run.v[[1, 5], 5].min() > 0.5
    assert run.x[2, 5] == pytest.approx(run.x[4, 5], abs=1e-12)
    assert run.v[-1, 7] == 0.1


@pytest.mark.parametrize("frame", [0, 3, 7, -2])
@pytest.mark.parametrize(
    ("road", "leader"), [(Ring(), BrakingPulse(0.2, 1.0)), (OpenRoad(), RedLight(0.5, 0.4))]
)
def test_resuming_from_any_frame_repeats_the_run(road, leader, frame):
    run = drive(road=road, leader=leader, trucks=Trucks(), caps=[SpeedCap(4, 0.1, 0.6, 0.55)])
    later = run.resume(frame=frame, t_end=2.0, frames=len(run.times[frame:]))
    assert (later.x[0] == run.x[frame]).all() and (later.v[0] == run.v[frame]).all()
    for name in ("times", "x", "v", "h", "headway"):
        assert getattr(later, name) == pytest.approx(getattr(run, name)[frame:], abs=1e-6)


def test_a_cap_added_on_resuming_equals_one_planned():
    cap = SpeedCap(3, 0.0, 1.0, 0.3)
    added = drive().resume(frame=10, t_end=2, frames=11, caps=[cap])
    assert added.v == pytest.approx(drive(caps=[cap]).v[10:], abs=1e-6)
    assert added.caps == (cap,) and added.resume(t_end=3).caps == ()


@pytest.mark.parametrize(
    "model",
    [piu.PIU(1.5, closure=piu.Matteo(alpha=2, omega0=1.5), eps=0.01), LWR(piu.Matteo(omega0=0.5))],
    ids=repr,
)
def test_a_changed_model_acts_on_the_running_traffic(model):
    run = drive(trucks=Trucks(0.1, omega=0.9))
    later = run.resume(model, frame=5, t_end=60)
    assert (later.x[0] == run.x[5]).all() and (later.h[0] == run.h[5]).all()
    omega = model.closure.omega0 * np.where(run.is_truck, 0.9, 1)
    assert later.omega == pytest.approx(omega)
    deficit = model.closure.omega0 - model.closure.V(later.rho[-1])
    assert later.v[-1] == pytest.approx(omega - deficit, abs=1e-5)


def test_omega_is_the_models_own_for_a_tiny_gamma():
    run = drive(piu.PIU(0.005), Sine(0.5, 0.1, v=0.3, h=0.01), trucks=Trucks(h=0.01, omega=2.3))
    for each in (run, run.resume(piu.PIU(0.02), t_end=2.1)):
        assert each.omega == pytest.approx(run.omega)
        assert each.v[-1] + each.model.pressure(each.rho[-1], 0.01) == pytest.approx(each.omega)


def test_endless_play_keeps_no_history():
    run = drive()
    first = weakref.ref(run.x.base)
    for _ in range(200):
        run = run.resume(t_end=run.times[-1] + 0.5, frames=3)
    gc.collect()
    assert first() is None
    assert run.headway.sum(axis=1) == pytest.approx(1, abs=1e-12)


def test_samples_between_frames_are_as_good_as_frames():
    coarse, fine = drive(frames=2), drive()
    assert coarse.at(0.7).x == pytest.approx(fine.x[7], abs=1e-6)
    inside = fine.x[7] + fine.headway[7] / 2 - 3
    state = coarse.sample(inside, [[0.7], [2.0]])
    for sampled, saved in zip(state, (fine.rho, fine.v, fine.h), strict=True):
        assert sampled[0] == pytest.approx(saved[7], abs=1e-6)
    assert coarse.sample(inside[4], 0.7).v == state.v[0, 4]


def test_negative_speeds_and_overlaps_are_reported_and_not_clipped():
    model = piu.PIU(1.0, closure=piu.Matteo(0.5, 1.0, 3.0), eps=0.1)
    run = drive(model, Sine(0.6, 0.05), cars=100, t_end=8, frames=801, body_length=0.0058)
    assert not run.stopped and run.v.min() < -0.01
    for kind, happened in (("reversing", run.v < 0), ("overlap", run.headway < 0.0058)):
        found, first = incident(run, kind), run.times[happened.any(axis=1)][0]
        frame = run.at(found.t)
        car = np.abs(frame.x % 1 - found.x).argmin()
        assert first - 0.1 < found.t <= first
        assert found.value == pytest.approx(
            (frame.v if kind == "reversing" else frame.headway)[car], abs=1e-6
        )


def test_cars_that_touch_end_the_run():
    # Q is bounded by e^β, so a car with a larger ω cannot stop.
    model = LWR(piu.NewellFranklin(0.1))
    run = drive(model, trucks=Trucks(1.0, omega=2.0), leader=RedLight(5.0))
    assert run.stopped and run.incidents[-1].kind == "overlap"
    assert run.times[-1] == run.incidents[-1].t < 1 and (np.diff(run.x) > 0).all()
    with pytest.raises(piu.Refusal, match="no final error"):
        run.l1_error(run)
    assert run.l1_error(run, t=run.t_end) == 0


@pytest.mark.parametrize(
    ("closure", "kind"),
    [
        (piu.PowerLaw(1.0, 1.0, 1.0), "no-equilibrium"),
        (piu.Formula("0.5 + 0.5*sqrt(1 - rho)"), "undefined"),
    ],
)
def test_a_model_that_becomes_undefined_ends_the_run(closure, kind):
    run = drive(piu.PIU(1.0, closure=closure, eps=0.05), leader=RedLight(5.0))
    assert run.incidents[-1].kind == kind and run.incidents[-1].value == pytest.approx(1, abs=0.05)
    assert run.stopped and np.isfinite([run.x, run.v, run.h]).all()
    with pytest.raises(piu.Refusal, match="cannot start"):
        drive(initial=Sine(1.2, 0)).resume(run.model, t_end=3)


def test_the_budget_ends_a_run_that_can_then_go_on():
    run = drive(cars=100, max_updates=20_000)
    assert run.incidents[-1].kind == "budget" and 190 < run.steps <= 200 and run.times[-1] < 2
    while run.stopped:
        run = run.resume(t_end=2.0)
    assert run.x[-1] == pytest.approx(drive(cars=100).x[-1], abs=1e-6)


def test_progress_and_cancel():
    shares = []
    drive(cars=1000, t_end=1, progress=shares.append)
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1) and len(shares) > 3
    shares.clear()
    with pytest.raises(Cancelled):
        drive(cars=1000, t_end=1e6, progress=shares.append, cancel=lambda: len(shares) == 2)


@pytest.mark.parametrize(("cars", "t_end"), [(2, 0), (2, 1e-8), (2, 50), (100_000, 1e-4)])
def test_uniform_flow_stays_uniform(cars, t_end):
    run = drive(initial=Sine(0.3, 0), cars=cars, t_end=t_end, frames=2)
    assert run.times[-1] == t_end and not run.incidents
    assert np.abs(run.v - MODEL.closure.V(0.3)).max() < 1e-9
    assert np.abs(run.x[-1] - np.arange(cars) / cars - t_end * MODEL.closure.V(0.3)).max() < 1e-9


@pytest.mark.parametrize("name", [name for name in CLOSURES if name != "formula"])
def test_order_is_kept_at_every_corner_of_the_sliders(name):
    kind, finished, runs = CLOSURES[name], 0, 0
    spans = {name: span for name, span in corners(kind).items() if name != "rho_max"}
    gammas = [1.0] if kind().fixes_P else POSITIVE_GAMMA.span
    for gamma, eps, share, *values in itertools.product(
        gammas, EPS.span, (0.05, 0.95), *spans.values()
    ):
        closure = kind(**dict(zip(spans, values, strict=True)))
        model = piu.PIU(gamma, closure=closure, eps=eps)
        if closure.at(share + 0.04, gamma).R < 0:
            with pytest.raises(piu.Refusal, match="faster than their free speed"):
                drive(model, Sine(share, 0.04))
            continue
        run = drive(model, Sine(share, 0.04), cars=10, caps=[SpeedCap(3)], max_updates=2_000_000)
        assert (np.diff(run.x) > 0).all() and (run.x[:, -1] < run.x[:, 0] + 1).all(), model
        assert np.isfinite([run.v, run.h]).all(), model
        if run.stopped and run.stopped.kind != "no-equilibrium":
            singular = name == "kinetic" and closure.nu < 1  # V has an infinite slope at ρ_max
            assert singular or run.rho.max() > 5, model
        finished, runs = finished + (not run.stopped), runs + 1
    assert finished > runs / 3


@pytest.mark.parametrize("gamma", GAMMA.span)
@pytest.mark.parametrize("h", [0.2, 5.0])
def test_order_is_kept_in_hard_braking_without_relaxation(gamma, h):
    initial = Jump(piu.State(0.1, 1.0, h), piu.State(1.0, 0.0, h))
    run = drive(piu.PIU(gamma), initial, road=OpenRoad(), cars=100)
    assert not run.stopped and (np.diff(run.x) > 0).all()
    assert run.v.min() > -1e-6 and run.v.max() < 1 + 1e-6


def test_no_model_or_setting_causes_a_compile():
    warm_up()
    drive(ARZ(), Sine(v=1), road=OpenRoad(0, 1), leader=RedLight(1), body_length=0, t_end=2)
    drive(leader=BrakingPulse(0, 1, 1), caps=[SpeedCap()]).resume(t_end=3).at(2.001)
    assert len(stepper.advance.signatures) == 1


@pytest.mark.parametrize("setting", [Trucks(), BrakingPulse(), RedLight(), SpeedCap(3, 0.1)])
def test_settings_print_as_their_constructors(setting):
    assert eval(repr(setting)) == setting


@pytest.mark.parametrize(
    ("name", "value"),
    [("cars", 1), ("cars", 100_001), ("cars", 2.5), ("t_end", -1), ("t_end", math.nan),
     ("frames", 1), ("tolerance", 0), ("max_updates", 0), ("nudge", 0.2), ("nudge", -0.2),
     ("body_length", -1), ("trucks", 0.2), ("leader", "red"), ("caps", SpeedCap()), ("caps", [1]),
     ("road", 1.0), ("model", None), ("initial", 3)],
)  # fmt: skip
def test_bad_input_is_named(name, value):
    with pytest.raises(piu.Refusal, match=f"^{name} = "):
        drive(**{name: value})


@pytest.mark.parametrize(
    ("start", "call"),
    [
        ("car = 20", lambda: drive(caps=[SpeedCap(20)])),
        ("frames = 1000", lambda: drive(cars=100_000, frames=1000)),
        ("initial has mean density 0", lambda: drive(initial=Sine(0, 0))),
        ("h = -1", lambda: drive(trucks=Trucks(h=-1))),
        ("frame = 21", lambda: drive().resume(frame=21, t_end=3)),
        ("t_end = 1", lambda: drive().resume(t_end=1)),
        ("t = 2.5", lambda: drive().sample(0.0, 2.5)),
        ("x = nan", lambda: drive().sample(math.nan, 1)),
    ],
)
def test_impossible_requests_are_refused(start, call):
    with pytest.raises(piu.Refusal, match=f"^{start}"):
        call()
