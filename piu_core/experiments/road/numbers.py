"""The numbers of a run on the road."""

from __future__ import annotations

from ...scales import Scales
from ..numbers import SHARE, STOPPED_AT, UNCHECKED, Amount, Definition, Glossary
from .fixtures import Signal
from .measures import curves_at, held_back, of_signal, vehicle_hours
from .plan import RoadPlan
from .run import RoadRun

NUMBERS = Glossary(
    longest_queue=Definition(
        "length", "longest queue", step=10,
        meaning="The most road at one time on which dense traffic is slower than 80% of its speed "
        "at capacity.",
    ),
    clears_at=Definition(
        "time", "time of clearing", step=1,
        meaning="When the last queue is gone, apart from those that clear within a signal's cycle.",
    ),
    clears_within=Definition(
        "time", "longest life of a queue", step=1,
        meaning="Where queues come and go, the longest that one of them lasts.",
    ),
    queue_growth=Definition(
        "flow", "queue's growth", step=10, tolerance=0.2,
        meaning="How fast cars pile up behind the head of a queue that remains, between the last "
        "two tenths of the run. Each is lengthened to whole cycles of the signals.",
    ),
    waiting_at_entrance=Definition(
        "cars", "most that wait at the entrance", "The most cars at one time that cannot enter.",
        step=1,
    ),
    waiting_on_ramp=Definition(
        "cars", "most that wait on a ramp", "The most cars at one time on any one ramp.", step=1
    ),
    mean_delay=Definition(
        "time", "mean delay", step=1,
        meaning="The delay for each car that arrives. With signals it is taken over whole cycles.",
    ),
    total_delay=Definition(
        "", "total delay", unit="veh·h", tolerance=UNCHECKED,
        meaning="The time that all cars lose against driving alone and on green, waits included.",
    ),
    most_held=Definition(
        "cars", "most held back", tolerance=UNCHECKED,
        meaning="The greatest height between the cumulative curves, at the feature that holds the "
        "most queue: the cars that would have passed it had each been alone, and have not.",
    ),
    cars_delayed=Definition(
        "cars", "cars delayed", "Those that are due there while any are held back.",
        tolerance=UNCHECKED,
    ),
    delay_per_delayed_car=Definition(
        "time", "their mean delay", "The area between those curves, shared among the cars delayed.",
        tolerance=UNCHECKED,
    ),
    last_delayed_at=Definition(
        "time", "the last passes at", "When the last delayed car passes that feature.",
        tolerance=UNCHECKED,
    ),
    delay_per_cycle=Definition(
        "", "delay a cycle", unit="veh·s", tolerance=UNCHECKED,
        meaning="The delay of all cars in a mean cycle of a signal, since any signal or blockage "
        "before it. Signals are numbered along the road.",
    ),
    signal_delay=Definition(
        "time", "delay a car", "That, shared among the cars of a cycle.", tolerance=UNCHECKED
    ),
    degree_of_saturation=Definition(
        "", "degree of saturation", "The cars due in a mean cycle, over what its green can pass.",
        tolerance=UNCHECKED,
    ),
    green_to_clear=Definition(
        "time", "green to clear", tolerance=UNCHECKED,
        meaning="How far into green the last delayed car crosses, if one does so in every cycle.",
    ),
    discharge=Definition(
        "flow", "discharge", tolerance=UNCHECKED,
        meaning="The flow past the feature that holds the most queue, while it passes all it can.",
    ),
    discharge_share=Definition(
        SHARE, "share of the capacity", step=1, tolerance=0.0,
        meaning="That flow, over the greatest equilibrium flow there.",
    ),
    lane_capacity=Definition(
        "flow", "capacity of a lane", "The greatest equilibrium flow of a plain lane.", step=1
    ),
    peak_density=Definition(
        "density", "peak density", "The highest density in a lane, if it is over the jam density.",
        tolerance=0.2, if_moved="That peak grows with the cells, and may have no limit.",
    ),
    stopped_at=STOPPED_AT,
)  # fmt: skip


def numbers_of(
    traffic: RoadRun,
    plan: RoadPlan,
    capacity: float,
    jam_density: float,
    metric: Scales,
    system: Scales,
) -> dict[str, Amount]:
    """In the `system` on show. `metric` leads from the run's own numbers to metric ones."""
    neck, peak = traffic.bottleneck, traffic.overfull * jam_density
    always = NUMBERS(system, lane_capacity=capacity, peak_density=peak or None)
    if stop := traffic.run.stopped:
        return NUMBERS(system, stopped_at=metric.time(stop.t)) | always
    entrance, *ramps = traffic.waiting.max(axis=0)
    on_ramp = max(ramps, default=0.0)
    measured = NUMBERS(
        system,
        longest_queue=None if traffic.outcome in ("flows", "overfull") else traffic.longest_queue,
        clears_at=traffic.clears_at,
        clears_within=traffic.clears_within,
        queue_growth=traffic.growth,
        waiting_at_entrance=entrance if entrance > 0.5 else None,
        waiting_on_ramp=on_ramp if on_ramp > 0.5 else None,
        mean_delay=traffic.mean_delay,
        total_delay=vehicle_hours(traffic.run.total_delay, metric),
        discharge=neck.discharge if neck else None,
        discharge_share=neck.share if neck else None,
    )
    return measured | NUMBERS(system, **_from_curves(traffic, plan, metric)) | always


def _from_curves(traffic: RoadRun, plan: RoadPlan, scales: Scales) -> dict[str, float | None]:
    run, named = traffic.run, plan.named
    signals = sorted((each.at, name) for name, each in named.items() if isinstance(each, Signal))
    values = held_back(curves_at(run, plan, traffic.holding[0]), scales) if traffic.holding else {}
    for number, (_, name) in enumerate(signals, 1):
        found = of_signal(curves_at(run, plan, name), scales)
        values |= {key + f".{number}" * (number > 1): value for key, value in found.items()}
    return values
