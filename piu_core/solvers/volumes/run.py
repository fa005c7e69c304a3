"""The result of `simulate`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import Array, Real
from ...immutable import Immutable, kept_property
from ...models.family import Model
from ...models.initial import Initial
from ...models.jump import jump_position
from ...models.roads import Road
from ...models.state import State
from ...parameters import Choice
from ..incidents import Incident, time_of_error
from ..tabular import Sampled
from .counting.counted import Counted
from .layout import MASS, WIDTH
from .sampling import Fields
from .schemes import Scheme

FIELD = Choice(
    "rho",
    "field",
    "The quantity to show.",
    options={
        "rho": "density ρ",
        "v": "velocity v",
        "h": "driver property h",
        "omega": "free speed ω",
        "flow": "flow ρv",
    },
)

_STATE_FIELDS = ("rho", "v", "h")


@dataclass(frozen=True, eq=False)
class Run(Counted, Sampled, Immutable):
    """A finite-volume solution, saved at the evenly spaced `times`.

    `mass`, `z_total`, `entropy`, `rho_range` and `v_range` have one entry for each of those times,
    and count what is on the road, in all lanes. `incidents` say where the model misbehaved. If one
    of them ended the run it is also `stopped`, and `times` ends early. On a fixed grid a run also
    has `count`, queues, `delay`, `travel_times`, `car_paths` and a `detector`.

    A run that goes on from another has that one's `initial`, and its times go on too.
    """

    model: Model
    initial: Initial
    road: Road
    cells: int
    scheme: str | Scheme
    steps: int
    updates: int  # the sum, over the steps, of the cells in the mesh
    incidents: tuple[Incident, ...]
    _fields: Fields = field(repr=False)

    @kept_property
    def times(self) -> Array:
        return self._fields.recording.frames["t"].copy()

    @property
    def t_end(self) -> float:
        return float(self.times[-1])

    @property
    def stopped(self) -> Incident | None:
        return next((incident for incident in self.incidents if incident.fatal), None)

    @kept_property
    def mass(self) -> Array:
        """∫ρ dx."""
        return self._integral(1.0)

    @kept_property
    def z_total(self) -> Array:
        """∫z dx, where z = ρω."""
        return self._integral(self._fields.omega)

    @kept_property
    def entropy(self) -> Array:
        """∫η dx, where η = ρ·(ω² + m²)/2 as in `entropy_pair`."""
        return self._integral((self._fields.omega**2 + self._fields.marker**2) / 2)

    @kept_property
    def rho_range(self) -> Array:
        """The least and greatest density of the cells that hold cars: shape (frames, 2)."""
        return self._range(self._fields.rho)

    @kept_property
    def v_range(self) -> Array:
        """The least and greatest velocity: shape (frames, 2). Zeros while the road is empty."""
        return self._range(self._fields.v)

    def frame(self, index: int = -1) -> tuple[Array, State]:
        """The centres, in order, and the states of the cells on the road at `times[index]`."""
        fields = self._fields
        x = (fields.x + fields.rows[WIDTH] / 2)[cells := fields.cells_of(index)]
        x = self.road.wrap(x)
        order = np.argsort(x)
        order = order[(x[order] >= self.road.start) & (x[order] <= self.road.end)]
        return x[order], State(*(getattr(fields, name)[cells][order] for name in _STATE_FIELDS))

    def image(self, field: str, x: Real) -> Array:
        """One field at all `times` and the positions `x`: shape (frames, len(x)).

        On empty road ρ and the flow are 0, and the other fields are finite but mean nothing.
        """
        every = np.arange(self.times.size)
        return self._fields.sample(
            FIELD.check("field", field), every, self._fields.checked_x(x).ravel(), 0
        )

    def sample(self, x: Real, t: Real) -> State:
        """The state at (x, t), which broadcast.

        Between frames the scheme runs on from the frame before, so every t is as accurate.
        """
        return State(*self._sample(_STATE_FIELDS, x, t))

    def l1_error(self, exact: Any, field: str = "rho", t: float | None = None) -> float:
        """∫|field − exact field| dx over the road, at `t_end` unless a time is given.

        `exact` is anything with `sample(x, t)`, such as another run or a Riemann solution, which
        is moved to this run's jump. Fields other than ρ and the flow count where both have cars.
        A run that stopped never got to its end, so it needs a time.
        """
        field, t = FIELD.check("field", field), time_of_error(t, self.t_end, self.stopped)
        waves = getattr(exact, "waves", None)
        shift = 0.0 if waves is None else jump_position(self.model, self.initial, self.road)
        fronts = [
            shift + t * speed for wave in waves or () for speed in (wave.slowest, wave.fastest)
        ]
        others = exact._faces(t) if isinstance(exact, Run) else np.empty(0)
        x, weights = self._quadrature(np.concatenate([self._faces(t), others, fronts]))
        (rho, ours), state = self._sample(("rho", field), x, t), exact.sample(x - shift, t)
        if field in ("rho", "flow"):
            return float(weights @ np.abs(ours - state.rho * (state.v if field == "flow" else 1.0)))
        both = (rho > 0) & (state.rho > 0)
        state = State(*(values[both] for values in state))
        theirs = self.model.omega(state) if field == "omega" else getattr(state, field)
        return float(weights[both] @ np.abs(ours[both] - theirs))

    def _faces(self, t: float) -> Array:
        """Where the solution may jump, in the frame nearest to t."""
        fields = self._fields
        cells = fields.cells_of(int(np.abs(self.times - t).argmin()))
        faces = np.append(fields.x[cells], fields.x[cells] + fields.rows[WIDTH][cells])
        return self.road.wrap(faces)

    def _quadrature(self, jumps: Array) -> tuple[Array, Array]:
        """Gauss points that never straddle a jump, at least six to a cell."""
        start, end = self.road.start, self.road.end
        grid = np.linspace(start, end, max(3 * self.cells, 1000) + 1)
        edges = np.sort(np.append(grid, jumps[(jumps > start) & (jumps < end)]))
        middle, half = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
        middle, half = (values[half > 1e-14 * self.road.length] for values in (middle, half))
        x = middle[:, None] + half[:, None] * np.array([-1, 1]) / np.sqrt(3)
        return x.ravel(), half.repeat(2)

    def _integral(self, per_car: Real) -> Array:
        fields = self._fields
        return fields.each_frame(np.add, fields.rows[MASS] * fields.on_road * per_car)

    def _range(self, values: Array) -> Array:
        fields = self._fields
        counted = (fields.on_road > 0) & (fields.rho > 0)
        least = fields.each_frame(np.minimum, np.where(counted, values, np.inf))
        most = fields.each_frame(np.maximum, np.where(counted, values, -np.inf))
        return np.where(least <= most, [least, most], 0.0).T

    def _sample(self, names: tuple[str, ...], x: Real, t: Real) -> Array:
        x, t = self._fields.checked_x(x), self._fields.checked_t(t)
        x = np.broadcast_to(x, np.broadcast_shapes(x.shape, t.shape))
        out, one_time = np.empty((len(names), *x.shape)), t.size and t.min() == t.max()
        for fields, _, frame in self._fields.visits(t):
            frame = np.broadcast_to(frame, x.shape)
            wanted = frame >= 0
            frame, at = frame[wanted], x[wanted]
            layout = (frame[:1], at, 0) if one_time else (frame, at, 1)
            for index, name in enumerate(names if at.size else ()):
                out[index, ...][wanted] = fields.sample(name, *layout).ravel()
        return out
