"""Which of V, P and R a closure's text gives, and the others that follow from R·P = ω0 − V."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ...errors import Refusal
from ..expression.parser import MOST_OPERATIONS, parse
from ..expression.rewriting import keeping_digits, subtracted
from ..expression.tokens import tokenize
from ..expression.tree import Call, Node, names, operations, substitute

FUNCTIONS = ("V", "q", "P", "R", "H", "a")
_ALIASES = {"": "V", "p": "P"}
# Only where a new definition begins, since one alone may run over several lines.
_SEPARATOR = re.compile(r"[;\n](?=\s*[^\W\d]\w*\s*(?:\([^()=]*\))?\s*:?=)")


@dataclass(frozen=True, eq=False)
class Definitions:
    """Trees in `rho`, `r` and the parameters. Only `a` is one in `h` instead."""

    typed: dict[str, Node]  # as the text has them
    given: dict[str, Node]  # with any of them that another names written out

    @cached_property
    def R(self) -> Node | None:
        """R, if it is given, perhaps as a(H)."""
        if "H" in self.given:
            return substitute(self.given["a"], {"h": self.given["H"]})
        return self.given.get("R")

    @cached_property
    def V(self) -> Node | None:
        """None if only R is given, since the speed then depends on γ."""
        if "q" in self.given:
            return keeping_digits(Call("/", (self.given["q"], "rho")))
        if "V" in self.given:
            return keeping_digits(self.given["V"])
        if self.R is None or "P" not in self.given:
            return None
        return Call("-", ("omega0", Call("*", (self.R, self.given["P"]))))

    @cached_property
    def P(self) -> Node | None:
        """None unless it is given, or follows from V and R."""
        if "P" in self.given or self.R is None or not self.gives_V:
            return self.given.get("P")
        assert self.V is not None
        return Call("/", (subtracted("omega0", self.V), self.R))

    @property
    def gives_V(self) -> bool:
        return "V" in self.given or "q" in self.given

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """All names but those of the density and of a's argument, in order."""
        found = (
            name
            for function, tree in self.given.items()
            for name in names(tree)
            if name not in ("rho", "r") and (function, name) != ("a", "h")
        )
        return tuple(dict.fromkeys(found))


@lru_cache(maxsize=256)
def definitions_in(text: str) -> Definitions:
    """Read one definition, or several that are parted by semicolons or lines."""
    starts = [0, *(match.end() for match in _SEPARATOR.finditer(text))]
    if len(starts) > 1:
        tokenize(_SEPARATOR.sub(" ", text).replace(";", " "))  # the limit is on the whole text
    typed: dict[str, Node] = {}
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        if text[start:end].strip("; \t\r\n") or len(starts) == 1:
            name, tree = parse(" " * start + text[start:end])  # so that errors keep their places
            typed[_checked_name(_ALIASES.get(name, name), typed)] = tree
    _check_choice(typed)
    definitions = Definitions(typed, _written_out(typed))
    given = (tree for name, tree in definitions.given.items() if name not in ("H", "a", "R"))
    _check_size(*given, 0.0 if definitions.R is None else definitions.R)
    return definitions


def _checked_name(name: str, earlier: dict[str, Node]) -> str:
    if name not in FUNCTIONS:
        raise Refusal(
            f'A closure defines V or R, not {name}. Start with "V =" or "R =", or give any two of '
            "V, P and R. The flow q may stand for V, and H with a for R."
        )
    if name in earlier:
        raise Refusal(f"{name} is given twice. Remove one of them.")
    return name


def _check_choice(typed: dict[str, Node]) -> None:
    for first, second, why in (("V", "q", "q = ρ·V"), ("R", "H", "R = a(H)")):
        if first in typed and second in typed:
            raise Refusal(f"Give {first} or {second}, not both, since {why}.")
    if ("H" in typed) != ("a" in typed):
        raise Refusal('H and a stand for R = a(H) only together, as in "H = r; a = 1 + h".')
    if typed.keys() == {"P"}:
        raise Refusal('P alone gives no equilibrium. Add a line "V = …" or "R = …".')
    if "a" in typed and ("h" not in names(typed["a"]) or {"rho", "r"} & set(names(typed["a"]))):
        raise Refusal('a is a function of h alone, as in "a = 1 + h".')


def _written_out(typed: dict[str, Node]) -> dict[str, Node]:
    given: dict[str, Node] = {}
    for name, tree in typed.items():
        usable = {earlier: each for earlier, each in given.items() if earlier != "a"}
        early = [each for each in names(tree) if each in typed and each not in usable]
        if early and len(typed) > 1:
            raise Refusal(
                f"{name} names {early[0]}, which is one of the functions. It may use only those "
                "above it, and never a."
            )
        given[name] = substitute(tree, usable)
        _check_size(given[name])
    return given


def _check_size(*trees: Node) -> None:
    if sum(map(operations, trees)) > MOST_OPERATIONS:
        raise Refusal(f"Written out, a closure has at most {MOST_OPERATIONS} operations in all.")
