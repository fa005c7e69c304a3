"""Typeset a tree, so that users see how their formula was understood."""

from __future__ import annotations

import math

from .symbols import GREEK, LETTERS, split_name
from .tree import Call, Node

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_BINDING = {"+": _SUM, "-": _SUM, "neg": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}


def latex(node: Node) -> str:
    if isinstance(node, str):
        return _name(node)
    if not isinstance(node, Call):
        return _number(node)
    first, last = node.args[0], node.args[-1]
    match node.op:
        case "+" | "-":
            return f"{latex(first)} {node.op} {_operand(last, _PRODUCT)}"
        case "neg":
            return "-" + _operand(first, _PRODUCT)
        case "*":
            left = latex(first) if _is(first, "neg") else _operand(first, _PRODUCT)
            right = _operand(last, _PRODUCT)
            dotted = right.lstrip("{")[0].isdigit() or right.startswith(r"\frac")
            return left + (r" \cdot " if dotted else r"\,") + right
        case "/":
            return rf"\frac{{{latex(first)}}}{{{latex(last)}}}"
        case "^":
            return f"{{{_operand(first, _ATOM)}}}^{{{latex(last)}}}"
        case "sqrt":
            return rf"\sqrt{{{latex(first)}}}"
        case "abs":
            return rf"\left|{latex(first)}\right|"
        case "expm1" | "log1p":
            return rf"\operatorname{{{node.op}}}\left({latex(first)}\right)"
    return rf"\{node.op}\left({', '.join(map(latex, node.args))}\right)"


def _is(node: Node, op: str) -> bool:
    return isinstance(node, Call) and node.op == op


def _operand(node: Node, least: int) -> str:
    text = latex(node)
    if isinstance(node, Call):
        binding = _BINDING.get(node.op, _ATOM)
    else:
        binding = _PRODUCT if "times" in text else _ATOM
    return text if binding >= least and text[0] != "-" else rf"\left({text}\right)"


def _number(value: float) -> str:
    if value == math.pi:
        return r"\pi"
    if value == math.e:
        return r"\mathrm{e}"
    digits, _, exponent = f"{value:.15g}".partition("e")
    return rf"{digits}\times 10^{{{int(exponent)}}}" if exponent else digits


def _name(name: str) -> str:
    stem, subscript = split_name(name)
    if stem in LETTERS:
        stem = "\\" + GREEK[LETTERS[stem]]
    elif len(stem) > 1:
        stem = rf"\mathit{{{stem}}}"
    return rf"{stem}_{{\mathrm{{{subscript.replace('_', ',')}}}}}" if subscript else stem
