"""From Python functions to a closure's text and the values of its parameters."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from ...errors import Refusal
from ...parameters import quoted
from ..expression.parser import parse
from ..expression.text import text_of
from ..expression.tracing import trace


def as_text(functions: Mapping[str, Callable[..., Any]]) -> tuple[str, dict[str, Any]]:
    """One line for each function, and the keyword defaults of all."""
    lines, defaults = [], dict[str, Any]()
    for name, function in functions.items():
        variable, own = _signature(name, function)
        for key, value in own.items():
            if defaults.setdefault(key, value) != value:
                raise Refusal(
                    f"{key} is {quoted(defaults[key])} in one function and {quoted(value)} in "
                    f"{name}, but they share their parameters. Rename one, or make them agree."
                )
        tree = trace(function, name, variable, **{key: key for key in own})
        lines.append(f"{name} = {text_of(tree)}")
    return "\n".join(lines), defaults


def _signature(name: str, function: Callable[..., Any]) -> tuple[str, dict[str, Any]]:
    """What a function's first argument is in a formula, and its parameters."""
    if not callable(function):
        raise Refusal(f"{name} = {quoted(function)} is not allowed: it must be a function.")
    try:
        first, *others = inspect.signature(function).parameters.values()
    except ValueError:  # it has no argument, or does not tell
        raise Refusal(f"{name} must be a function such as lambda rho, n=2.0: …") from None
    for each in others:
        if each.default is each.empty:
            raise Refusal(f"{name} has no default for {each.name}, which would be its value.")
        if each.name in ("rho", "r", "h" if name == "a" else "") or not _is_name(each.name):
            raise Refusal(f"{name} cannot have a parameter called {each.name}. Rename it.")
    variable = "h" if name == "a" else "r" if first.name == "r" else "rho"
    return variable, {each.name: each.default for each in others}


def _is_name(word: str) -> bool:
    """Whether a formula reads this as the same name, unlike e, exp or β."""
    try:
        return parse(word)[1] == word
    except Refusal:
        return False
