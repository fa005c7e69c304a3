from .base import Rounded, step

DRIVERS = "09-meet-the-drivers"


def lost(replay, car):
    return Rounded(3.6 * replay.dips[car])


@step(DRIVERS, "A slowdown travels back")
def _(a, b):
    close, distant = a.result.study, b.result.study
    assert close.measured.amplifies and not distant.measured.amplifies
    assert all(d.amplifies for d in close.fit.drivers)
    assert not any(d.amplifies for d in distant.fit.drivers)
    return {
        "These # cars": close.fit.platoon.cars, "first car loses # km/h": lost(close.measured, 0),
        "last loses # km/h": lost(close.measured, -1), "only # km/h": lost(distant.measured, -1),
        "keeps # m": Rounded(a.result.driver.reaction.spacing),
        "about # m": Rounded(b.result.driver.reaction.spacing),
    }  # fmt: skip


@step(DRIVERS, "Test the fit")
def _(a, b):
    assert b.result.modelled.dips[-1] < a.result.modelled.dips[-1]
    before, after = (Rounded(3.6 * view.result.speed_rmse) for view in (a, b))
    return {
        "γ = #": Rounded(a.result.driver.gamma), "only # km/h": before, "# every": b.gamma_factor,
        "loses # km/h": lost(b.result.modelled, -1), "grows to # km/h": after,
    }  # fmt: skip


@step(DRIVERS, "What a quiet drive hides")
def _(a, b):
    known, unknown = (view.result.driver.intervals["gamma"] for view in (a, b))
    assert known.determined and not unknown.determined
    assert all(d.amplifies and d.reaction.sure for d in b.result.study.fit.drivers)
    assert unknown.low < 0.025
    return {
        "that is # to #": (Rounded(known.low), Rounded(known.high)),
        "nearly zero to #": Rounded(unknown.high),
    }
