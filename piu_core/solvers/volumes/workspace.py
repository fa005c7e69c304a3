"""The rows that a step works in, for one tile of cells. A row holds the same whatever the model.

Entry j of a cell's row belongs to entry j of the tile. Entry k of `limiter` and of a side belongs
to entry k + 1, so face k lies between entry k of `front` and entry k + 1 of `rear`.

In a kernel, `work.v[:]` is a row as a plain array, which other kernels can take.
"""

from __future__ import annotations

from typing import Any

from ...kernels import record_type
from ..compiled.machine import ROW, aligned
from .layout import Records


def _rows(*names: str) -> list[tuple[Any, ...]]:
    return [(name, float, ROW) for name in names]


# The cars at one face of each cell, half a step on.
SIDE = record_type(
    *_rows(
        "rho",
        "v",  # this and the next three are means over the step
        "omega",
        "m",
        "lag",  # ρ·∂p/∂ρ
        "bound",  # on the lag of short and long waves, if the flux needs speeds
        "now",  # h or ω, whichever relaxes
        "target",  # what that relaxes towards
    )
)

WORKSPACE = record_type(
    # The cells, in every scheme. Their v is its mean over the step.
    *_rows("v", "bound", "now", "target"),
    *_rows("mean_omega", "mean_lag"),  # over the step, where they relax
    # The Lagrangian scheme.
    *_rows("per_width", "face_speed", "free_speed", "mean_m", "doubt"),
    # The cells of the fixed grid. `driven` is v within the road's limit and factor.
    *_rows("per_lane", "rho", "driven", "limiter", "per_mass", "carried_target"),
    ("rear", SIDE),
    ("front", SIDE),
    # The exact 1-wave at each face. All but the flow are for a pressure that has no closed form.
    *_rows("flow", "slowest", "fastest", "middle", "newton_step"),
    # The flux is forward·(1, ω, m)_front + backward·(1, ω, m)_rear + (0, extra_omega, extra_m).
    *_rows("forward", "backward", "extra_omega", "extra_m"),
    # The step for like cars.
    *_rows("demand", "supply"),
    ("has_extra", bool),  # whether the flux has written the extras
)
Side = Any  # a record of SIDE
Workspace = Any  # a record of WORKSPACE


def new_workspace() -> Records:
    """An array of one record, which starts on a cache line."""
    return aligned(1, WORKSPACE.itemsize // 8)[0].view(WORKSPACE)
