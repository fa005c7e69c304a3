from pytest import approx

from piu_core.experiments.road.states import sketch_of

from .base import Rounded, step

INCIDENT = "14-an-incident"


def number(view, name):
    return view.result.numbers[name].value


def blockage(view):
    return view.road.named["block1"]


def sketch(view):
    return sketch_of(view.experiment, view.result.main, "block1")


@step(INCIDENT, "The cars held back")
def _(a, b):
    assert (
        a.model == "lwr" and a.closure.name == "triangular" and "most_held" not in a.result.numbers
    )
    hours = blockage(b).lasts / 3600
    return {
        "of # lanes can carry #": (a.road.lanes, Rounded(a.result.capacity)), "# come in": a.demand,
        "leaves # of the lanes open for # min": (blockage(b).open_lanes, 60 * hours),
        "In # an hour # cars are due and only # pass, so # are": (
            hours, b.demand * hours, Rounded(number(b, "discharge") * hours),
            Rounded(number(b, "most_held")),
        ),
    }  # fmt: skip


@step(INCIDENT, "What it costs")
def _(a, b):
    both = a.road.lanes * a.result.capacity
    assert a.duration == blockage(a).begins + blockage(a).lasts
    return {
        "reopens, at # min": a.duration / 60, "leave at # cars": Rounded(both),
        "while # still": a.demand, "to # s": b.duration, "by # cars": Rounded(both - a.demand),
        "passes at # min": Rounded(number(b, "last_delayed_at") / 60),
        "delay, # vehicle": Rounded(number(b, "total_delay")),
        "is # minutes for each of #": (
            Rounded(number(b, "delay_per_delayed_car") / 60), Rounded(number(b, "cars_delayed"))
        ),
    }  # fmt: skip


@step(INCIDENT, "Where the queue is")
def _(a, b):
    (states, (tail, _)), closed = sketch(a), sketch(b)
    A, B, standing = states["A"], states["B"], Rounded(closed.states["B"].density)
    assert number(a, "clears_at") < number(a, "last_delayed_at")
    assert "waiting_at_entrance" in b.result.numbers
    return {
        "with # cars an hour at # a": (Rounded(A.flow), Rounded(A.density)),
        "B, with # at #.": (Rounded(B.flow), Rounded(B.density)),
        "slope, # km/h": Rounded(tail.speed), "to #. The": blockage(b).open_lanes,
        "stands at #": standing,
        "is #/(# − #), or #": (
            Rounded(A.flow), Rounded(A.density), standing, Rounded(closed.fronts[0].speed)
        ),
    }  # fmt: skip


@step(INCIDENT, "A quicker tow truck")
def _(a, b):
    def ratio(name):
        return Rounded(number(b, name) / number(a, name))

    assert ratio("total_delay").value == approx(1 / 4, rel=1e-3)
    assert [ratio(name).value for name in ("most_held", "cars_delayed")] == approx([0.5] * 2, 1e-3)
    half = blockage(b).lasts / blockage(a).lasts
    return {
        "With # lane": blockage(a).open_lanes, "costs # vehicle": Rounded(number(a, "total_delay")),
        "in # the time": half, "to # s": blockage(b).lasts,
        "much, # vehicle": Rounded(number(b, "total_delay")),
        "# as high and # as wide": (half, half),
    }  # fmt: skip
