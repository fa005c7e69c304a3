"""Parameters, declared once. Widgets, links, scenario files and flags all derive from these."""

from __future__ import annotations

import dataclasses
import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Self

from .errors import Refusal

# Half of a UTF-16 pair, as when an emoji is cut in two. No file, link or page can hold it.
HALF_CHARACTER = re.compile(r"[\ud800-\udfff]")


def quoted(value: object) -> str:
    """A value as it should appear in an error message: recognisable, and never long."""
    text = str(value) if isinstance(value, numbers.Number) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


@dataclass(frozen=True)
class Parameter:
    """What every kind of parameter has. An `advanced` one is folded away on the page."""

    default: Any
    label: str
    help: str
    _: dataclasses.KW_ONLY
    symbol: str = ""
    advanced: bool = False

    def field(self, **changes: Any) -> Any:
        """This declaration as a field of a `Declared` dataclass, with any changes for that use."""
        keyword_only = changes.pop("kw_only", dataclasses.MISSING)
        declared = dataclasses.replace(self, **changes)
        return dataclasses.field(
            default=declared.default, kw_only=keyword_only, metadata={"parameter": declared}
        )

    def check(self, name: str, value: Any) -> Any:
        """Return `value` in its standard type, or raise a Refusal that says what is allowed."""
        raise NotImplementedError

    def parse(self, name: str, value: Any) -> Any:
        """Like `check`, but also read the text form that links and command lines use."""
        return self.check(name, value)


@dataclass(frozen=True, kw_only=True)
class Number(Parameter):
    """A finite number. `span` is the slider's range; the bounds say what is valid at all."""

    span: tuple[float, float] = (0.0, 1.0)
    step: float = 0.01
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    log: bool = False
    integer: bool = False
    unit: str = ""

    @property
    def allowed(self) -> str:
        limits = (("above", self.above), ("at least", self.at_least), ("at most", self.at_most))
        bounds = " and ".join(f"{word} {at:,.10g}" for word, at in limits if at is not None)
        kind = "a whole number" if self.integer else "a finite number"
        return f"{kind}, {bounds}" if bounds else kind

    def _admits(self, value: Any) -> bool:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return False
        try:
            number = float(value)
        except OverflowError:
            return False
        return (
            math.isfinite(number)
            and (not self.integer or number.is_integer())
            and (self.above is None or number > self.above)
            and (self.at_least is None or number >= self.at_least)
            and (self.at_most is None or number <= self.at_most)
        )

    def check(self, name: str, value: Any) -> Any:
        if not self._admits(value):
            raise Refusal(f"{name} = {quoted(value)} is not allowed: it must be {self.allowed}.")
        return int(value) if self.integer else float(value)

    def parse(self, name: str, value: Any) -> Any:
        if isinstance(value, str):
            try:
                value = float(value.replace("−", "-"))
                value = (
                    int(value) if self.integer and abs(value) < 1e18 and value % 1 == 0 else value
                )
            except ValueError:
                hint = " Write decimals with a point." if "," in value else ""
                raise Refusal(f"{name} = {quoted(value)} is not a number.{hint}") from None
        return self.check(name, value)


@dataclass(frozen=True, kw_only=True)
class Flag(Parameter):
    """On or off."""

    def check(self, name: str, value: Any) -> Any:
        if not isinstance(value, bool):
            raise Refusal(f"{name} = {quoted(value)} is not allowed: it must be true or false.")
        return value

    def parse(self, name: str, value: Any) -> Any:
        if isinstance(value, str):
            value = {"true": True, "false": False}.get(value.lower(), value)
        return self.check(name, value)


@dataclass(frozen=True, kw_only=True)
class Text(Parameter):
    """Some text."""

    longest: int = 400

    def check(self, name: str, value: Any) -> Any:
        if not isinstance(value, str) or len(value) > self.longest:
            raise Refusal(
                f"{name} = {quoted(value)} is not allowed: "
                f"it must be text of at most {self.longest} characters."
            )
        if half := HALF_CHARACTER.search(value):
            raise Refusal(
                f"{name} = {quoted(value)} is not allowed: {half[0]!r} is only half a character."
            )
        return value


@dataclass(frozen=True, kw_only=True)
class Choice(Parameter):
    """One of `options`, which maps each stored name to its label."""

    options: Mapping[str, str]

    def check(self, name: str, value: Any) -> Any:
        if not isinstance(value, str) or value not in self.options:
            raise Refusal(
                f"{name} = {quoted(value)} is not allowed: choose from {', '.join(self.options)}."
            )
        return value


@dataclass(frozen=True, kw_only=True)
class Choices(Choice):
    """Any number of `options`, held as a tuple in the order of the options."""

    def check(self, name: str, value: Any) -> Any:
        if not isinstance(value, list | tuple):
            raise Refusal(f"{name} = {quoted(value)} is not allowed: it must be a list.")
        chosen = {Choice.check(self, name, item) for item in value}
        return tuple(option for option in self.options if option in chosen)

    def parse(self, name: str, value: Any) -> Any:
        if isinstance(value, str):
            value = value.split(",") if value else []
        return self.check(name, value)


@dataclass(frozen=True, kw_only=True)
class Part(Parameter):
    """An object with parameters of its own, such as a closure. `kinds` maps names to classes."""

    kinds: Mapping[str, type[Declared]]

    def check(self, name: str, value: Any) -> Any:
        if not isinstance(value, tuple(self.kinds.values())):
            classes = ", ".join(kind.__name__ for kind in self.kinds.values())
            raise Refusal(f"{name} = {quoted(value)} is not allowed: use one of {classes}.")
        return value

    def parse(self, name: str, value: Any) -> Any:
        """From a kind's name, that kind with its default parameters."""
        if not isinstance(value, str) or value not in self.kinds:
            raise Refusal(
                f"{name} = {quoted(value)} is not allowed: choose from {', '.join(self.kinds)}."
            )
        return self.kinds[value]()


def declared_by(cls: type) -> dict[str, Parameter]:
    """The parameters of a `Declared` class, in the order of its constructor."""
    return _declared_by(cls)


@cache
def _declared_by(cls: Any) -> dict[str, Parameter]:
    fields = sorted(dataclasses.fields(cls), key=lambda field: bool(field.kw_only))
    return {f.name: f.metadata["parameter"] for f in fields if "parameter" in f.metadata}


@dataclass(frozen=True)
class Declared:
    """An immutable object whose fields are declared parameters, checked on construction."""

    name: ClassVar[str] = ""  # in links, files and flags; never changes
    title: ClassVar[str] = ""  # on the page

    def __post_init__(self) -> None:
        for name, parameter in declared_by(type(self)).items():
            object.__setattr__(self, name, parameter.check(name, getattr(self, name)))

    def declared(self) -> dict[str, Parameter]:
        return declared_by(type(self))

    def values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.declared()}

    def replace(self, /, **changes: Any) -> Self:
        """A copy with some parameters changed."""
        return dataclasses.replace(self, **changes)
