"""Declared objects as flat settings, such as {"closure": "matteo", "closure.beta": 0.8}."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, TypeVar
from urllib.parse import quote, urlencode

from .errors import Refusal
from .parameters import Declared, Number, Parameter, Part, quoted
from .scales import message_of

D = TypeVar("D", bound=Declared)

MOST_SETTINGS = 1000  # no page has a tenth of this
VERSION = 1  # of links and scenario files

_quoted_for_link = lru_cache(maxsize=512)(quote)  # a slider leaves most of a link as it was


def walk(owner: Declared, prefix: str = "") -> Iterator[tuple[str, Parameter, Any]]:
    """Each setting's key, declaration and plain value. A part's value is the name of its kind."""
    values = owner.values()
    for name, parameter in owner.declared().items():
        value = values[name]
        if isinstance(parameter, Part):
            yield prefix + name, parameter, value.name
            yield from walk(value, f"{prefix}{name}.")
        else:
            yield prefix + name, parameter, value


def flatten(owner: Declared) -> dict[str, Any]:
    return {key: value for key, _, value in walk(owner)}


def as_link(page: Declared) -> str:
    """All of a page's settings, as the part of a link after "#"."""
    settings = {key: _as_text(value) for key, value in flatten(page).items()}
    return urlencode({"v": VERSION, "page": page.name, **settings}, quote_via=_quoted_for_link)


def _as_text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def apply(owner: D, settings: Mapping[str, Any], prefix: str = "") -> tuple[D, dict[str, str]]:
    """`owner` with every valid setting taken over, and what is wrong with each of the others."""
    if len(settings) > MOST_SETTINGS:
        raise Refusal(f"{len(settings):,} settings are too many: the limit is {MOST_SETTINGS:,}.")
    taken, problems = _apply_in_turn(owner, settings, prefix)
    if problems and taken != owner:  # one may fit only once a later one is set
        again, fewer = _apply_in_turn(taken, settings, prefix)
        if len(fewer) < len(problems):
            return again, fewer
    return taken, problems


def _apply_in_turn(owner: D, settings: Mapping[str, Any], prefix: str) -> tuple[D, dict[str, str]]:
    problems: dict[str, str] = {}
    fields: dict[str, dict[str, Any]] = {}
    for key, value in settings.items():
        name, dot, rest = key.partition(".")
        fields.setdefault(name, {})[dot + rest] = value
    # Numbers last: a formula's text decides which numbers exist.
    for name in sorted(fields, key=lambda name: _is_number(owner.declared().get(name))):
        given, key = fields[name], prefix + name
        parameter = owner.declared().get(name)
        inner = {rest[1:]: value for rest, value in given.items() if rest}
        if not isinstance(parameter, Part):
            unknown = (rest for rest in given if rest or parameter is None)
            problems |= {
                key + rest: f"There is no setting {quoted(key + rest)}." for rest in unknown
            }
            if parameter is None or "" not in given:
                continue
        try:
            value = owner.values()[name]
            if "" in given and not (isinstance(parameter, Part) and given[""] == value.name):
                value = parameter.parse(key, given[""])
            if isinstance(parameter, Part):
                value, inner_problems = _apply_in_turn(value, inner, key + ".")
                problems |= inner_problems
            owner = owner.replace(**{name: value})
        except Refusal as error:
            problems[key] = message_of(error)
    return owner, problems


def _is_number(parameter: Parameter | None) -> bool:
    return parameter is None or isinstance(parameter, Number)
