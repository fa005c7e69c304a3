"""An experiment's settings as Param parameters, generated from their declarations."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar, Protocol

import param
from param.parameterized import instance_descriptor

from piu_core import parameters as declare
from piu_core.errors import Refusal
from piu_core.parameters import Declared, quoted

from .batch import together


class Keeper(Protocol):
    """Holds the frozen experiment that the parameters mirror."""

    def checked(self, key: str, value: object) -> object: ...
    def assign(self, settings: Mapping[str, object]) -> None: ...


class Settings(param.Parameterized):
    """One Param parameter for each declared one. A value that the library refuses is never set.

    `parts` has the same for a closure or any other part, and `settings["closure.beta"]` reaches
    every setting by its key in links. A name that Param needs for itself gains an underscore.
    """

    _attributes: ClassVar[Mapping[str, str]] = {}  # by the name of the field

    def __init__(self, declared: Declared, keeper: Keeper, prefix: str) -> None:
        self._values = declared.values()
        super().__init__(**{self._attributes[name]: v for name, v in self._values.items()})
        self._keeper, self._prefix = keeper, prefix
        self._fields = {attribute: name for name, attribute in self._attributes.items()}
        self._parts: dict[str, Settings] = {}
        self.param.watch(self._pass_on, list(self._fields))

    @staticmethod
    def of(declared: Declared, keeper: Keeper, prefix: str = "") -> Settings:
        return _class_of(declared)(declared, keeper, prefix)

    @property
    def parts(self) -> Mapping[str, Settings]:
        """A part's own parameters. They are replaced when it becomes one with other parameters."""
        for name, value in self._values.items():
            if isinstance(value, Declared) and name not in self._parts:
                self._parts[name] = Settings.of(value, self._keeper, f"{self._prefix}{name}.")
        return self._parts

    def __getitem__(self, key: str) -> object:
        return getattr(*self._find(key))

    def __setitem__(self, key: str, value: object) -> None:
        setattr(*self._find(key), value)

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_") and name not in self.param:
            raise Refusal(f"There is no setting {quoted(name)}. There are {self._listed()}.")
        super().__setattr__(name, value)

    def _listed(self) -> str:
        return ", ".join(self._attributes.values())

    def _find(self, key: str) -> tuple[Settings, str]:
        name, dot, rest = key.partition(".")
        if name not in (self.parts if dot else self._attributes):
            raise Refusal(f"There is no setting {quoted(self._prefix + key)}.")
        return self.parts[name]._find(rest) if dot else (self, self._attributes[name])

    def _checked(self, attribute: str, value: object) -> object:
        name = getattr(self, "_fields", {}).get(attribute)
        if name is None or value is self._values[name]:
            return value
        return self._keeper.checked(self._prefix + name, value)

    def _pass_on(self, *events: param.parameterized.Event) -> None:
        given = {self._fields[event.name]: event.new for event in events}
        if changed := {self._prefix + k: v for k, v in given.items() if v != self._values[k]}:
            with together():
                self._keeper.assign(changed)

    def _mirror(self, declared: Declared) -> None:
        values = self._values = declared.values()
        for name, part in list(self._parts.items()):
            if type(part) is _class_of(values[name]):
                part._mirror(values[name])
            else:
                del self._parts[name]
        now = {attribute: values[name] for attribute, name in self._fields.items()}
        if changed := {key: value for key, value in now.items() if getattr(self, key) != value}:
            self.param.update(**changed)


class _Checked(param.Parameter):
    """Param's own checks let True and NaN through, and cannot read a formula."""

    __slots__ = ()

    @instance_descriptor
    def __set__(self, owner: Settings | None, value: object) -> None:
        super().__set__(owner, value if owner is None else owner._checked(self.name, value))


class Number(_Checked, param.Number): ...


class Integer(_Checked, param.Integer): ...


class Boolean(_Checked, param.Boolean): ...


class String(_Checked, param.String): ...


class Selector(_Checked, param.Selector): ...


class ListSelector(_Checked, param.ListSelector):
    def _validate_type(self, value: tuple[str, ...]) -> None:
        super()._validate_type(list(value))  # the library keeps tuples


class ClassSelector(_Checked, param.ClassSelector): ...


def _parameter(declared: declare.Parameter) -> param.Parameter:
    label = f"{declared.symbol} {declared.label}".strip()
    common = {"default": declared.default, "label": label, "doc": declared.help}
    match declared:
        case declare.Number():
            lowest = declared.at_least if declared.above is None else declared.above
            ends = declared.span, (lowest, declared.at_most)
            kind = int if declared.integer else float
            soft, hard = (tuple(at if at is None else kind(at) for at in pair) for pair in ends)
            return (Integer if declared.integer else Number)(
                bounds=hard, softbounds=soft, inclusive_bounds=(declared.above is None, True),
                step=max(1, int(declared.step)) if declared.integer else declared.step, **common,
            )  # fmt: skip
        case declare.Choice():
            objects = {text: name for name, text in declared.options.items()}
            if isinstance(declared, declare.Choices):
                return ListSelector(objects=objects, **common)
            return Selector(objects=objects, **common)
        case declare.Part():
            return ClassSelector(class_=tuple(declared.kinds.values()), instantiate=False, **common)
        case declare.Flag():
            return Boolean(**common)
    return String(**common)


def _class_of(declared: Declared) -> type[Settings]:
    return _generated(_Declaration(declared))


class _Declaration:
    """Equal for all objects with the same parameters. Those of a formula depend on its text."""

    def __init__(self, declared: Declared) -> None:
        self.kind, self.parameters = type(declared), declared.declared()

    def __hash__(self) -> int:
        return hash((self.kind, *self.parameters))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Declaration) and vars(self) == vars(other)


@lru_cache(maxsize=256)
def _generated(declaration: _Declaration) -> type[Settings]:
    taken = dir(Settings)
    attributes = {name: name + "_" * (name in taken) for name in declaration.parameters}
    members = {attributes[name]: _parameter(p) for name, p in declaration.parameters.items()}
    title = f"{declaration.kind.__name__}Settings"
    return type(title, (Settings,), {**members, "_attributes": attributes})
