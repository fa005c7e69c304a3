"""Run a scenario file or a link, and write its data and figures."""

from __future__ import annotations

import argparse
import json
import re
import sys
from dataclasses import replace
from pathlib import Path

from ..errors import Refusal
from ..experiments.typed import cautions, read
from ..scenario import Scenario

_BARE_LINK = re.compile(r"#?(v=\d+&)?page=")
_FORMATS = ("csv", "svg", "pdf", "png", "py")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", metavar="SCENARIO", help="A file from Save scenario, or a link from Copy link."
    )
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="FOLDER",
        help="Where the files go, named after the scenario (default: here).",
    )  # fmt: skip
    parser.add_argument(
        "--format", action="append", choices=_FORMATS,
        help="What to write; py is the script. May be repeated (default: csv, pdf and png).",
    )  # fmt: skip
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE",
        help="Change a setting, as in --set closure.beta=0.5. May be repeated.",
    )  # fmt: skip
    parser.add_argument(
        "--json", action="store_true",
        help="Print the outcome, the sentences and the numbers as JSON. Files then need --format.",
    )  # fmt: skip
    parser.add_argument(
        "--width", type=float, metavar="MM",
        help="Draw the figures for a paper: this wide, and with no headline.",
    )  # fmt: skip
    parser.add_argument("--force", action="store_true", help="Replace files that exist.")


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    scenario, stem = _read(args.scenario, args.set)
    kinds = args.format or (() if args.json else ("csv", "pdf", "png"))
    paths = {kind: args.out / f"{stem}.{kind}" for kind in kinds}
    for path in paths.values():
        if path.exists() and not args.force:
            raise Refusal(f"{path} exists. Use --force to replace it, or another --out.")
    args.out.mkdir(parents=True, exist_ok=True)
    look = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(total=1.0, desc=scenario.page, bar_format=look, file=sys.stderr) as bar:
        result = scenario.run(lambda done: bar.update(min(done, 1.0) - bar.n))
        bar.update(1.0 - bar.n)
    if args.json:
        print(json.dumps({"page": scenario.page, **result.to_dict()}, indent=2))
    else:
        print(result.summary, *result.notes, sep="\n")
    for kind, path in paths.items():
        if kind == "py":
            path.write_text(scenario.experiment.script(), encoding="utf-8")
        else:
            from piu_lab.export import exported  # slow to import, and no other command draws

            path.write_bytes(exported(scenario.experiment, result, kind, args.width))
        print(f"Wrote {path}", file=sys.stderr if args.json else sys.stdout)
    if result.unfinished:
        print("piu run: The run stopped early. The files hold what it reached.", file=sys.stderr)
    return int(result.unfinished)


def _read(given: str, changes: list[str]) -> tuple[Scenario, str]:
    if given.startswith(("http://", "https://")) or _BARE_LINK.match(given):
        scenario = Scenario.from_link(given)
        stem = f"piu-{scenario.page}"
    else:
        scenario, stem = Scenario.load(given), Path(given).stem
    for change in changes:
        if "=" not in change:
            raise Refusal(f"--set {change} needs the form KEY=VALUE.")
    settings = dict(change.split("=", 1) for change in changes)
    experiment, problems = read(scenario.experiment, settings)
    if faults := (*scenario.problems, *problems.values()):
        raise Refusal(f"Nothing was run. {' '.join(faults)}")
    doubtful = (*scenario.cautions, *cautions(experiment, settings))
    return replace(scenario, experiment=experiment, cautions=doubtful), stem
