"""What Waves draws of a run: its window, one car, the exact jam, and a drawn start."""

import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import piu_core as piu
from piu_core.experiments.waves import Waves
from piu_core.experiments.waves.drawing import heights_of
from piu_lab.components.wire import Changes, encode
from piu_lab.pages.waves import WavesPage

JAMS = Waves(gamma=1.7, eps=0.1)


def seeming_speed(times, rho, waves):
    """What the eye makes of an image: the shortest move that takes each row to the next."""
    phase = np.fft.rfft(rho)[:, waves]
    turn = np.angle(phase[1:] / phase[:-1]).mean()
    return -turn / (2 * np.pi * waves) / (times[1] - times[0])


@pytest.mark.parametrize("duration", [6.0, 20.0, 65.0, 95.0, 400.0])
def test_the_stripes_lean_as_the_sentence_says(duration):
    result = Waves(density=0.8, duration=duration).run()
    window, exact = result.window, piu.travelling_jam(result.model, 0.8, 1 / 3).speed
    late = window.times > min(5.0, duration)
    assert result.track.speed == pytest.approx(exact, rel=0.01)
    assert seeming_speed(window.times[late], window.fields["rho"][late], 3) == pytest.approx(
        exact, rel=0.01
    )
    assert (window.parts > 1) == ("too long to draw" in result.notes[0]) == (duration > 6)
    if duration == 95:  # the saved frames alone would have the jams drive forward
        assert seeming_speed(result.times[50:], result.fields["rho"][50:], 3) > 0


@pytest.mark.parametrize("cursor", [0.0, 0.31, 1.0])
def test_the_part_on_show_holds_the_cursor_and_leaves_the_sentence_alone(cursor):
    waves = Waves(density=0.8, duration=65.0, cursor=cursor)
    result = waves.run()
    window = result.window
    assert window.times[window.frame(cursor)] == pytest.approx(65 * cursor, abs=0.02)
    assert result.summary == waves.replace(cursor=1.0).run().summary
    assert window.holds(cursor) and not window.holds(abs(cursor - 0.2))


@pytest.mark.parametrize("time", [(0.5, 0.51), (0.2, 1.0)], ids=["between frames", "saved frames"])
def test_a_zoom_shows_the_run_itself_in_more_detail(time):
    waves = JAMS.replace(x_from=0.2, x_to=0.3, t_from=time[0], t_to=time[1])
    window = pickle.loads(pickle.dumps(waves.run())).window
    run = piu.simulate(waves.model, waves.start, t_end=6.0, cells=200, frames=201)
    assert window.times.size > 100 and window.x.size == 240
    assert (window.times[[0, -1]], window.x[[0, -1]]) == (
        pytest.approx(6 * np.array(time), abs=0.031),
        pytest.approx([0.2, 0.3], abs=1e-3),
    )
    for name, values in zip(
        ("rho", "v", "h"), run.sample(window.x, window.times[:, None]), strict=True
    ):
        np.testing.assert_allclose(window.fields[name], values, rtol=0.01)


def test_a_window_with_nothing_in_it_is_refused():
    with pytest.raises(piu.Refusal, match="no time to show"):
        Waves(t_from=0.6, t_to=0.5).run()


@pytest.mark.parametrize("road", ["ring", "open"])
def test_the_car_drives_at_the_speed_around_it(road):
    waves = JAMS.replace(road=road, amplitude=0.05, duration=3.0)
    window = waves.run().window
    on = piu.Ring() if road == "ring" else piu.OpenRoad(0.0, 1.0)
    run = piu.simulate(waves.model, waves.start, road=on, t_end=3.0, cells=200, frames=3001)
    x = np.linspace(0, 1, 1001)
    speeds, times = run.image("v", x), window.times[np.isfinite(window.car)]
    path = solve_ivp(
        lambda t, at: np.interp(at % 1, x, speeds[round(1000 * t)]), times[[0, -1]], window.car[:1],
        t_eval=times, max_step=0.003,
    ).y[0]  # fmt: skip
    np.testing.assert_allclose(np.unwrap(window.car[: times.size], period=1), path, atol=0.005)
    assert path[-1] > 1.5 if road == "ring" else path[-1] == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize(
    "waves",
    [JAMS, JAMS.replace(cursor=0.7, length=1.5), JAMS.replace(initial="noise", duration=20.0)],
    ids=["alike", "earlier", "unlike"],
)
def test_the_exact_jam_lies_on_the_simulated_ones(waves):
    result = waves.run()
    data = WavesPage.for_paper(waves, result)[1].data
    exact, now = data["exact"], data["now"]
    rho = np.interp(exact["x"], now["x"], now["rho"])
    assert np.median(abs(rho - exact["rho"])) < 0.03 * np.ptp(exact["rho"])
    assert result.exact.speed == pytest.approx(result.track.speed, rel=0.02)
    assert all(f"{-each.speed:.3g}" in result.notes[0] for each in (result.exact, result.track))


@pytest.mark.parametrize(
    "changes",
    [{"duration": 2.0}, {"duration": 0.01, "amplitude": 0.1}, {"relaxation": False},
     {"road": "open"}, {"closure": piu.Greenshields(), "amplitude": 0.2}],
)  # fmt: skip
def test_no_exact_jam_is_laid_over_what_has_not_settled(changes):
    assert JAMS.replace(**changes).run().exact is None


def test_nor_over_the_time_before_they_settle():
    waves = JAMS.replace(cursor=0.2)
    assert not WavesPage.for_paper(waves, waves.run())[1].data["exact"]["x"].size


@pytest.mark.parametrize(
    "settings",
    [{}, {"duration": 20.0, "cells": 800, "field": "h"}, {"cells": 800, "field": "flow"},
     {"duration": 20.0, "waves": 20, "field": "h", "gamma": 1.7}],
)  # fmt: skip
def test_a_change_sends_less_than_400_kb_and_loses_nothing_visible(settings):
    waves = Waves(**settings)
    result = waves.run()
    data = WavesPage.view(waves, result).data
    assert sum(map(len, encode(Changes().in_data(data)).values())) < 400_000
    movie, true = data[f"movie_{waves.field}"], result.window.fields[waves.field]
    error = movie["lo"][:, None] + movie["step"][:, None] * movie["levels"] - true
    assert (abs(error).max(axis=1) <= np.ptp(true, axis=1) / 500).all()


def test_a_drawing_goes_through_a_link_and_becomes_the_first_density():
    waves = Waves(initial="drawn", drawing="20x2_60_40", closure=piu.Greenshields(rho_max=2.0))
    link = piu.Scenario(waves).to_link()
    assert "drawing=20x2_60_40" in link
    result = piu.Scenario.from_link(link).run()
    drawn = np.interp(result.x, [1 / 8, 3 / 8, 5 / 8, 7 / 8], [0.4, 0.4, 1.2, 0.8], period=1)
    np.testing.assert_allclose(result.fields["rho"][0], drawn, atol=0.006)
    assert heights_of("5, 6 7x2") == (5, 6, 7, 7)


@pytest.mark.parametrize(
    ("drawing", "why"),
    [("60 -5", "'-5'"), ("60 101", "'101'"), ("60.5 70", "'60.5'"), ("60", "has 1"),
     ("60x999 1", "has 1,000"), ("60x0 1 2", "'60x0'"), ("60x50", "is flat")],
)  # fmt: skip
def test_a_bad_drawing_is_refused(drawing, why):
    with pytest.raises(piu.Refusal, match=why):
        Waves(initial="drawn", drawing=drawing).run()
