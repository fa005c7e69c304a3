"""Read a formula into a tree. The text is never run, only matched against this grammar:

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = ("+" | "-") signed | atom ["^" signed]
atom    = number | name | function "(" sum {"," sum} ")" | "(" sum ")"
"""

from __future__ import annotations

import math
from functools import lru_cache, reduce

import numpy as np

from .symbols import LETTERS, split_name
from .tokens import FormulaError, Token, tokenize
from .tree import FUNCTIONS, Call, Node, evaluate, names, substitute

DEEPEST = 24
MOST_OPERATIONS = 120  # a flat sum is a deep tree too, and trees are walked by recursion
LARGEST_CONSTANT = 1e30

_ALIASES = {
    "log": "ln",
    "Rho": "rho",
    "RHO": "rho",
    "rhomax": "rho_max",
    "omega_0": "omega0",
}
_CONSTANTS = {"pi": math.pi, "e": math.e}
_ALSO_NAMES = ("expm1", "log1p")  # stored formulas may have parameters of these names
_FUNCTION_LIST = ", ".join(FUNCTIONS)


@lru_cache(maxsize=256)
def parse(text: str) -> tuple[str, Node]:
    """The name left of "=" (or "" if there is none) and the tree of the right side."""
    return _Parser(text).equation()


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokenize(text)
        self.index = 0
        self.depth = 0
        self.operations = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self, *texts: str) -> str:
        text = self.next.text
        if text not in texts:
            return ""
        self.index += 1
        return text

    def error(self, cause: str, token: Token | None = None) -> FormulaError:
        return FormulaError(self.text, (token or self.next).start, cause)

    def equation(self) -> tuple[str, Node]:
        words = [token.text for token in self.tokens]
        defined, argument = "", "rho"
        if self.next.kind == "name" and "=" in words:
            equals = words.index("=")
            if equals == 1 or (words[1], words[equals - 1]) == ("(", ")"):
                defined, self.index = words[0], equals + 1
                if equals > 3 and self.tokens[2].kind == "name":
                    argument = _ALIASES.get(words[2], words[2])
        node = self.sum()
        if self.next.kind != "end":
            raise self.unexpected()
        if split_name(defined)[0] in ("V", "v", "Ve", "Veq"):
            defined = "V"
        if defined == "a" and "h" not in names(node):  # as in a(x) = 1 + x
            node = substitute(node, {argument: "h"} if argument != "rho" else {})
        if defined in ("V", "R", "P", "p", "H", "q") and argument not in ("rho", "r"):
            # As in V(k) = 1 - k.
            if {"rho", "r"} & set(names(node)):
                raise self.error(
                    f"the density is called {argument} here, but not on the right.", self.tokens[2]
                )
            node = substitute(node, {argument: "rho"})
        return defined, node

    def unexpected(self) -> FormulaError:
        if self.next.text == ",":
            self.refuse_decimal_comma(self.index)
            return self.error("a comma only separates the arguments of min and max.")
        if self.next.text == ")":
            return self.error("this bracket closes nothing.")
        if self.next.text == "=":
            return self.error('"=" may only follow a leading name, as in "V = 1 - rho".')
        return self.error("an operator such as * or + is missing here.")

    def call(self, op: str, start: Token, *args: Node) -> Node:
        self.operations += 1
        if self.operations > MOST_OPERATIONS:
            cause = f"a formula has at most {MOST_OPERATIONS} operations."
            raise self.error(cause, self.tokens[self.index - 1])
        node = Call(op, args)
        if not names(node):
            with np.errstate(all="ignore"):
                self.check_constant(float(evaluate(node, {})), start)
        return node

    def check_constant(self, value: float, start: Token) -> None:
        if math.isnan(value):
            raise self.error("this constant is not a real number.", start)
        if abs(value) > LARGEST_CONSTANT:
            raise self.error(f"a constant must be finite and at most {LARGEST_CONSTANT:g}.", start)

    def sum(self) -> Node:
        start, node = self.next, self.product()
        while op := self.take("+", "-"):
            node = self.call(op, start, node, self.product())
        return node

    def product(self) -> Node:
        start, node = self.next, self.signed()
        op = ""
        while True:
            implied = self.next.kind == "name" or self.next.text in ("(", "√")
            if implied and op == "/":
                raise self.error("a/b c is ambiguous. Write a/(b*c) or a/b*c.")
            op = "*" if implied else self.take("*", "/")
            if not op:
                return node
            node = self.call(op, start, node, self.signed())

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > DEEPEST:
            raise self.error(f"a formula may nest at most {DEEPEST} levels deep.")
        start = self.next
        if self.take("+"):
            node = self.signed()
        elif self.take("-"):
            node = self.call("neg", start, self.signed())
        elif self.take("√"):
            node = self.call("sqrt", start, self.signed())
        else:
            node = self.power()
        self.depth -= 1
        return node

    def power(self) -> Node:
        start, node = self.next, self.atom()
        if self.next.kind == "superscript":
            size = self.number()
            exponent = self.call("neg", start, -size) if size < 0 else size
        elif self.take("^"):
            exponent = self.signed()
            last = self.tokens[self.index - 1]
            if self.next.kind == "name" and self.next.start == last.end and last.text != ")":
                raise self.error("a^bc is ambiguous. Write a^(b*c) or a^b*c.")
        else:
            return node
        if node == math.e:
            return self.call("exp", start, exponent)
        return self.call("^", start, node, exponent)

    def number(self) -> float:
        token = self.next
        self.index += 1
        self.check_constant(float(token.text), token)
        if float(token.text) == 0 and token.text.lower().partition("e")[0].strip("-0."):
            raise self.error("this constant is too small to tell from 0.", token)
        return float(token.text)

    def atom(self) -> Node:
        token = self.next
        if token.kind == "number":
            return self.number()
        if token.kind == "name":
            self.index += 1
            return self.named(token)
        if self.take("("):
            node = self.sum()
            self.close(token)
            return node
        raise self.error("a number, a name or an opening bracket is missing here.")

    def refuse_decimal_comma(self, index: int) -> None:
        """Refuse the comma at `index`, which is one too many, if it stands between two digits."""
        whole, part = self.tokens[index - 1], self.tokens[index + 1]
        if whole.text.isdigit() and part.text.isdigit() and part.start == whole.end + 1:
            raise self.error(
                f"write {whole.text}.{part.text} for a decimal, "
                "or put a space after a comma between arguments.",
                whole,
            )

    def close(self, opening: Token) -> None:
        if self.next.kind == "end":
            raise self.error("this bracket is never closed.", opening)
        if not self.take(")"):
            raise self.unexpected()

    def named(self, token: Token) -> Node:
        name = _ALIASES.get(token.text, token.text)
        function = _ALIASES.get(name.lower(), name.lower())
        if function in FUNCTIONS and (self.next.text == "(" or function not in _ALSO_NAMES):
            return self.function(function, token)
        touching = self.next.text == "(" and self.next.start == token.end
        if touching and function in ("pow", "power"):
            raise self.error("write a^b for a power.", token)
        if touching and not _is_plain_factor(name):
            periodic = function in ("sin", "cos", "tan")
            hint = "" if periodic else f" For a product write {name}*(...)."
            raise self.error(f"{name} is not a function; there are {_FUNCTION_LIST}.{hint}", token)
        return _CONSTANTS.get(name, name)

    def function(self, name: str, token: Token) -> Node:
        opening = self.next
        if not self.take("("):
            raise self.error(f"{name} needs brackets, as in {name}(rho).", token)
        args, commas = [self.sum()], []
        while self.take(","):
            commas.append(self.index - 1)
            args.append(self.sum())
        self.close(opening)
        if len(args) > (2 if name in ("min", "max") else 1):
            for index in commas:
                self.refuse_decimal_comma(index)
        if name in ("min", "max"):
            if len(args) < 2:
                raise self.error(f"{name} needs at least two arguments.", token)
            return reduce(lambda a, b: self.call(name, token, a, b), args)
        if len(args) > 1:
            raise self.error(f"{name} takes one argument.", token)
        return self.call(name, token, args[0])


def _is_plain_factor(name: str) -> bool:
    """Whether name(...) is surely a product, as β(...) is and sin(...) is not."""
    stem = split_name(name)[0]
    return stem in LETTERS or len(stem) == 1
