"""Print the sign table of a closure: where uniform flow is stable."""

from __future__ import annotations

import argparse
import json
import re
import sys
from collections import defaultdict

from ..analysis.stability.sign_table import table_with
from ..errors import Refusal
from ..experiments.sign_text import HEADER, as_latex, closure_notes, table, verdict
from ..experiments.stability import Stability
from ..experiments.with_closure import CLOSURE
from ..models.closures import CLOSURES
from ..models.pressure import POSITIVE_GAMMA
from ..parameters import Number
from ..scales import PLAIN
from ..settings import apply
from .flags import flag
from .output import in_columns


def _closure_numbers() -> dict[str, list[str]]:
    """For each parameter of a built-in closure, what it means in the closures that have it."""
    meanings: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, kind in CLOSURES.items():
        for key, parameter in kind().declared().items():
            if name != "formula" and isinstance(parameter, Number):
                meanings[key][f"{parameter.help} Default {parameter.default:g}"].append(name)
    return {
        key: [
            f"{text}." if len(names) == len(CLOSURES) - 1 else f"{', '.join(names)}: {text}."
            for text, names in uses.items()
        ]
        for key, uses in meanings.items()
    }


def add_arguments(parser: argparse.ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group()
    names = [name for name in CLOSURES if name != "formula"]
    which.add_argument(
        "--closure", choices=names, default=CLOSURE.default.name, metavar="NAME",
        help=f"One of {', '.join(names)} (default: %(default)s).",
    )  # fmt: skip
    which.add_argument("--formula", metavar="TEXT", help="Your own closure, as '1 - rho^n'.")
    parser.add_argument(
        "--gamma", default=POSITIVE_GAMMA.default, metavar="X",
        help=f"{POSITIVE_GAMMA.help} Default %(default)s.",
    )  # fmt: skip
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="Print the rows as JSON.")
    form.add_argument("--latex", action="store_true", help="Print a LaTeX table.")
    numbers = parser.add_argument_group("parameters of the closure")
    for key, meanings in _closure_numbers().items():
        numbers.add_argument(flag(key), dest=f"closure.{key}", metavar="X", help=" ".join(meanings))
    numbers.add_argument(
        "--set", action="append", default=[], metavar="NAME=X",
        help="Any parameter, such as one of your formula's. May be repeated.",
    )  # fmt: skip


def run(args: argparse.Namespace) -> int:
    settings = {k: v for k, v in vars(args).items() if k.startswith("closure.") and v is not None}
    settings |= {"closure": args.closure, "gamma": args.gamma}
    if args.formula is not None:
        settings |= {"closure": "formula", "closure.formula": args.formula}
    for change in args.set:
        name, _, value = change.partition("=")
        settings[f"closure.{name}"] = value
    chosen, problems = apply(Stability(), settings)
    closure, gamma = chosen.closure, chosen.gamma
    if problems:
        message = problems.get("closure.formula") or " ".join(problems.values())
        known = ", ".join(name for name in closure.declared() if name != "formula")
        hint = f" This closure has {known}." if "no setting" in message else ""
        raise Refusal(re.sub(r"closure\.(?=\w)", "", message) + hint)
    rows = table_with(closure, gamma, 0.0)  # the notes below hold any warning
    if args.json:
        listed = [
            {**vars(row), "regime": row.regime.label, "stable": row.stable, "verdict": verdict(row)}
            for row in rows
        ]
        print(
            json.dumps(
                {
                    "closure": closure.name,
                    "parameters": closure.values(),
                    "gamma": None if closure.fixes_P else gamma,
                    "rows": listed,
                },
                indent=2,
            )
        )
    elif args.latex:
        print(as_latex(rows), end="")
    else:
        print(f"{closure!r}\n" if closure.fixes_P else f"{closure!r}, γ = {gamma:g}\n")
        print(*in_columns([HEADER, *table(rows, digits=12)]), sep="\n")
    for remark in closure_notes(closure, gamma, PLAIN):
        print(remark, file=sys.stderr)
    return 0
