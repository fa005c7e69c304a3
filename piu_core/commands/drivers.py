"""Fit drivers to a file of trajectories."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..data.drivers import words
from ..data.drivers.driver import Driver, Match
from ..data.drivers.example import EXAMPLE, example_platoon
from ..data.drivers.fit import HELD_OUT, METHOD, ON, PlatoonFit, fit_drivers
from ..data.drivers.reaction import Reaction
from ..data.drivers.uncertainty import Interval
from ..data.fitting.closures import built_in_closures
from ..data.reading.options import Question
from ..data.trajectories.options import PlatoonOptions
from ..data.trajectories.reading import read_platoon
from ..errors import Refusal
from ..models.closures import CLOSURES
from ..models.closures.formula import Formula
from ..models.closures.newell_franklin import NewellFranklin
from ..parameters import quoted
from ..wording import figure
from .flags import add_flags, flag, from_flags
from .output import indented, json_text, title_of

_ERRORS = "spacing_rmse", "speed_rmse", "held_out_spacing_rmse", "held_out_speed_rmse"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file", nargs="?", type=Path, metavar="FILE",
        help="A table of leader and follower, with columns for each car, or with a row for each "
        "car and time. Text or an Excel workbook, also as .gz or .zip.",
    )  # fmt: skip
    source.add_argument(
        "--example", nargs="?", const=EXAMPLE.default, choices=list(EXAMPLE.options),
        help="Use a synthetic platoon.",
    )  # fmt: skip
    parser.add_argument("--json", action="store_true", help="Print the result as JSON.")
    fitting = parser.add_argument_group("fitting")
    fitting.add_argument("--on", choices=list(ON.options), default=ON.default, help=ON.help)
    fitting.add_argument(
        "--method", choices=list(METHOD.options), default=METHOD.default, help=METHOD.help
    )
    names = [each.name for each in built_in_closures()]
    form = fitting.add_mutually_exclusive_group()
    form.add_argument(
        "--closure", choices=names, default=NewellFranklin.name, metavar="NAME",
        help=f"One of {', '.join(names)}. The default is %(default)s.",
    )  # fmt: skip
    form.add_argument(
        "--formula", metavar="TEXT", help="V/ω₀ in r = jam spacing/spacing, as '(1 - r^n)^m'."
    )
    reading = parser.add_argument_group("reading (by default, as the file says)")
    add_flags(reading, PlatoonOptions)


def run(args: argparse.Namespace) -> int:
    options = from_flags(args, PlatoonOptions)
    closure = CLOSURES[args.closure]() if args.formula is None else Formula(args.formula)
    if args.example and options != PlatoonOptions():
        raise Refusal("The flags for reading apply to a file, and not to --example.")
    try:
        platoon = (
            example_platoon(args.example) if args.example else read_platoon(args.file, options)
        )
    except Question as question:
        raise Refusal(question.asking_for(flag(question.option))) from None
    fit = fit_drivers(platoon, closure, on=args.on, method=args.method)
    name = "synthetic platoon" if args.example else args.file.name
    if args.json:
        print(json_text(_as_json(name, fit)))
    else:
        print("\n".join(_as_text(name, fit)))
    return 0


def _as_json(name: str, fit: PlatoonFit) -> dict[str, Any]:
    replays = {"measured": fit.measured, "piu": fit.modelled, "idm": fit.idm}
    return {
        "file": name,
        "cars": fit.platoon.names,
        "start": fit.platoon.t[0],
        "end": fit.platoon.t[-1],
        "closure": fit.closure.name,
        "formula": fit.closure.formula,
        "on": fit.on,
        "method": fit.method,
        "held_out_difference": _interval_as_json(fit.held_out_difference),
        "summary": words.platoon_verdict(fit.measured, fit.modelled),
        "platoon": {
            key: replay
            and {
                "least_speeds": replay.least_speeds.tolist(),
                "dips": replay.dips.tolist(),
                "amplifies": replay.amplifies,
                "reverses": replay.reverses,
                "whole": replay.whole,
            }
            for key, replay in replays.items()
        },
        "drivers": [_driver_as_json(driver) for driver in fit.drivers],
        "notes": fit.platoon.notes,
        "warnings": fit.warnings,
    }


def _interval_as_json(each: Interval) -> dict[str, Any]:
    keys = "value", "low", "high", "on_bound", "pulled", "determined"
    return {key: getattr(each, key) for key in keys}


def _driver_as_json(driver: Driver) -> dict[str, Any]:
    def reaction(each: Reaction) -> dict[str, Any]:
        plain = "speed", "spacing", "time_gap", "amplifies", "sure", "gain"
        return {key: getattr(each, key) for key in plain} | {
            key: _interval_as_json(getattr(each, key))
            for key in ("to_speed", "to_spacing", "damping")
        }

    return {
        "car": driver.name,
        "seconds": driver.seconds,
        "parameters": {name: _interval_as_json(each) for name, each in driver.intervals.items()},
        "undetermined": driver.undetermined,
        **{key: getattr(driver, key) for key in _ERRORS},
        "reaction": reaction(driver.reaction),
        "reactions": [reaction(each) for each in driver.reactions],
        "idm": {"parameters": driver.idm.values, **{k: getattr(driver.idm, k) for k in _ERRORS}},
    }


def _as_text(name: str, fit: PlatoonFit) -> Iterator[str]:
    platoon, title = fit.platoon, title_of(fit.closure)
    yield f"{quoted(name)}: {platoon.cars} cars, from {platoon.t[0]:.12g} to {platoon.t[-1]:.12g} s"
    yield from indented([*platoon.notes, f"Fitted with {title}, to {ON.options[fit.on]}."])
    if fit.method == "pulled":
        yield from indented(["What the record leaves open is pulled towards typical values."])
    yield from indented(fit.warnings, "Warning: ")
    for driver in fit.drivers:
        yield from ("", f"Car {quoted(driver.name)}, over {figure(driver.seconds)} s")
        yield from _driver_as_text(driver)
    yield from ("", "The platoon, driven from its first car alone")
    for label, replay in (("measured", fit.measured), ("PIU", fit.modelled), ("IDM", fit.idm)):
        if replay is not None:
            speeds = " ".join(f"{speed:5.1f}" for speed in replay.least_speeds).replace(
                "nan", "  –"
            )
            yield f"  {f'least speeds, {label}':<24}{speeds} m/s{'' if replay.whole else ', crash'}"
    verdict = words.platoon_verdict(fit.measured, fit.modelled)
    yield from indented([verdict, words.drivers_verdict(fit), words.ranking_verdict(fit)])
    yield ""
    yield "In brackets, and after ±: 95% intervals. A damping below 1 lets slow waves grow."
    yield f"Held out: the error on the last {HELD_OUT:.0%} of a fit that has not seen it."


def _driver_as_text(driver: Driver) -> Iterator[str]:
    reaction = driver.reaction
    for each in driver.intervals.values():
        yield f"  {each.label:<24}{each}{'' if each.determined else ': not determined'}"
    for each in (reaction.to_speed, reaction.to_spacing, reaction.damping):
        yield f"  {each.label:<24}{each}"
    for label, match in (("PIU", driver), ("IDM", driver.idm)):
        yield f"  {f'RMSE of {label}':<24}{_errors(match)}"
    yield from indented([f"It {words.driver_verdict(driver)}."])


def _errors(match: Match) -> str:
    return "{} m and {} m/s; held out, {} m and {} m/s".format(
        *(figure(getattr(match, key)) for key in _ERRORS)
    )
