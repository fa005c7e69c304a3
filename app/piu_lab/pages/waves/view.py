"""A run of waves as the data of the page's figures, and of its player."""

from __future__ import annotations

from typing import Any

import numpy as np

from piu_core.arrays import Array
from piu_core.experiments.waves import Waves, WavesResult
from piu_core.experiments.waves.drawing import heights_of
from piu_core.experiments.waves.window import WHOLE, Span
from piu_core.scales import Scale

from ...figures.limits import covering, decades
from ...figures.spec import View
from .diagram import ground
from .figures import fields_of

# How far the colours reach at least, below and above the first mean, in a field's natural size.
# A jam fills about this much, and a ripple next to nothing.
_REACH = {"rho": (-0.1, 0.2), "v": (-0.25, 0.1), "h": (-0.15, 0.15), "flow": (-0.15, 0.05)}
_GAP = 255  # in a packed movie, for NaN

Columns = dict[str, Any]


def view(experiment: Waves, result: WavesResult) -> View:
    """Everything at the cursor, and packed, what the script needs for the image and the player."""
    scales, window, shown = experiment.axes, result.window, experiment.field
    fields, frame = fields_of(scales), window.frame(experiment.cursor)
    names = dict.fromkeys(("rho", "v", shown))
    ranges = {name: _ranges(window.fields[name]) for name in names}
    spans = {name: _span(ranges[name]) for name in names}
    rho, v = (window.fields[name][frame] for name in ("rho", "v"))
    around = np.arange(rho.size + window.laps) % rho.size
    times, spacing = scales.time(window.times), scales.length(window.x[1] - window.x[0])
    step = times[1] - times[0] if times.size > 1 else scales.time(experiment.duration) / 100
    full = scales.density(experiment.closure.rho_max)
    limits = _limits(experiment, result, spans)
    size, size_limits = _size_columns(experiment, result)
    diagram, diagram_limits = _diagram(experiment, result, spans["rho"])
    data = {
        "image": {
            "x": [limits["x"][0]], "y": [times[0] - step / 2],
            "dw": [spacing * rho.size], "dh": [step * times.size],
        },
        **{
            f"movie_{name}": _packed(window.fields[name], ranges[name], fields[name].scale)
            for name in names
        },
        "frames": {"t": times, "shift": _shifts(experiment, result)},
        "cursor": {"x": [times[frame]]},
        "full": {"x": np.array([full] if scales.density(spans["rho"][1]) > full else [])},
        "first": {
            "x": scales.length(result.x),
            **{name: fields[name].scale(result.fields[name][0]) for name in names},
        },
        "now": {
            "x": scales.length(window.x),
            **{name: fields[name].scale(window.fields[name][frame]) for name in names},
        },
        "loop": {
            "x": scales.density(rho[around]), "y": scales.flow(np.nan_to_num(rho * v)[around])
        },
        "car": _path(experiment, window.times, window.car),
        "track": _track(experiment, result),
        "jams": _jams(experiment, result),
        "drawing": _drawing(experiment),
        **diagram,
        **size,
    }  # fmt: skip
    extra = {
        "frame": frame, "field": shown, "unit": scales.time.unit,
        "road": scales.length(experiment.length), "reached": scales.time(window.t_end),
        "full": full, "parts": [window.part, window.parts],
        "zoomed": window.wanted[:2] != (WHOLE, WHOLE),
        "seek": result.train is not None and result.exact is None,
    }  # fmt: skip
    return View(data, limits | size_limits | diagram_limits, extra=extra)


def _ranges(movie: Array) -> Array:
    """The least and the greatest value of each frame."""
    return np.array([np.fmin.reduce(movie, axis=1), np.fmax.reduce(movie, axis=1)])


def _span(values: Array) -> Span:
    lo, hi = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    return (float(lo), float(hi)) if np.isfinite([lo, hi]).all() else (0.0, 1.0)


def _packed(movie: Array, ranges: Array, scale: Scale) -> Columns:
    """A byte a value, within each frame's own range, so that a faint ripple keeps its shape."""
    lo, hi = ranges
    step = (hi - lo) / (_GAP - 1)
    with np.errstate(all="ignore"):
        levels = movie - (lo - step / 2)[:, None]
        levels *= np.where(step > 0, 1 / step, 0)[:, None]
    levels = np.fmin(levels, _GAP, out=levels).astype(np.uint8)
    return {"levels": levels, "lo": scale(lo), "step": scale(step)}


def _limits(experiment: Waves, result: WavesResult, spans: dict[str, Span]) -> dict[str, Span]:
    """Unless in close-up, the axes are those of the whole lane, so that small looks small."""
    scales, window, closure = experiment.axes, result.window, experiment.closure
    whole = {"rho": closure.rho_max, "v": closure.omega0, "flow": closure.rho_max * closure.omega0}
    limits = {
        "x": tuple(scales.length(experiment.length * share) for share in window.wanted.road),
        "run": (0.0, scales.time(experiment.duration)),
    }
    is_cut = window.parts > 1 or (window.wanted.time != WHOLE and window.times.size > 1)
    limits["t"] = tuple(scales.time(window.times[[0, -1]]).tolist()) if is_cut else limits["run"]
    for name, span in spans.items():
        scale, first = fields_of(scales)[name].scale, result.fields[name][0]
        first = first[np.isfinite(first)]
        mean = first.mean() if first.size else 0.0
        least = np.maximum(mean + whole.get(name, abs(mean)) * np.array(_REACH[name]), 0)
        if experiment.close_up:
            limits[name], color = covering(scale(np.array(span))), scale(np.array(span)).tolist()
        else:
            top = whole[name] if name in ("rho", "v") else least[1]
            limits[name] = covering(scale(np.array(span)), least=(0.0, scale(top)))
            color = covering(scale(np.append(span, least)), padded=False)
        if name == experiment.field:
            limits["color"] = tuple(color) if color[1] > color[0] else covering(color)
    return limits


def _diagram(
    experiment: Waves, result: WavesResult, reached: Span
) -> tuple[dict[str, Columns], dict[str, Span]]:
    scales, closure = experiment.axes, experiment.closure
    lo, hi = covering(reached) if experiment.close_up else (0, max(closure.rho_max, reached[1]))
    curve, bands, names = ground(closure, experiment.gamma, experiment.relaxation, lo, hi, scales)
    within = curve["y"][curve["x"] <= scales.density(closure.rho_max)]
    flows = covering(within, scales.flow(np.array(_span(result.window.fields["flow"]))))
    words = {"x": np.array([*names]), "y": np.full(len(names), flows[0]), "text": [*names.values()]}
    limits = {"diagram_rho": (scales.density(lo), scales.density(hi)), "diagram_flow": flows}
    return {"equilibrium": curve, "regimes": bands, "regime_names": words}, limits


def _size_columns(
    experiment: Waves, result: WavesResult
) -> tuple[dict[str, Columns], dict[str, Span]]:
    scales, window = experiment.axes, result.window
    if front := result.front:
        key, run = "width", scales.length(front.width)
        theory = np.full(run.size, scales.length(front.steady_width or np.nan))
        lo, hi = covering(0, run, theory)
    else:
        assert result.growth is not None
        key, sizes = "size", scales.density(np.array([result.size, result.growth.linear_size]))
        shares = [] if experiment.close_up else [0.005, 0.05]  # a ripple's and a jam's
        usual = scales.density(experiment.closure.rho_max * np.array(shares))
        lo, hi = decades(np.maximum(sizes[0], 1e-6 * sizes[0].max()), usual)
        run, theory = np.where((sizes > 1e-6 * lo) & (sizes < 1e6 * hi), sizes, np.nan)
    start, end = window.times[[0, -1]]
    part = np.array([[start, start, end, end], [lo, hi, hi, lo]])
    part = part[:, :0] if (start, end) == (0, window.t_end) else part
    columns = {
        "size": {"x": scales.time(result.times), "run": run, "theory": theory},
        "part": {"x": scales.time(part[0]), "y": part[1]},
    }
    return columns, {key: (lo, hi)}


def _track(experiment: Waves, result: WavesResult) -> Columns:
    """The path whose speed the sentence gives, unless that of a crest too faint to be seen."""
    track, times = result.track, result.window.times
    faint = result.fate and not (result.fate.strong or experiment.close_up)
    if track is None or track.speed is None or faint:
        return {"x": np.empty(0), "y": np.empty(0)}
    x = np.interp(times, track.times, track.x, left=np.nan, right=np.nan)
    return _path(experiment, times, x)


def _path(experiment: Waves, times: Array, x: Array) -> Columns:
    """Where there is an x. At the end of the ring it breaks off, and goes on from the other end."""
    scales, (times, x) = experiment.axes, np.array([times, x])[:, np.isfinite(x)]
    length = experiment.length
    laps, x = np.divmod(np.unwrap(x, period=length), length)
    after = np.flatnonzero(np.diff(laps)) + 1
    edge = length * (laps[after] > laps[after - 1])
    way = x[after] - x[after - 1] + 2 * edge - length
    when = times[after - 1] + (edge - x[after - 1]) / way * (times[after] - times[after - 1])
    x = np.insert(x, after.repeat(3), np.ravel([edge, np.nan * edge, length - edge], "F"))
    times = np.insert(times, after.repeat(3), when.repeat(3))
    return {"x": scales.length(x), "y": scales.time(times)}


def _jams(experiment: Waves, result: WavesResult) -> Columns:
    """Exact jams that lie on the settled ones when moved by a frame's shift."""
    train, exact, scales = result.train, result.exact, experiment.axes
    if train is None or exact is None or not exact.found:
        return dict.fromkeys(("x", "rho", "v", "flow"), np.empty(0))
    # A jam is its shock and then its profile. One that is alone ends in a gap.
    x, rho, v = (np.append(each[-1], each) for each in (exact.x, exact.rho, exact.v))
    x[0], starts = 0.0, train.length * np.arange(-1, train.count)
    if not train.alike:
        x, rho, v = (np.append(each, np.nan) for each in (x, rho, v))
        starts = np.array([-experiment.length, 0.0])
    rho, v = np.tile(rho, starts.size), np.tile(v, starts.size)
    return {
        "x": scales.length((starts[:, None] + x).ravel()), "rho": scales.density(rho),
        "v": scales.speed(v), "flow": scales.flow(rho * v),
    }  # fmt: skip


def _shifts(experiment: Waves, result: WavesResult) -> Array:
    train, times = result.train, result.window.times
    if train is None:
        return np.full(times.size, np.nan)
    period = train.length if train.alike else experiment.length
    return experiment.axes.length(train.shock_at(times) % period)


def _drawing(experiment: Waves) -> Columns:
    scales = experiment.axes
    heights = np.array(heights_of(experiment.drawing) if experiment.initial == "drawn" else [])
    along = (np.arange(heights.size) + 0.5) / max(heights.size, 1)
    full = scales.density(experiment.closure.rho_max)
    return {"x": scales.length(experiment.length) * along, "y": full * heights / 100}
