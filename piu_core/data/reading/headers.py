"""What a column's name says: its quantity, its unit, and which lanes, vehicles or car it is for."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from . import vocabulary as known
from .vocabulary import NAMES, SYMBOLS, has, spelled_out, words

QUANTITIES = ("speed", "density", "flow", "occupancy")

_PER = r"(?:/ ?|\b(?:per|pro|par|por|je|al|all'|pour)(?:\b|(?=\d)) ?)"
_VEH = rf"\b(?:{known.VEHICLES.replace('(', '(?:')}|cars?)(?![a-z])\.?"
_COUNT = rf"(?:{_VEH} ?{_PER}?|{_PER})"
_HOUR = r"(?:h|hr|hour|std|stunde|heure|h?ora|u|uur)\b"
_LANE = rf"(?:{known.LANE}|{known.LANES})"
_UNITS = {
    "speed": {
        "km/h": rf"\b(?:km|kilomet\w+) ?{_PER}?{_HOUR}|\bkm?ph\b",
        "mph": rf"\bmph\b|\bmi(?:les?)? ?{_PER}?{_HOUR}",
        "m/s": rf"\b(?:m|met(?:er|re)s?\b) ?{_PER}?(?:s|sec|second)\b|\bmps\b",
        "ft/s": rf"\b(?:ft|feet) ?{_PER}?(?:s|sec|second)\b|\bft?ps\b",
    },
    "length": {"m": r"\b(?:m|met(?:er|re)s?)\b", "ft": r"\b(?:ft|feet|foot)\b"},
    "time": {"ms": r"\b(?:ms|millis(?:econds?)?)\b", "s": r"\b(?:s|secs?|seconds?)\b"},
    "density": {
        "veh/km": rf"{_COUNT}(?:km|kilomet\w+)\b|\bvpkm?(?:pl)?\b|\bkm ?\^?-1",
        "veh/mi": rf"{_COUNT}(?:mi|miles?|meile|miglio)\b|\bvpmi?(?:pl)?\b",
        "veh/m": rf"{_COUNT}(?:m|meter|metre)\b",
    },
    "occupancy": {
        "percent": r"%|\b(?:percent\w*|pct|pro[zc]ent|pour ?cent\w*|por ?c[ie]+nt\w*)\b",
        "fraction": r"\b(?:fraction|anteil|frazione)\b|\b0 ?(?:-|to|\.\.) ?1\b",
    },
}
_SPANS = {
    r"(?:s|secs?|second\w*|sek|sekunden?|segundos?)\b": 1 / 60,
    r"(?:min|mins|minu+t\w*|mn)\b": 1.0,
    _HOUR: 60.0,
    r"(?:d|day|tag|jour|giorno|dag|dia)\b": 1440.0,
}
_HOURLY = r"\b(?:vph(?:pl)?|hourly|horaire|h?orari[ao]|hr|h)\b"
# The unit of something that is not traffic, or a percentile, as in "v85".
_OTHER_UNIT = re.compile(
    r"(?:\b(?:mm|cm|inch(?:es)?|[kmμ]?g|l|m ?\^?3|k?wh?|eur|usd)|[€$]|[(\[]in) ?/"
    r"|/ ?(?:k?m|cm|mi) ?\^?[23]\b|°|\b(?:dba?|ppm|lux|hpa)\b|m/s ?\^?2"
    r"|\b(?:(?:v|speed p)(?:15|85|95)|(?:p|speed )85)\b(?! ?min)"
    r"|\b[159][05]th\b(?! (?:st|av))|\b85 ?(?:th|%)"
)
_ANY_UNIT = rf"[(\[] ?[^\W\d]{{1,12}}\.? ?/ ?(?:{_HOUR}|(km)\b)"  # as "(poj./h)", in any language
_PER_LANE = rf"{_PER}{_LANE}\b|(?:(?<=\b(?:km|mi|hr) )|(?<=\bh )){_LANE}\b(?! \d)|(?<=vp[hkm])pl\b"
_LANE_RANGE = rf"\b{_LANE} ?(?P<first>\d) ?(?:-|–|to|bis) ?(?P<last>\d)\b"
_ONE_LANE = rf"(?<![a-z])(?:{known.LANE}|l) ?#? ?(?P<lane>\d\d?)\b(?! ?min)"
# Only the plural counts lanes, and not after a word that the number belongs to, as in "I-80".
_LANE_COUNT = (
    rf"(?P<before>[a-z]*)[ -]?\b(?P<count>[1-9]|1[0-2]) ?(?:{known.LANES}|lane(?=[)\]]))\b"
)
_NUMBERED = rf"{known.SITE}|[a-z]|us|sr|route|highway|exit|link|km"
_MULTIPLE = (
    r"(?:\bx|[×*]) ?(10+)\b|(?:(?<=[(\[])|(?<=\bin ))(10+|0[.,]0*1) ?(?=veh|kfz|veic|fz|km|mph)"
)
# What each quantity of a trajectory is measured in. The rest are labels.
_DIMENSIONS = {"time": "time", "speed": "speed"}
_DIMENSIONS |= dict.fromkeys(("position", "x", "y", "distance", "length"), "length")
_BRACKETS = r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}"


@dataclass(frozen=True)
class Heading:
    """A column's name, understood. Whatever it does not state is empty or 0.

    `sign` is what shows the quantity: a "name", a "symbol" as v, the "unit" alone, or a mere
    "hint" as "vehicles". In a trajectory, a unit that is not known stays as its text.
    """

    quantity: str = ""
    sign: str = ""
    unit: str = ""
    interval: float = 0.0  # minutes, for a flow
    multiple: float = 1.0  # of the unit, as in "1000 veh/h"
    lanes: int = 0  # how many it is the sum of
    lane: str = ""  # the number of the one lane that it is for
    qualifiers: frozenset[str] = frozenset()  # the other words, as "lorries" or "2"
    harmonic: bool = False
    whose: str = ""  # the car of a trajectory: its number, "leader" or "follower"
    word: str = ""  # the name of a trajectory's column, without its car, unit and spaces

    @property
    def by_name(self) -> bool:
        return self.sign == "name"

    @property
    def has_unit(self) -> bool:
        return bool(self.unit or self.interval)

    @property
    def minority(self) -> bool:
        """Whether it is for a small class of vehicles, such as trucks."""
        return has(known.MINORITY, " ".join(self.qualifiers))

    @property
    def one_class(self) -> bool:
        return self.minority or has(known.CARS, " ".join(self.qualifiers))


@lru_cache(maxsize=4096)
def _understood(name: str, quantity: str) -> Heading:
    text = spelled_out(name)
    sign = "name"
    if not (forced := bool(quantity)):
        quantity, sign = _quantity(text)
    if not quantity:
        return Heading()
    multiple, rest = _multiple(text)
    lanes, lane, rest = _lanes(rest)
    unit, interval = "", 0.0
    if quantity == "flow":
        interval, rest = _interval(rest)
    else:
        unit, rest = _unit(rest, quantity)
    other = has(known.OTHER, re.sub(r"\d+ ?min", "", rest)) or _OTHER_UNIT.search(text)
    if not forced and (other or counts_lanes(name)):
        return Heading()
    # Brackets hold units and remarks, of which only a class of vehicles matters.
    classes = [word for word in words(rest) if has(f"{known.CARS}|{known.MINORITY}", word)]
    plain = f"{known.PLAIN}|{known.HARMONIC}|{_LANE}|{NAMES[quantity]}|{'|'.join(SYMBOLS)}"
    others = [word for word in words(re.sub(_BRACKETS, " ", rest)) if not has(plain, word)]
    qualifiers = frozenset([*classes, *others, *([f"lane {lane}"] if lane else [])])
    harmonic = has(known.HARMONIC, text)
    return Heading(quantity, sign, unit, interval, multiple, lanes, lane, qualifiers, harmonic)


def understand(name: str, quantity: str = "") -> Heading:
    """What `name` says. With a `quantity`, what it says if the column holds that."""
    return _understood(name[:200], quantity)


@lru_cache(maxsize=4096)
def understand_trajectory(name: str) -> Heading:
    """What `name` says in a table of trajectories. The whole of it must be known."""
    text = spelled_out(name)
    bare, remark = re.sub(_BRACKETS, " ", text), " ".join(re.findall(_BRACKETS, text))[1:-1].strip()
    found = []
    for quantity, pattern in known.TRAJECTORY_NAMES.items():
        dimension = _DIMENSIONS.get(quantity, "")
        suffix, stem = _unit(bare, dimension)
        unit, rest = _unit(remark, dimension)
        for spelled, stated in ((bare, remark if words(rest) else unit), (stem, suffix)):
            for whose, word in _owners("".join(words(re.sub(r" in\s*$", "", spelled)))):
                if re.fullmatch(pattern, word):
                    found.append(Heading(quantity, "name", stated, whose=whose, word=word))
    # "precedingId" is the leader column, rather than the leader's own id.
    return min(found, key=lambda each: bool(each.whose), default=Heading(word="".join(words(bare))))


def _owners(name: str) -> Iterator[tuple[str, str]]:
    """Each way to read a name as a car and the rest, as "leader" and "speed"."""
    yield from (("", name), ("", re.sub(r"^(vehicle(?!s$)|veh(?!s$|icles$)|car(?!s$))", "", name)))
    for whose, mark in {**known.CARS_OF_A_PAIR, "": r"(?:vehicle|veh|car)?\d{1,6}"}.items():
        for pattern in (rf"(?P<mark>{mark})(?P<word>\D+)", rf"(?P<word>\D+?)(?P<mark>{mark})"):
            if found := re.fullmatch(pattern, name):
                yield whose or str(int(re.sub(r"\D", "", found["mark"]))), found["word"]


def states_a_unit(cell: str) -> bool:
    """Whether a cell is a unit and no name, as in a second header row."""
    if len(cell) >= 30:
        return False
    text = spelled_out(cell)
    heading = understand(cell)
    if heading.sign in ("name", "symbol") or (heading.qualifiers and re.search(r"\w ?[(\[]", text)):
        return False
    whole = (not words(_unit(text, each)[1]) for each in ("length", "time") if words(text))
    return bool(_interval(text)[0] or any(_unit(text, q)[0] for q in QUANTITIES) or any(whole))


def counts_lanes(name: str) -> bool:
    """Whether a column holds the number of lanes, as "lanes" or "Anzahl Fahrstreifen" does."""
    text = spelled_out(name.rpartition("\\")[2])  # Vissim puts an attribute's path before it
    text = re.sub(r"^(n|nb|num)(?=lanes)|(?<=lane)(?=count)", r"\1 ", text)
    counted = has(known.HOW_MANY, text) or "#" in text
    filler = rf"{known.HOW_MANY}|{known.TOTAL}|of|de|di|der|open"
    rest = " ".join(word for word in words(text) if not has(filler, word))
    if re.fullmatch(known.LANE, rest):  # "lane number" says which lane, and "lane count" how many
        return has("count|anzahl|aantal", text) or (counted and has(known.LANES, rest))
    return bool(re.fullmatch(known.LANES, rest))


def names_a_lane(name: str) -> bool:
    """Whether a column says which lane a row is for."""
    text = spelled_out(name)
    filler = rf"{known.HOW_MANY}|id|index|name|rijbaan|de|di"
    rest = " ".join(word for word in words(text) if not has(filler, word))
    return bool(re.fullmatch(rf"(?:{known.LANE})(?:id|no|nr)?", rest)) and not counts_lanes(name)


def mentions_a_quantity(name: str) -> bool:
    """Also true of a limit or a percentile."""
    return bool(_quantity(spelled_out(name))[0])


def _quantity(text: str) -> tuple[str, str]:
    for part in (re.sub(_BRACKETS, " ", text), text):
        for quantity, pattern in NAMES.items():
            if has(pattern, part):
                return quantity, "name"
    first = next(iter(words(text)), "")
    if first in SYMBOLS:
        return SYMBOLS[first], "symbol"
    if _unit(text, "speed")[0]:
        return "speed", "unit"
    vehicles, any_unit = re.search(rf"{_VEH}|\bvp[hkm]", text), re.search(_ANY_UNIT, text)
    if (vehicles and _unit(text, "density")[0]) or (any_unit and any_unit[1]):
        return "density", "unit"
    if (vehicles and _interval(text)[0]) or any_unit:
        return "flow", "unit"
    counted = rf"{known.VEHICLES}|{known.TOTAL}|{known.CARS}|{known.MINORITY}"
    if has(counted, text) and all(has(f"{counted}|{known.PLAIN}", word) for word in words(text)):
        return "flow", "hint"
    return "", ""


def _unit(text: str, quantity: str) -> tuple[str, str]:
    """The unit in `text`, and the text without it."""
    for unit, pattern in _UNITS.get(quantity, {}).items():
        rest, found = re.subn(pattern, " ", text)
        if found:
            return unit, rest
    return "", text


def _interval(text: str) -> tuple[float, str]:
    """The minutes that a count is taken over. A rate, as in "5 min flow (veh/h)", comes first."""
    number = r"(\d{1,9}(?:[.,]\d{1,9})?)"
    text = re.sub(rf"\b1[/⁄]([24]) ?{_HOUR}", lambda part: f"{60 // int(part[1])} min", text)
    for lead in (rf"(?:{_VEH} ?{_PER}|{_PER})\(?{number}? ?", rf"{_VEH} ?{number}? ?"):
        for span, minutes in _SPANS.items():
            if found := re.search(lead + span, text):
                count = float((found[1] or "1").replace(",", "."))
                return count * minutes, text.replace(found[0], " ")
    if re.search(rf"(?<!\d)(?<!\d ){_HOURLY}", text):
        return 60.0, re.sub(_HOURLY, " ", text)
    for span, minutes in _SPANS.items():
        if found := re.search(rf"{number} ?{span}", text):
            return float(found[1].replace(",", ".")) * minutes, text.replace(found[0], " ")
    return 0.0, text


def _multiple(text: str) -> tuple[float, str]:
    text = re.sub(r"\bthousands?( of)?\b|\b10 ?\^ ?3\b", "1000", text)
    if found := re.search(_MULTIPLE, text):
        return float((found[1] or found[2]).replace(",", ".")), text.replace(found[0], " ")
    return 1.0, text


def _lanes(text: str) -> tuple[int, str, str]:
    """How many lanes are summed, which lane it is if one, and the rest of the text."""
    text, per_lane = re.subn(_PER_LANE, "", text)
    if (found := re.search(_LANE_RANGE, text)) and found["first"] < found["last"]:
        count = int(found["last"]) - int(found["first"]) + 1
        return 1 if per_lane else count, "", text.replace(found[0], " ")
    if found := re.search(_ONE_LANE, text):
        return 1, str(int(found["lane"])), text.replace(found[0], " ")
    found = re.search(_LANE_COUNT, text)
    if found and (found["before"] in SYMBOLS or not re.fullmatch(_NUMBERED, found["before"])):
        return 1 if per_lane else int(found["count"]), "", text.replace(found[0], found["before"])
    return min(per_lane, 1), "", text
