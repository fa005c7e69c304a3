"""The tables of the Calibrate page. Whatever comes from a file is in a verbatim block."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from piu_core import Fit, Measurements
from piu_core.data.fitting.estimates import Estimate
from piu_core.data.fitting.groups import Group
from piu_core.experiments.calibrate import Calibrate, CalibrateResult
from piu_core.experiments.calibrate.caveats import caveat
from piu_core.experiments.calibrate.file import Outline
from piu_core.scales import Scale, Scales, retold
from piu_core.wording import figure

from ...figures.spec import Block, Math, Paragraph, Table

_MOST_COLUMNS, _MOST_NAMED, _LONGEST_CELL = 100, 6, 40
_IN_A_GROUP = "free_speed", "capacity", "jam_density"
_MOST_STRAYS = 200
_TO = "–\u2060"  # a dash at which no line breaks


def cards(experiment: Calibrate, result: CalibrateResult) -> dict[str, list[Block]]:
    calibration = result.calibration
    if result.refusal is not None and result.refusal.outline.name:
        file = _unanswered(result.refusal.outline, calibration.outline.name)
    else:
        file = _file(calibration.outline, calibration.data, calibration.synthetic, result.scales)
    return {
        "ranking": list(_ranking(experiment, result)),
        "fit": list(_fit(result.chosen.fit, result.scales)),
        "groups": list(_groups(calibration.groups, result.chosen.fit, result.scales)),
        "file": list(file),
    }


def _ranking(experiment: Calibrate, result: CalibrateResult) -> Iterator[Block]:
    ranking, best = result.calibration.ranking, result.calibration.ranking[0].fit
    speed, density = result.scales.speed, result.scales.density
    rows: list[list[str]] = []
    for ranked, unstable in zip(ranking, result.unstable, strict=True):
        fit = ranked.fit
        ranges = ", ".join(
            f"{figure(density(lo))}{_TO}{figure(density(hi))}" for lo, hi in unstable
        )
        rows.append([
            f"{'▸' if ranked is result.chosen else ''}{len(rows) + 1}",
            fit.closure.title,
            f"{speed(fit.weighted_rmse):#.4g}",
            "–" if fit.closure.lacks_density else ranges or "nowhere",
        ])  # fmt: skip
    known, weighted = best.units.known, ", weighted" * best.options.balance
    header = "#", "closure", "RMSE", "jams at" if known else "μ > 0 at"
    yield Table(header, rows, ["grid" if ranked is result.chosen else "" for ranked in ranking])
    drivers, in_unit = f"γ = {experiment.gamma:.3g}", f", in {speed.unit}" * known
    yield Paragraph(
        f"RMSE is the typical miss in speed{weighted}{in_unit}. The densities are "
        + (
            f"in {density.unit}, for real cars with {drivers} and ε = {experiment.eps:.3g} s."
            if known
            else f"where the continuum is unstable, with {drivers}. Real cars are steadier."
        )
    )


def _fit(fit: Fit, scales: Scales) -> Iterator[Block]:
    yield from (Paragraph(f"⚠ {retold(warning, scales)}") for warning in fit.warnings)
    yield Math(fit.closure.latex)
    rows = [
        [e.label, _shown(e, scales).text(_unit(e.dimension, scales))]
        for e in (*fit.quantities.values(), *fit.parameters.values())
    ]
    rows = [[label, text.replace("-", "−")] for label, text in rows]
    if not math.isclose(fit.units.jam_density, fit.quantities["jam_density"].value):
        scale = f"{scales.density(fit.units.jam_density):.5g} {_unit('density', scales)}"
        rows.append(["ρ_max, the scale of r", scale.strip()])
    if fit.options.balance:
        rows.append(
            ["RMSE, not weighted", f"{scales.speed(fit.rmse):#.4g} {scales.speed.suffix}".strip()]
        )
    yield Table((fit.closure.title, "± one standard error"), rows)


def _shown(estimate: Estimate, scales: Scales) -> Estimate:
    scale = getattr(scales, estimate.dimension, Scale())
    return replace(estimate, value=scale(estimate.value), error=scale(estimate.error))


def _unit(dimension: str, scales: Scales) -> str:
    unit = getattr(scales, dimension, Scale()).suffix
    return unit and unit + "/lane" * (dimension != "speed")


def _groups(groups: Sequence[Group], pooled: Fit, scales: Scales) -> Iterator[Block]:
    if not groups:
        return
    shown = [pooled.quantities[name] for name in _IN_A_GROUP]
    rows, remarks = [], []
    for group in groups:
        name = _short(", ".join(value or "(empty)" for value in group.values.values()))
        fit = group.fits[0] if group.fits else None
        caveats = _caveats(group, pooled.data)
        remarks += [f"⚠ {name}: {retold(text, scales)}" for text in caveats]
        numbers = [_brief(_shown(fit.quantities[q], scales)) for q in _IN_A_GROUP] if fit else []
        numbers += [figure(scales.speed(fit.rmse))] if fit else []
        used = f"{group.data.rows_used if group.data else 0:,}"
        rows.append([name + " ⚠" * bool(caveats), used, *(numbers or ["–"] * (len(shown) + 1))])
    header = _short(", ".join(groups[0].values)), "rows", *(each.label for each in shown), "RMSE"
    units = (
        f"In {scales.speed.unit}, and veh/h and {scales.density.unit} a lane. " * pooled.units.known
    )
    yield Paragraph(f"{units}Click a group to see it alone.")
    yield Table(header, rows, verbatim=True)
    yield from (Paragraph(text, verbatim=True) for text in remarks)


def _caveats(group: Group, pooled: Measurements) -> list[str]:
    """What to mind in this group, beyond what holds for the whole file."""
    if not group.fits:
        return [group.refusal]
    fit = group.fits[0]
    fault = caveat(fit)
    own = [text for text in fit.data.warnings if text not in pooled.warnings]
    return [f"{fault}.", *own] if fault else own


def _brief(estimate: Estimate) -> str:
    if not math.isfinite(estimate.value):
        return "none"
    if estimate.on_bound:
        return f"{estimate.value:.4g} (bound)"
    return str(estimate) if estimate.error < abs(estimate.value) else "unknown"


def _file(outline: Outline, data: Measurements, synthetic: bool, scales: Scales) -> Iterator[Block]:
    yield from (Paragraph(f"⚠ {retold(text, scales)}", verbatim=True) for text in data.warnings)
    yield Paragraph(outline.name, strong=True, verbatim=True)
    origin = "Synthetic: a closure plus noise. " if synthetic else ""
    yield Paragraph(f"{origin}{data.rows_used:,} rows used, {data.rows_left_out:,} left out.")
    yield from (Paragraph(f"Left out {group}.", verbatim=True) for group in data.left_out)
    if len(strays := data.strays[:_MOST_STRAYS]) > 1:
        rows = [
            [f"{each.row}", scales.density.text(each.density), scales.speed.text(each.speed)]
            for each in strays
        ]
        yield Table(("stray row", "density", "speed"), rows)
    taken = {c.name: f"{c.quantity}, {c.unit or 'no unit'}" for c in data.columns}
    yield from _preview(outline, taken)
    yield from (Paragraph(note, verbatim=True) for note in data.notes)


def _unanswered(outline: Outline, earlier: str) -> Iterator[Block]:
    yield Paragraph(outline.name, strong=True, verbatim=True)
    still = f"The plots still show the last fit that worked, to {earlier}."
    yield Paragraph(" ".join([*outline.notes, still]), verbatim=True)
    yield from _preview(outline, {})


def _preview(outline: Outline, taken: dict[str, str]) -> Iterator[Block]:
    """The first rows. Once columns are in use, only those, with what they were taken for."""
    columns = outline.columns
    order = [i for i, name in enumerate(columns) if name in taken or not taken][:_MOST_COLUMNS]
    rows = [[_short(row[i]) for i in order] for row in outline.preview]
    if taken:
        rows = [[f"→ {taken[columns[i]]}" for i in order], *rows[:3]]
    if columns:
        swatches = ["grid" if taken and not i else "" for i in range(len(rows))]
        yield Table([_short(columns[i]) for i in order], rows, swatches, verbatim=True)
    if taken and (unused := [_short(name) for name in columns if name not in taken]):
        more = f" and {len(unused) - _MOST_NAMED:,} more" * (len(unused) > _MOST_NAMED)
        yield Paragraph(f"Not fitted: {', '.join(unused[:_MOST_NAMED])}{more}.", verbatim=True)
    elif len(columns) > _MOST_COLUMNS:
        yield Paragraph(f"{len(columns) - _MOST_COLUMNS:,} more columns are not shown.")


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…"
