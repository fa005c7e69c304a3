"""Which cars make up the platoon."""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np

from ...errors import Refusal
from ...parameters import quoted
from ..reading.options import find, listed
from .platoon import MOST_CARS
from .tracks import Tracks

_MOST_FOUND = 30  # cars in a platoon that nobody chose
_SHORTEST = 5.0  # seconds


def named_cars(tracks: Tracks, text: str) -> list[int]:
    return [_car(tracks, name) for name in _names(text, tracks.names)]


def chosen_cars(tracks: Tracks, text: str) -> list[int]:
    """The cars that the text names, the leader first."""
    cars = named_cars(tracks, text)
    if len(set(cars)) < len(cars) or not cars:
        raise Refusal(f"cars = {quoted(text)} is not allowed: name each car once, as in 3,4,5.")
    following = _main_leaders(tracks)
    if len(cars) == 1:
        if cars[0] not in following:
            raise Refusal(f"Car {quoted(tracks.names[cars[0]])} follows nobody. Choose other cars.")
        return [following[cars[0]][0], *cars]
    for ahead, car in pairwise(cars):
        if not (tracks.leader[tracks.car == car] == ahead).any():
            real = quoted(tracks.names[following[car][0]]) if car in following else "nobody"
            raise Refusal(
                f"Car {quoted(tracks.names[car])} follows {real}, and never car "
                f"{quoted(tracks.names[ahead])}. List the cars in their order, the leader first."
            )
    return cars


def _names(text: str, known: list[str]) -> list[str]:
    names: list[str] = []
    for part in filter(None, map(str.strip, re.split(r"[,;]", text))):
        span = re.fullmatch(r"(\d{1,9}) ?[-–] ?(\d{1,9})", part)
        if span and part not in known:
            first, last = int(span[1]), int(span[2])
            step = 1 if last >= first else -1
            names += map(str, range(first, last + step, step)[: MOST_CARS + 1])
        else:
            names += [part] if part in known else part.split()
    if len(names) > MOST_CARS:
        raise Refusal(f"cars = {quoted(text)} is not allowed: a platoon has at most {MOST_CARS}.")
    return names


def _car(tracks: Tracks, name: str) -> int:
    place = None if name.isdecimal() and name not in tracks.names else find(name, tracks.names)
    if place is None:
        raise Refusal(f"There is no car {quoted(name)}. The file has {listed(tracks.names)}.")
    return place


def longest_platoon(tracks: Tracks) -> list[int]:
    """The line of cars whose followers, times the time that they spend together, are the most."""
    following, best, most = _main_leaders(tracks), [], 0.0
    for last in following:
        line, start, end = [last], -np.inf, np.inf
        while line[0] in following and len(line) < _MOST_FOUND:
            ahead, since, until = following[line[0]]
            start, end = max(start, since), min(end, until)
            if ahead in line or end - start < _SHORTEST:
                break
            line = [ahead, *line]
            if (worth := (len(line) - 1) * (end - start)) > most:
                best, most = line, worth
    if not best:
        raise Refusal(
            f"No car follows another for {_SHORTEST:g} s. Check the columns and the chosen time."
        )
    if best[0] in following and following[best[0]][0] == best[-1]:  # a ring: open its widest gap
        everyone = tracks.of_each_car()
        widest = int(np.argmax([np.fmax.reduce(tracks.distance[everyone[car]]) for car in best]))
        return best[widest:] + best[:widest]
    return best


def _main_leaders(tracks: Tracks) -> dict[int, tuple[int, float, float]]:
    """For each car, the one that it follows most, and from when until when."""
    found, present = {}, np.bincount(tracks.car, minlength=len(tracks.names)) > 0
    for car, rows in enumerate(tracks.of_each_car()):
        leaders = tracks.leader[rows]
        others, counts = np.unique(leaders[(leaders >= 0) & present[leaders]], return_counts=True)
        if others.size:
            times = tracks.t[rows][leaders == others[counts.argmax()]]
            found[car] = int(others[counts.argmax()]), float(times[0]), float(times[-1])
    return found
