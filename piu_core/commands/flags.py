"""Flags that follow from declared options."""

from __future__ import annotations

import argparse
from collections.abc import Container
from typing import TypeVar

from ..parameters import Choice, Declared, Flag, Number, declared_by

Options = TypeVar("Options", bound=Declared)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_flags(
    group: argparse._ArgumentGroup, options: type[Declared], without: Container[str] = ()
) -> None:
    for name, parameter in declared_by(options).items():
        if name in without:
            continue
        help = parameter.help.replace("%", "%%")
        if isinstance(parameter, Flag):
            group.add_argument(flag(name), action="store_true", help=help)
        elif isinstance(parameter, Choice):
            group.add_argument(flag(name), choices=list(parameter.options), help=help)
        else:
            kind = "NUMBER" if isinstance(parameter, Number) else "TEXT"
            group.add_argument(flag(name), metavar=kind, help=help)


def from_flags(
    args: argparse.Namespace, options: type[Options], without: Container[str] = ()
) -> Options:
    given = {
        name: parameter.parse(flag(name), getattr(args, name))
        for name, parameter in declared_by(options).items()
        if name not in without and getattr(args, name) is not None
    }
    return options(**given)
