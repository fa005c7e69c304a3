"""Write a tree as a formula that the parser reads back to the same value."""

from __future__ import annotations

from .tree import Call, Node

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
_BINDING = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "neg": _SIGNED, "^": _POWER}


def text_of(node: Node, least: int = _SUM) -> str:
    """In brackets, if it binds more loosely than `least`."""
    text, binding = _written(node)
    return text if binding >= least else f"({text})"


def _written(node: Node) -> tuple[str, int]:
    if isinstance(node, str):
        return node, _ATOM
    if not isinstance(node, Call):
        return repr(node).removesuffix(".0"), _SIGNED if repr(node)[0] == "-" else _ATOM
    first, last, binding = node.args[0], node.args[-1], _BINDING.get(node.op, _ATOM)
    if binding == _ATOM:
        return f"{node.op}({', '.join(map(text_of, node.args))})", binding
    if node.op == "neg":
        return f"-{text_of(first, _POWER)}", binding
    if node.op == "^":
        return f"{text_of(first, _ATOM)}^{text_of(last, _ATOM)}", binding
    between = f" {node.op} " if binding == _SUM else node.op
    right = text_of(last, _PRODUCT if binding == _SUM else _POWER)
    return text_of(first, binding) + between + right, binding
