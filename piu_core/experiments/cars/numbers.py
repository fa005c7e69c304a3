"""The numbers of a line or a ring of cars."""

from __future__ import annotations

from ..numbers import STOPPED_AT, Definition, Glossary

NUMBERS = Glossary(
    doubling_time=Definition(
        "time", "doubling time", "In which the fastest-growing small wave on the ring doubles."
    ),
    mu=Definition("speed", "μ", "q − B at the density of the start."),
    most_mu=Definition("speed", "d/2ε", "The most μ at which a long line of these cars is stable."),
    even_speed=Definition("speed", "even speed", "That of all vehicles, if there is no wave."),
    tail_speed=Definition(
        "speed", "speed of the queue's tail", "How the end of the queue at the red light moves."
    ),
    held_speed=Definition("speed", "held speed", "The most that the steady car drives."),
    speed_before=Definition(
        "speed", "mean speed before", "Of all cars, just before the steady car begins."
    ),
    speed_after=Definition("speed", "mean speed after", "The same at the end of the run."),
    spread_before=Definition("speed", "spread before", "The standard deviation of those speeds."),
    spread_after=Definition("speed", "spread after", "The same at the end of the run."),
    flow_before=Definition("flow", "flow before", "The mean density times that mean speed."),
    flow_after=Definition("flow", "flow after", "The same at the end of the run."),
    density_error=Definition(
        "density", "error", "The mean over the ring of |the cars' density − the continuum's|."
    ),
    order=Definition("", "order", "With which that error falls, from 80 to 640 cars."),
    stopped_at=STOPPED_AT,
)
