"""Fit closures to a file of detector measurements."""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ..data.example import EXAMPLE_NAME, example_file
from ..data.fitting.closures import built_in_closures, fit_closures
from ..data.fitting.estimates import Estimate
from ..data.fitting.fit import REAL_EPS, Fit
from ..data.fitting.groups import Group, fit_groups
from ..data.fitting.options import FitOptions
from ..data.measurements import Measurements
from ..data.reading.forms.packing import MOST_BYTES
from ..data.reading.measuring import measure
from ..data.reading.options import DETECT, FILTERS, UNIT_OPTIONS, Question, ReadOptions
from ..data.reading.table import read_table
from ..errors import Refusal
from ..models.closures import Closure
from ..models.closures.formula import Formula
from ..parameters import quoted
from .flags import add_flags, flag, from_flags
from .output import in_columns, indented, json_text, title_of

# One flag stands for each of these fields, and is repeated.
_FILTER_FLAGS = {
    name: first for pair in FILTERS for name, first in zip(pair, FILTERS[0], strict=True)
}
_IN_A_GROUP = "free_speed", "capacity", "jam_density"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file", nargs="?", type=Path, metavar="FILE",
        help="Text, an Excel workbook, SUMO's loop XML or Vissim's .att, also as .gz or .zip. "
        f"At most {MOST_BYTES / 1e6:.0f} MB.",
    )  # fmt: skip
    source.add_argument("--example", action="store_true", help="Use the synthetic example.")
    parser.add_argument("--json", action="store_true", help="Print the result as JSON.")
    fitting = parser.add_argument_group("fitting")
    names = [closure.name for closure in built_in_closures()]
    fitting.add_argument(
        "--closure", action="append", default=[], choices=names, metavar="NAME",
        help=f"One of {', '.join(names)}. May be repeated; by default all are fitted.",
    )  # fmt: skip
    fitting.add_argument(
        "--formula", action="append", default=[], metavar="TEXT",
        help="A formula in r = density/jam density, as '(1 - r^n)^m'. May be repeated.",
    )  # fmt: skip
    fitting.add_argument(
        "--group-by", action="append", default=[], metavar="COLUMN",
        help="One fit for each value in this column. May be repeated. "
        f"With '{DETECT}', the columns that tell sites or lanes apart.",
    )  # fmt: skip
    add_flags(fitting, FitOptions)
    fitting.add_argument("--eps", default=REAL_EPS.default, metavar="SECONDS", help=REAL_EPS.help)
    reading = parser.add_argument_group("reading (by default, as the file says)")
    reading.add_argument(
        "--filter", action="append", default=[], metavar="COLUMN=VALUE",
        help=f"Use only these rows. Up to {len(FILTERS)} times; on one column, any value counts.",
    )  # fmt: skip
    for name, part in zip(FILTERS[0], ("COLUMN", "VALUE"), strict=True):
        help = f"The {part.lower()} of a filter, given apart. May be repeated."
        reading.add_argument(flag(name), action="append", default=[], metavar=part, help=help)
    add_flags(reading, ReadOptions, without=_FILTER_FLAGS)


def run(args: argparse.Namespace) -> int:
    reading = from_flags(args, ReadOptions, without=_FILTER_FLAGS)
    fitting = from_flags(args, FitOptions)
    for column, value in _filters(args):
        reading = reading.where(column, value)
    closures, eps = _closures(args), REAL_EPS.parse("--eps", args.eps)
    source, name = (example_file(), EXAMPLE_NAME) if args.example else (args.file, "")
    try:
        table = read_table(source, reading, name=name)
        if args.group_by:
            groups = fit_groups(table, args.group_by, closures, reading, fitting)
            document, lines = _groups_as_json(table.name, groups, eps), _groups_as_text(groups)
        else:
            data = measure(table, reading)
            fits = fit_closures(data, closures, fitting)
            document, lines = _as_json(data, fits, eps), _as_text(data, fits, eps)
    except Question as question:
        option = _FILTER_FLAGS.get(question.option, question.option)
        raise Refusal(question.asking_for(flag(option))) from None
    print(json_text(document) if args.json else "\n".join(lines))
    return 0


def _filters(args: argparse.Namespace) -> Iterator[tuple[str, str]]:
    """Further values belong to the last column that is named."""
    columns, values = args.filter_column, args.filter_value
    yield from zip_longest(
        columns + columns[-1:] * (len(values) - len(columns)), values, fillvalue=""
    )
    for text in args.filter:
        column, _, value = text.partition("=")
        yield column.strip(), value.strip()


def _closures(args: argparse.Namespace) -> list[Closure] | None:
    named = [closure for closure in built_in_closures() if closure.name in args.closure]
    return [*named, *map(Formula, args.formula)] or None


def _as_json(data: Measurements, fits: Sequence[Fit], eps: float) -> dict[str, Any]:
    """The best fit's keys stand at the top, and `fits` holds them for every closure."""
    ranking = [_fit_as_json(fit, eps) for fit in fits]
    return {
        "file": data.name,
        "rows_used": data.rows_used,
        "rows_left_out": data.rows_left_out,
        "left_out": [dataclasses.asdict(group) for group in data.left_out],
        "strays": [dataclasses.asdict(stray) for stray in data.strays],
        "separated_by": list(data.separated_by),
        "columns": {c.quantity: {"name": c.name, "unit": c.unit or None} for c in data.columns},
        "units_known": data.units_known,
        "units": {quantity: data.label(quantity) for quantity in ("speed", "density", "flow")},
        "congested_branch": data.has_congested_branch,
        "notes": list(data.notes),
        "data_warnings": list(data.warnings),
        **fits[0].options.values(),
        "eps": eps,
        **ranking[0],
        "fits": ranking,
    }


def _groups_as_json(name: str, groups: Sequence[Group], eps: float) -> dict[str, Any]:
    """Each group has the keys of a whole file, or else a `refusal`."""
    entries = [
        {
            "group": dict(group.values),
            "refusal": group.refusal or None,
            **(_as_json(group.data, group.fits, eps) if group.data and group.fits else {}),
        }
        for group in groups
    ]
    return {"file": name, "group_by": list(groups[0].values), "groups": entries}


def _fit_as_json(fit: Fit, eps: float) -> dict[str, Any]:
    def fields(estimate: Estimate) -> dict[str, Any]:
        return {"value": estimate.value, "error": estimate.error, "on_bound": estimate.on_bound}

    return {
        "closure": fit.closure.name,
        "formula": fit.closure.formula,
        "rmse": fit.rmse,
        "weighted_rmse": fit.weighted_rmse,
        "parameters": {name: fields(estimate) for name, estimate in fit.parameters.items()},
        **{name: fields(estimate) for name, estimate in fit.quantities.items()},
        "scales": {"speed": fit.units.free_speed, "density": fit.units.jam_density},
        "unstable": fit.unstable_ranges(fit.options.gamma),
        "unstable_for_cars": (
            fit.unstable_ranges(fit.options.gamma, eps) if fit.units.known else None
        ),
        "warnings": list(fit.warnings),
    }


def _as_text(data: Measurements, fits: Sequence[Fit], eps: float) -> Iterator[str]:
    yield f"{quoted(data.name)}: {data.rows_used:,} rows used, {data.rows_left_out:,} left out"
    yield from indented(data.notes)
    yield from indented(data.left_out, "Left out ")
    yield from indented(data.warnings, "Warning: ")
    if data.separated_by:
        flags = " ".join(f"--group-by {quoted(column)}" for column in data.separated_by)
        yield f"  For one fit for each group, add {flags}."
    if data.strays:
        yield "  To keep the stray rows, add --keep-strays."
    for rank, fit in enumerate(fits, 1):
        yield ""
        yield from _fit_as_text(rank, fit, eps)
    yield ""
    yield "± is one standard error. Speeds and densities determine neither γ nor ε."
    yield "The continuum has no gaps between cars, which damp waves most in light traffic."
    needed = (flag(UNIT_OPTIONS[column.quantity]) for column in data.columns if not column.unit)
    yield (
        "Try another --gamma or --eps to see where real cars are unstable."
        if data.units_known
        else f"To see where real cars are unstable, give {' and '.join(needed)}."
    )


def _groups_as_text(groups: Sequence[Group]) -> Iterator[str]:
    """A table of each group's best fit, and below it what to mind in each."""
    names = [", ".join(map(quoted, group.values.values())) for group in groups]
    yield f"{len(groups):,} groups by {', '.join(map(quoted, groups[0].values))}"
    if data := next((group.data for group in groups if group.data), None):
        yield from indented(data.notes)
    rows = [["group", "rows", "best fit", "RMSE", *(q.replace("_", " ") for q in _IN_A_GROUP)]]
    if data and data.units_known:
        rows.append(["", "", "", *map(data.label, ("speed", "speed", "flow", "density"))])
    for name, group in zip(names, groups, strict=True):
        for fit in group.fits[:1]:
            head = name, f"{fit.data.rows_used:,}", title_of(fit.closure), f"{fit.rmse:.4g}"
            rows.append([*head, *(str(fit.quantities[each]) for each in _IN_A_GROUP)])
    yield from ("", *in_columns(rows))
    for name, group in zip(names, groups, strict=True):
        lines = [*indented(filter(None, [group.refusal]), "Not fitted: ")]
        for fit in group.fits[:1]:
            lines += indented(fit.data.left_out, "Left out ")
            lines += indented((*fit.data.warnings, *fit.warnings), "Warning: ")
        yield from ["", name, *lines] if lines else ()
    yield ""
    yield "± is one standard error. --filter gives one group in full, and --json all."


def _fit_as_text(rank: int, fit: Fit, eps: float) -> Iterator[str]:
    def unit(dimension: str) -> str:
        return f" {fit.units.label(dimension)}" if fit.units.known and dimension else ""

    weighted = f" (weighted: {fit.weighted_rmse:.4g})" if fit.options.balance else ""
    yield f"{rank}. {title_of(fit.closure)}: RMSE {fit.rmse:.4g}{unit('speed')}{weighted}"
    for estimate in (*fit.parameters.values(), *fit.quantities.values()):
        yield f"  {estimate.label:<18}{estimate.text(unit(estimate.dimension).strip())}"
    gamma = fit.options.gamma

    def unstable(eps: float | None) -> str:
        ranges = " and ".join(f"{lo:.4g} to {hi:.4g}" for lo, hi in fit.unstable_ranges(gamma, eps))
        return f"unstable {ranges + unit('density') if ranges else 'nowhere'}, if γ = {gamma:g}"

    if fit.units.known:
        yield f"  {'real cars':<18}{unstable(eps)} and ε = {eps:g} s"
    yield f"  {'the continuum':<18}{unstable(None)}"
    yield from indented(fit.warnings, "Warning: ")
