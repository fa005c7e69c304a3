"""A closure's stability and its jams, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...analysis.stability.sign_table import ranges_where, unstable, unstable_in_continuum
from ...models.closures import Closure
from ...models.closures.matteo import Matteo
from ...models.uniform_flow import Verdict
from ...scales import Scales
from ..numbers import Numbers, heading
from ..sign_text import at_densities, continuum_note, from_to, stands_still
from .jams import Jam
from .probing import Measured

_MISPRINTED = Matteo(0.5, 0.5, 1.515), 1.5
_FATES = {
    Verdict.STABLE: "small waves die out",
    Verdict.NEUTRAL: "small waves neither grow nor decay",
    Verdict.UNSTABLE: "small waves grow",
    Verdict.UNDEFINED: "the model is undefined",
}


def summary(found: Measured, scales: Scales) -> str:
    rows, verdicts = found.rows, {row.verdict for row in found.rows}
    ranges = unstable(rows) if len(verdicts) > 1 else []
    if ranges:
        whole = f"Traffic breaks into jams {at_densities(ranges, rows[-1].hi, scales.density)}"
    elif verdicts == {Verdict.UNDEFINED}:
        whole = "This closure describes no traffic"
    elif len(verdicts) == 1:
        whole = f"Traffic is {rows[0].verdict!s} at every density"
    else:
        whole = "No jams form" + " where the model holds" * (Verdict.UNDEFINED in verdicts)
    if found.slack and verdicts != {Verdict.UNDEFINED}:
        whole = f"With real cars, {whole[0].lower()}{whole[1:]}"
    return f"{whole}; at {_probe(found, scales, named=not ranges)} {_FATES[found.verdict]}."


def _probe(found: Measured, scales: Scales, named: bool = True) -> str:
    return "density " * (named and not scales.density.suffix) + scales.density.text(found.probe.rho)


def notes(closure: Closure, gamma: float, found: Measured, scales: Scales) -> Iterator[str]:
    rows, flow = found.rows, found.flow
    if unstable(rows) != unstable_in_continuum(rows):
        yield "The gaps between real cars damp waves."
        yield continuum_note(rows, scales.density)
    elif scales.density.unit and not found.slack and unstable(rows):
        yield "That is the continuum. Real cars are steadier, but judging them takes real units."
    if found.probe.rho > closure.rho_max:
        jam, full = "the jam density " * stands_still(closure, gamma), closure.rho_max
        yield f"The probe density lies beyond {jam}ρ_max = {scales.density.text(full)}."
    if flow.V[0] > 1.001 * closure.omega0:
        yield "For a formula in real units, set ω₀ and ρ_max to match, under More."
    if (backward := flow.rho[-1e-9 * closure.omega0 > flow.V]).size:
        yield f"V turns negative near ρ = {scales.density.text(backward[0])}, before ρ_max."
    if flat := ranges_where(rows, lambda row: row.q == 0 and row.stable):
        where = at_densities(flat, rows[-1].hi, scales.density)
        yield f"V is flat {where}: a change of density changes nobody's speed, so flow is neutral."
    if all(row.mu == 0 and row.q > 0 for row in rows):
        yield "Drivers have nothing to adapt to, so μ = 0 at every density: this is the ARZ model."


def corrections(closure: Closure, gamma: float) -> str:
    """Where the sign table differs from the paper's."""
    if (closure, gamma) == _MISPRINTED:
        return (
            "This corrects the paper's second MATTEO table, which prints + − − for the unstable "
            "row: the signs are + + +."
        )
    return (
        "The table corrects the paper twice: μ > 0 gives + + + in its second MATTEO table, and "
        "stability also needs a V that does not rise."
    )


def jam_summary(
    jams: Sequence[Jam], closure: Closure, gamma: float, found: Measured, numbers: Numbers,
    scales: Scales,
) -> str:  # fmt: skip
    if not jams:
        fate = _FATES[found.verdict] + " among real cars" * bool(found.slack)
        if found.verdict == Verdict.UNSTABLE:
            return f"At {_probe(found, scales)} {fate}, but into no steady jam of this spacing."
        return f"At {_probe(found, scales)} there is no lasting jam: {fate}."
    jam = jams[0]
    overfull = jam.rho_max > closure.rho_max and stands_still(closure, gamma)
    return (
        f"Jams travel {heading(numbers['jam_speed'])}, and in them the density runs "
        f"{from_to(jam.rho_min, jam.rho_max, scales.density)}"
        + (": more than a road holds." if overfull else ".")
    )


def jam_notes(
    jams: Sequence[Jam], closure: Closure, found: Measured, scales: Scales
) -> Iterator[str]:
    if not jams:
        if found.probe.mu > 0 and found.verdict != Verdict.UNDEFINED:
            yield "So long a jam would leave the densities where the model holds. Shorten it."
        else:
            yield summary(found, scales)
        return
    jam = jams[0]
    brake = from_to(jam.v_max, jam.v_min, scales.speed)
    yield f"Such a steady jam is a jamiton: cars brake {brake}, and then speed up again."
    if jam.v_min < 0:
        yield "So they reverse, which the model allows and no driver does."
    if found.verdict == Verdict.STABLE and found.probe.verdict == Verdict.UNSTABLE:
        yield "This is the continuum's jam: real cars damp small waves at this density."
    elif found.verdict == Verdict.STABLE:
        yield "Small waves die out at this density, so only a large disturbance starts such a jam."
    if len(jams) > 1:
        yield f"There are {len(jams)} such jams, and this is the strongest."
