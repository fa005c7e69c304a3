"""A comparison in words."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

from ...models.catalogue import MODEL_CARDS
from ...models.uniform_flow import UniformFlow
from ...scales import Scales
from ...wording import listed
from ..numbers import Numbers
from ..sign_text import flow_is
from .solutions import REDUCED

DIFFERENCE = "That is the share of the cars that would have to move for the curves to agree."
SAME = 1e-6  # per cent

_MOST_NAMED = 3
_CLEARLY = 1.15  # so many times higher or lower, and a wave has changed


def _names(names: Sequence[str]) -> str:
    return listed([MODEL_CARDS[name].short for name in names])


def summary(reference: str, names: Sequence[str], numbers: Numbers, when: str) -> str:
    """How far the models of these `names` lie from the `reference`."""
    fullest = _names([reference])
    if not names:
        return f"This is {fullest} at t = {when}. Tick another model to compare."
    shares = {_names([name]): numbers[f"difference.{name}"] for name in names}
    first, *rest = sorted(shares, key=lambda name: -shares[name].value)
    if shares[first].value < SAME:
        return f"At t = {when} all these models have the same density."
    others = [f"{name} by {shares[name]}" for name in rest]
    if len(shares) > _MOST_NAMED:
        others = [f"the others by less, down to {shares[rest[-1]]} for {rest[-1]}"]
    most = f"{first} differs from {fullest} by {shares[first]} in density"
    return f"At t = {when}, {most}; {listed(others)}." if rest else f"At t = {when}, {most}."


def fates(gains: Mapping[str, float], t: float, scales: Scales) -> str:
    """What has become of a wave whose height is `gains` times its first, or "" if all agree."""
    groups: dict[str, list[str]] = {"grown": [], "kept its height": [], "shrunk": []}
    for name, gain in gains.items():
        groups[list(groups)[(gain < _CLEARLY) + (gain < 1 / _CLEARLY)]].append(name)
    told = [f"{fate} in {_names(names)}" for fate, names in groups.items() if names]
    if len(told) < 2:
        return ""
    return f"By t = {scales.time.text(t)} the wave has {', '.join(told[:-1])}, but {told[-1]}."


def areas(distances: Mapping[str, float], numbers: Numbers) -> str:
    """The L1 distances from the reference, or "" if there are none to speak of."""
    if max(distances.values(), default=0.0) < 1e-8:
        return ""
    ranked = sorted(distances, key=distances.__getitem__)
    parts = [f"{numbers[f'l1_distance.{name}']} for {_names([name])}" for name in ranked]
    span = listed(parts) if len(parts) <= _MOST_NAMED else f"between {parts[0]} and {parts[-1]}"
    return f"The area between the density curves (L1) is {span}."


def verdicts(flows: Sequence[UniformFlow], scales: Scales) -> str:
    sentences = [*dict.fromkeys(f"{flow_is(flow, scales)}." for flow in flows)]
    if scales.length.unit and any(flow.mu > 0 for flow in flows):
        sentences.append("Real cars, which Stability judges, are steadier.")
    if any(flow.Q == 0 and flow.neutral for flow in flows):
        sentences.append("Where V = ω₀, drivers have a(h) = 0, and brake only as h relaxes.")
    return " ".join(sentences)


def classical_verdicts(flows: Sequence[UniformFlow], scales: Scales) -> str:
    """ARZ has its own pressure, and so its own range of stable densities."""
    each = (f"{flow.verdict!s} at ρ = {scales.density.text(float(flow.rho))}" for flow in flows)
    model = "relaxing ARZ" + "'s continuum" * bool(scales.length.unit)
    return f"In {model}, uniform flow is {listed([*dict.fromkeys(each)])}."


def shared_start(shown: Sequence[str], in_equilibrium: bool) -> str:
    """What "one initial state" means for these models."""
    exceptions = dict.fromkeys(REDUCED, "the reduced equations take the v that PIU settles to")
    if not in_equilibrium:
        exceptions["lwr"] = "LWR replaces v by V(ρ)"
        exceptions["equilibrium"] = "the equilibrium system takes PIU's ω in place of v"
    state = "ρ, v = V(ρ) and h = H(ρ)" if in_equilibrium else "ρ, v and h"
    sentence = f"All start from the same {state}, so each has its own ω"
    apart = list(dict.fromkeys(exceptions[name] for name in shown if name in exceptions))
    return f"{sentence}; but {listed(apart)}." if apart else f"{sentence}."


def reason(why: str, in_equilibrium: bool) -> str:
    """Why a model cannot run. Data in equilibrium have no control for h to point to."""
    instead = "Here the closure sets h, so change the density, the closure or"
    return why.replace("Change h or", instead) if in_equilibrium else why


def capital(text: str) -> str:
    return text[0].upper() + text[1:]


def gist(text: str) -> str:
    """A message without its figures."""
    return re.sub(r"-?\d[\d.,]*(e[+-]?\d+)?", "", text)


def by_cause(causes: Mapping[str, Sequence[str]], verdict: str = "") -> list[str]:
    """One note for each cause, which names the models that share it."""
    sharing: dict[str, dict[str, str]] = {}
    for name, texts in causes.items():
        for text in texts:
            sharing.setdefault(gist(text), {})[name] = text
    notes = []
    for shared in sharing.values():
        (first, text), *others = shared.items()
        whose = f" (figures for {_names([first])})" * any(text != other for _, other in others)
        notes.append(capital(f"{_names(list(shared))}{verdict}{whose}: {text}"))
    return notes


def too_steep(t: float, scales: Scales) -> str:
    return (
        f"By t = {scales.time.of(t):g} a front is too steep for the error study, so its orders "
        "fall short. Lower the amplitude or the time of the study."
    )


def order_text(order: float) -> str:
    return "only noise" if math.isnan(order) else f"order {order:.2f}".replace("-", "−")
