import pytest

import piu_core as piu
from piu_core.experiments.cars.settings import Cars
from piu_core.scenario import Scenario
from piu_lab.pages.cars import figures
from tests.app.visitor import Visitor


def drive(visitor, **arguments):
    return visitor.ask("drive", **arguments).messages[-1]["frames"]


def test_a_bad_request_is_answered_and_spoils_nothing():
    visitor = Visitor("page=cars")
    end = drive(visitor, t=0, car=1)["times"][-1]
    assert "car = 0 is not allowed" in drive(visitor, t=0, car=0)["refusal"]
    assert "t = 'soon'" in drive(visitor, t="soon", car=1)["refusal"]
    assert drive(visitor, t=1, car=1)["times"][0] == end


def test_a_steady_car_is_judged_by_the_traffic_on_screen():
    """Without a nudge these settings never jam, unless the visitor brakes a car."""
    visitor = Visitor("page=cars&nudge=0&playback=100")

    def play(t, until):
        while t < until:
            t = float(drive(visitor, t=t, car=1)["times"][-1])
        return t

    drive(visitor, t=0, car=1)
    drive(visitor, t=1, car=1, brake=True)
    t = play(1.0, 500)
    assert "closer than in a standing queue" in visitor.state["notes"][-1]
    visitor.change(steady=True)
    t = play(t, t + 1)
    assert "has not dissolved the jam: so far it is still there" in visitor.state["summary"]
    play(t, t + 1500)
    assert "dissolves the jam, and everyone is faster" in visitor.state["summary"]


def test_a_fatal_end_is_told_and_stops_the_tape():
    crash = Cars(closure=piu.Formula("1 - 0.2*tanh(rho)"), situation="light", eps=0.01)
    visitor, news = Visitor(Scenario(crash).to_link()), {"stopped": False}
    for _ in range(20):
        if not news["stopped"]:
            news = drive(visitor, t=0, car=1)
    assert news["stopped"] and news["warnings"][-1]["fatal"]
    assert "times" not in drive(visitor, t=0, car=1)


@pytest.mark.parametrize(
    ("share", "fleet"), [(0.0, "22 cars"), (0.05, "21 cars and 1 truck"), (1.0, "22 trucks")]
)
def test_the_heading_counts_the_fleet(share, fleet):
    cars = Cars(truck_share=share)
    assert figures.view(cars, cars.opening()).extra["facts"][0] == f"{fleet} on 230 m"
