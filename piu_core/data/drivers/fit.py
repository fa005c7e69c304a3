"""Fit every follower of a platoon."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ...arrays import Array
from ...errors import Refusal
from ...models.closures import Closure, check_closure
from ...models.closures.newell_franklin import NewellFranklin
from ...parameters import Choice, Number, quoted
from ...progress import Cancel, Progress, checkpoint
from ...wording import figure
from ..trajectories.platoon import Platoon
from ..trajectories.samples import LONGEST_GAP, Indices
from .driver import Driver, Match
from .following import STEP
from .models import equilibrium_speed, idm_following, piu_following, pressure_exponent, shape_of
from .ranking import held_out_difference
from .reaction import reactions
from .record import PairRecord
from .replay import REVERSING, Replay, common_rows, replayed
from .search import FollowingProblem, best_points, pulled_points
from .uncertainty import Interval, parameter_intervals, spread

ON = Choice(
    "both", "fit to", "What the modelled car should match. Spacing alone tends to lose a wave.",
    options={"both": "spacing and speed", "spacing": "spacing", "speed": "speed"},
)  # fmt: skip
METHOD = Choice(
    "pulled", "method", "Whether values that the record leaves open are pulled gently towards "
    "typical ones. A plain fit often ends on a bound, and predicts worse.",
    options={"pulled": "pulled to typical", "plain": "plain"},
)  # fmt: skip
FACTOR = Number(1.0, "factor", "Multiplies every driver's value.", at_least=0.01, at_most=100.0)

HELD_OUT = 0.3
USUAL_LENGTH = 4.5  # m, for IDM where the platoon has no lengths
_FEWEST_SAMPLES, _FEWEST_SECONDS, _MOST_STEPS = 24, 5.0, 100_000
_LEAST_SPREAD = 0.01  # m or m/s
_SEEN = np.linspace(0.02, 0.98, 9)  # quantiles of a driver's speeds


@dataclass(frozen=True, eq=False)
class PlatoonFit:
    """A `Driver` for each follower, in their order. `warnings` say what not to trust.

    `measured`, `modelled` and `idm` hold the platoon over the longest time in which all its cars
    are known, the last two driven from the first car alone. They are None if there is no such time.
    """

    platoon: Platoon
    closure: Closure
    on: str
    drivers: tuple[Driver, ...] = field(repr=False)
    warnings: tuple[str, ...]
    method: str = "plain"

    @property
    def held_out_difference(self) -> Interval:
        """PIU's held-out RMSE less IDM's: the mean over the drivers, with its 95% interval."""
        return held_out_difference(self.drivers, self.on)

    @cached_property
    def _rows(self) -> Indices:
        return common_rows(self.platoon)

    @cached_property
    def measured(self) -> Replay | None:
        platoon, rows = self.platoon, self._rows
        return (
            Replay(platoon.t[rows], platoon.v[rows], platoon.spacing[rows]) if len(rows) else None
        )

    @cached_property
    def modelled(self) -> Replay | None:
        return self.replay()

    @cached_property
    def idm(self) -> Replay | None:
        if not len(self._rows):
            return None
        drivers = [np.array([*driver.idm.values.values()]) for driver in self.drivers]
        return replayed(self.platoon, self._rows, idm_following(), drivers, _lengths(self.platoon))

    def replay(self, gamma_factor: float = 1.0, eps_factor: float = 1.0) -> Replay | None:
        """`modelled`, with every driver's γ and ε multiplied. A closure that fixes P has no γ."""
        factors = {
            "gamma": FACTOR.check("gamma_factor", gamma_factor),
            "eps": FACTOR.check("eps_factor", eps_factor),
        }
        if not len(self._rows):
            return None
        values = {
            name: factors.get(name, 1.0)
            * np.array([driver.values[name] for driver in self.drivers])
            for name in self.drivers[0].values
        }
        drivers, jam_spacing = np.transpose([*values.values()]), values["jam_spacing"]
        exponent = np.nan_to_num(pressure_exponent(self.closure, values, jam_spacing), nan=1e9)
        rate = np.max(np.abs(exponent) * values["free_speed"] / jam_spacing + 1 / values["eps"])
        step, model = np.clip(2 / rate, STEP / 20, STEP), piu_following(self.closure)
        points = np.zeros(len(drivers))
        return replayed(self.platoon, self._rows, model, list(drivers), points, step)


def fit_drivers(
    platoon: Platoon,
    closure: Closure | None = None,
    *,
    on: str = ON.default,
    method: str = METHOD.default,
    progress: Progress = None,
    cancel: Cancel = None,
) -> PlatoonFit:
    """Fit γ, ε, the free speed, the jam spacing and the closure's shape to each follower.

    With the spacing d, a follower obeys v′ = γ(ω0 − v)(v_leader − v)/d + (V(d_jam/d) − v)/ε. It is
    driven behind the measured leader from its measured start, and the whole trajectory is fitted
    `on` "spacing", "speed" or "both", each divided by its own spread. The closure, by default
    Newell–Franklin, gives only its form; one that fixes P has ρP′/P for γ. A short or steady record
    leaves single parameters open: see each driver's `undetermined`. The `method` "pulled" draws
    those gently towards typical values, and "plain" is least squares alone. The result has a
    `Driver` for each follower.
    """
    if not isinstance(platoon, Platoon):
        raise Refusal(f"platoon = {quoted(platoon)} is not allowed: use Platoon or read_platoon.")
    closure, on = NewellFranklin() if closure is None else closure, ON.check("on", on)
    check_closure(closure)
    method = METHOD.check("method", method)
    closure = closure.replace(omega0=1.0, rho_max=1.0)
    records = [_checked(PairRecord.of(platoon, car)) for car in range(1, platoon.cars)]
    drivers = tuple(
        _driver(
            record, closure, on, method, partial(checkpoint, i / len(records), progress, cancel)
        )
        for i, record in enumerate(records)
    )
    checkpoint(1.0, progress, cancel)
    return PlatoonFit(platoon, closure, on, drivers, tuple(_warnings(records, drivers)), method)


def _checked(record: PairRecord) -> PairRecord:
    name, samples = quoted(record.platoon.names[record.car]), len(record.rows)
    if samples < _FEWEST_SAMPLES or record.seconds < _FEWEST_SECONDS:
        raise Refusal(
            f"Car {name} and the car ahead are both known for {figure(record.seconds)} s, in "
            f"{samples} samples. A fit needs {_FEWEST_SECONDS:g} s and {_FEWEST_SAMPLES} samples: "
            "choose other cars or a longer time."
        )
    if max(samples, record.seconds / STEP) > _MOST_STEPS:
        raise Refusal(
            f"Car {name} has {samples:,} samples over {record.seconds:,.0f} s. The limits are "
            f"{_MOST_STEPS:,} and {_MOST_STEPS * STEP:,.0f} s: choose a shorter time."
        )
    if record.measured[1].mean() < 0:
        raise Refusal(f"Car {name} drives backward. Count positions and speeds along the traffic.")
    return record


def _lengths(platoon: Platoon) -> Array:
    """Of each leader. Where it is unknown, a usual one that leaves a gap."""
    closest = np.fmin.reduce(platoon.spacing, axis=0)
    given = platoon.lengths[:-1]
    return np.where(np.isnan(given), np.minimum(USUAL_LENGTH, 0.9 * closest), given)


def _driver(
    record: PairRecord, closure: Closure, on: str, method: str, check: Callable[[], None]
) -> Driver:
    name, (spacing, speed) = record.platoon.names[record.car], record.measured
    weights = np.array([on != "speed", on != "spacing"]) / record.measured.std(axis=1).clip(
        _LEAST_SPREAD
    )
    top, length = float(speed.max()), _lengths(record.platoon)[record.car - 1]
    problem = FollowingProblem(piu_following(closure, top), record, weights)
    point, plain, match = _matched(problem, method, check)
    if np.isnan(point).any():
        raise Refusal(
            f"No driver with this closure gets through the record of car {quoted(name)}: each runs "
            "into the car ahead, or the closure has no value. Try another closure or time."
        )
    rows, order = spread(problem, point), np.argsort(speed)
    speeds = np.append(speed.mean(), np.quantile(speed, _SEEN))
    seen = np.append(spacing.mean(), np.interp(speeds[1:], speed[order], spacing[order]))
    typical, *others = reactions(closure, problem.model, point, rows, speeds, seen)
    return Driver(
        **vars(match),
        name=name,
        seconds=record.seconds,
        closure=closure.replace(**shape_of(match.values)),
        intervals=parameter_intervals(problem, point, plain, rows),
        reaction=typical,
        reactions=tuple(others),
        idm=_matched(FollowingProblem(idm_following(top), record, weights, length), method, check)[
            2
        ],
    )


def _matched(
    problem: FollowingProblem, method: str, check: Callable[[], None]
) -> tuple[Array, Array, Match]:
    """The fitted point, that of plain least squares, and the errors of the former."""
    record, split = problem.record, round((1 - HELD_OUT) * len(problem.record.rows))
    ends = np.array([record.rows[-1] + 1, record.rows[split]])
    plain = best_points(problem, ends, check)
    points = pulled_points(problem, plain, ends, check) if method == "pulled" else plain
    with np.errstate(all="ignore"):
        errors = problem.errors(points)
        squares = np.square(errors)
        rmse = np.sqrt([*squares[..., 0].mean(axis=1), *squares[:, split:, 1].mean(axis=1)])
    rmse[np.isnan(rmse)] = np.inf
    least = float(np.min(errors[1, :, 0] + record.measured[1]))
    match = Match(problem.model.named(points[0]), *rmse.tolist(), least_speed=least)
    return points[0], plain[0], match


def _warnings(records: list[PairRecord], drivers: tuple[Driver, ...]) -> Iterator[str]:
    platoon = records[0].platoon
    for record, driver in zip(records, drivers, strict=True):
        car, missing = f"Car {quoted(driver.name)}", len(platoon.t) - len(record.rows)
        if missing:
            yield f"{car}: {missing:,} of {len(platoon.t):,} times lack a value and are left out."
        if len(record.stretches) > 1:
            yield (
                f"{car} starts afresh after each gap of over {LONGEST_GAP:g} s, "
                f"in {len(record.stretches)} stretches."
            )
        if driver.speed_rmse > record.measured[1].std():
            yield f"{car}: the fit matches the speeds no better than a constant does."
        if driver.least_speed < REVERSING:
            yield (
                f"{car}: the PIU model reverses, at up to {figure(-3.6 * driver.least_speed, 2)} "
                "km/h. Nothing in it stops a car at rest, as IDM's is stopped."
            )
    ends = [
        equilibrium_speed(d.closure, d.values, d.jam_spacing * np.array([1, 1e9])) for d in drivers
    ]
    if not np.allclose(
        [end / d.free_speed for end, d in zip(ends, drivers, strict=True)], [0, 1], atol=0.05
    ):
        yield (
            "The fitted closure does not run from ω₀ on an empty road to 0 at ρ_max, so the free "
            "speed and the jam spacing are only its scales."
        )
    if np.isnan(platoon.lengths[:-1]).any():
        yield f"Where a car's length is not given, IDM takes it as up to {USUAL_LENGTH:g} m."
