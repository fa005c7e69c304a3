"""Which columns to fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...errors import Refusal
from ...parameters import quoted
from .cells import is_number
from .headers import QUANTITIES, understand
from .options import Question, ReadOptions, listed
from .scoring import LEAD, Candidate, Scores, paired

# Best first: what was measured before what has to be derived.
_PAIRS = (
    ("speed", "density"),
    ("speed", "flow"),
    ("density", "flow"),
    ("speed", "occupancy"),
    ("flow", "occupancy"),
)
_SURE, _LIKELY = 4.0, 2.0
_MOST_LANES = 12


@dataclass(frozen=True)
class Selection:
    """The place of each of two quantities, or one for each lane. A `witness` only checks them."""

    places: Mapping[str, tuple[int, ...]]
    witness: Mapping[str, int]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def choose_columns(scores: Scores, options: ReadOptions) -> Selection:
    table = scores.table
    given: dict[str, int] = {}
    for quantity in QUANTITIES:
        if name := getattr(options, f"{quantity}_column"):
            given[quantity] = table.index(name, f"{quantity}_column")
    if len(set(given.values())) < len(given):
        raise Refusal(f"One column cannot hold two quantities: check {' and '.join(given)}.")
    found = {q: scores.candidates(q, given.values()) for q in QUANTITIES if q not in given}
    pair = _pair(scores, given, found, options)
    places: dict[str, tuple[int, ...]] = {q: (given[q],) for q in pair if q in given}
    if not places:
        places = _lane_by_lane(pair, found)
    # The clearer choice comes first, since it may settle the other.
    for quantity in sorted(set(pair) - set(places), key=lambda q: (len(_rivals(found[q])), q)):
        ranked = found[quantity]
        for other, (place,) in places.items():
            ranked = paired(ranked, understand(table.heading(place), other))
        places[quantity] = (_best(scores, quantity, ranked),)
    places = {quantity: places[quantity] for quantity in pair}
    return Selection(
        places,
        _witness(scores, places, given, found),
        _passed_over(scores, places, given, found),
        tuple(
            f"{quoted(table.columns[each.place])} seems to cover only some of the vehicles, so "
            "the fit may not be that of the road."
            for quantity in pair
            for each in found.get(quantity, ())
            if each.place == places[quantity][0] and each.heading.minority
        ),
    )


def _pair(
    scores: Scores,
    given: Mapping[str, int],
    found: Mapping[str, Sequence[Candidate]],
    options: ReadOptions,
) -> tuple[str, str]:
    """Columns that were named come first, and doubtful ones count only if they are needed."""
    certainty = {q: max(each.certainty for each in own) for q, own in found.items() if own}
    certainty |= dict.fromkeys(given, _SURE)
    pairs = [pair for pair in _PAIRS if set(pair) <= set(certainty)]
    if not pairs:
        raise _what_is_missing(scores, given, found)

    def merit(pair: tuple[str, str]) -> tuple[int, bool, bool, bool, bool]:
        least = min(certainty[quantity] for quantity in pair)
        usable = "occupancy" not in pair or options.vehicle_length > 0
        wanted = "occupancy" in pair and usable and certainty.get("density", 0) < _LIKELY
        return len(given.keys() & pair), least >= _LIKELY, usable, least >= _SURE, wanted

    return max(pairs, key=merit)


def _what_is_missing(
    scores: Scores, given: Mapping[str, int], found: Mapping[str, Sequence[Candidate]]
) -> Refusal:
    present = {q: given[q] if q in given else found[q][0].place for q in QUANTITIES
               if q in given or found[q]}  # fmt: skip
    columns = scores.table.columns
    named = " and ".join(f"the {q} ({quoted(columns[place])})" for q, place in present.items())
    known = f"only {named} could be found" if present else "no column names one"
    text = f"Two of speed, flow and density (or occupancy) are needed, and {known}."
    others = [i for i in range(len(columns)) if i not in present.values()]
    if scores.top and not any(is_number(row[i]) for i in others for row in scores.top):
        text += " No other column has numbers in its first rows."
        return Refusal(" ".join([text, *scores.table.warnings]))
    wanted = "flow" if "speed" in present else "speed"
    return Question(
        f"{text} Which column holds the {wanted}? Or name the column of another quantity.",
        f"{wanted}_column",
        scores.likeliest(wanted, present.values()),
    )


def _rivals(ranked: Sequence[Candidate]) -> list[Candidate]:
    return [each for each in ranked if ranked[0].score - each.score < LEAD]


def _best(scores: Scores, quantity: str, ranked: Sequence[Candidate]) -> int:
    table, rivals = scores.table, _rivals(ranked)
    places = [each.place for each in rivals]
    # One class of vehicles does not stand for all, just because the others are fewer.
    partial = ranked[0].heading.one_class and ranked[0].score < _SURE + LEAD and len(ranked) > 1
    copies = len({table.heading(i) for i in places}) == 1 and (
        len(places) == 1
        or all(len({row[i] for i in places if i < len(row)}) < 2 for _, row in table.rows())
    )
    if partial or not copies:
        names = [table.columns[each.place] for each in ranked]
        raise Question(f"Several columns could hold the {quantity}.", f"{quantity}_column", names)
    return places[0]


def _lane_by_lane(
    pair: tuple[str, str], found: Mapping[str, Sequence[Candidate]]
) -> dict[str, tuple[int, ...]]:
    """The columns of every lane, if the file has no total to take instead."""
    sets: dict[str, dict[str, int]] = {}
    for quantity in pair:
        best = found[quantity][0].heading
        rest = best.qualifiers - {f"lane {best.lane}"}
        alike = [
            each
            for each in found[quantity]
            if each.filled
            and each.heading.qualifiers == rest | {f"lane {each.heading.lane}"}
            and (each.heading.unit, each.heading.interval) == (best.unit, best.interval)
        ]
        lanes = {each.heading.lane: each.place for each in alike}
        is_a_set = 1 < len(lanes) == len(alike) <= _MOST_LANES
        if best.lane and is_a_set and {*_rivals(found[quantity])} <= {*alike}:
            sets[quantity] = lanes
    first, second = (sets.get(quantity, {}) for quantity in pair)
    if second and first.keys() == second.keys():
        return {q: tuple(sets[q][lane] for lane in sorted(second)) for q in pair}
    speed = found["speed"]
    if second and pair[0] == "speed" and len(_rivals(speed)) == 1 and not speed[0].heading.lane:
        return {"speed": (speed[0].place,), pair[1]: tuple(second.values())}
    return {}


def _witness(
    scores: Scores,
    places: Mapping[str, tuple[int, ...]],
    given: Mapping[str, int],
    found: Mapping[str, Sequence[Candidate]],
) -> dict[str, int]:
    """The third of speed, flow and density, if it is for the same lanes and vehicles."""
    used = {"density" if quantity == "occupancy" else quantity for quantity in places}
    (third,) = {"speed", "flow", "density"} - used
    if third in given:
        return {third: given[third]}
    quantity, (place, *lanes) = next(iter(places.items()))
    partner = understand(scores.table.heading(place), quantity)
    best = _rivals(paired(found[third], partner))
    sound = len(best) == 1 and best[0].certainty >= _LIKELY and not lanes
    return {third: best[0].place} if sound and best[0].heading.lane == partner.lane else {}


def _passed_over(
    scores: Scores,
    places: Mapping[str, tuple[int, ...]],
    given: Mapping[str, int],
    found: Mapping[str, Sequence[Candidate]],
) -> tuple[str, ...]:
    notes = []
    if unused := [q for q in QUANTITIES if q not in places and (q in given or found[q])]:
        notes.append(f"Not fitted, since {' and '.join(places)} will do: {', '.join(unused)}.")
    for quantity, used in places.items():
        if others := [each.place for each in found.get(quantity, ()) if each.place not in used]:
            names = listed((scores.table.columns[i] for i in others), 4)
            notes.append(f"Other columns of {quantity}, not used: {names}.")
    return tuple(notes)
