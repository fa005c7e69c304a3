"""Runs as tables for pandas, and as labelled arrays for xarray."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Real
from ..extras import extra
from ..models.state import State


class Grid(NamedTuple):
    """`fields` have a row for each of `times`, and a column for each of `places`."""

    times: Array
    axis: str
    places: Any
    fields: Mapping[str, Array]

    @classmethod
    def of_traffic(cls, times: Array, x: Array, state: State) -> Grid:
        v, h = (np.where(state.rho > 0, values, np.nan) for values in (state.v, state.h))
        fields = {"rho": state.rho, "v": v, "h": h, "flow": state.rho * state.v}
        return cls(times, "x", x, {name: np.asarray(each) for name, each in fields.items()})

    def to_dataframe(self) -> Any:
        import pandas

        t, place = np.meshgrid(self.times, self.places, indexing="ij")
        columns = {"t": t, self.axis: place, **self.fields}
        return pandas.DataFrame({name: values.ravel() for name, values in columns.items()})

    def to_xarray(self, model: object) -> Any:
        return extra("xarray").Dataset(
            {name: (("t", self.axis), values.copy()) for name, values in self.fields.items()},
            coords={"t": self.times, self.axis: self.places},
            attrs={"model": repr(model)},
        )


class Sampled:
    """For a run of the continuum, which has `times`, a `road`, `cells` and `sample`."""

    def to_dataframe(self, x: Real | None = None) -> Any:
        """A pandas DataFrame with a row for each time and place: t, x, rho, v, h and flow.

        The places `x` are by default the centres of as many even cells as the run has. On empty
        road v and h are NaN.
        """
        return _grid(self, x).to_dataframe()

    def to_xarray(self, x: Real | None = None) -> Any:
        """The same as an xarray Dataset over t and x. It needs the extra "xarray"."""
        return _grid(self, x).to_xarray(self.model)  # type: ignore[attr-defined]


def _grid(run: Any, x: Real | None) -> Grid:
    if x is None:
        x = run.road.start + (np.arange(run.cells) + 0.5) * run.road.length / run.cells
    x = np.ravel(x).astype(float)
    return Grid.of_traffic(run.times, x, run.sample(x, run.times[:, None]))
