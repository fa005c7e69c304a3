"""A road as data for the fixed grid's kernels.

A junction is a face at which something happens: an end, a signal, a ramp, or a jump in the road's
coefficients. Time is cut into epochs, in each of which the rules at every junction are constant.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....arrays import Array
from ....kernels import record_type
from ..layout import Records

# Rows of `coefficients`, with the mesh's columns. Cars drive at FACTOR·min(LIMIT, ω − p).
# THROUGH is the lanes times FACTOR at its rear face, and WIDENING the share of lanes that it gains.
# SLOPED is 0 beside a junction. FLOW is scratch: the flow through the rear face in this step.
# The rows before LANES change when a zone comes or goes.
FACTOR, LIMIT, THROUGH, LANES, WIDENING, SLOPED, FLOW, COEFFICIENTS = range(8)

# Columns of `timetable`. First come those of `Controls`, then the density at which cars arrive from
# a free approach and from a queue. CAPACITY is that of one lane ahead, before its FACTOR, and is
# reached at CRITICAL_RHO and CRITICAL_V. FEEDBACK says what the run has yet to do with METER.
OPEN_LANES, LEAVING, DEMAND, METER, PRIORITY, FREE_RHO, QUEUED_RHO = range(7)
CAPACITY, CRITICAL_RHO, CRITICAL_V, FEEDBACK, RULES = range(7, 12)
DECIDED, KEEP_RATE, UPDATE_RATE = range(3)

# What happened since the frame before: to each cell in `cells`, and at each junction in `points`.
# PASSED is the cars through the cell's rear face, and STAYED the time that cars spent in it.
PASSED, STAYED = range(2)
ARRIVED, JOINED, TURNED, WAITED, WAITING, ENTRIES = range(6)  # WAITING is the queue at the frame

JUNCTION = record_type(
    ("face", int),
    ("entrance", bool),
    ("exit", bool),
    ("cleared", bool),  # whether this step empties the queue
    ("queue", float),
    *((flow, float) for flow in ("forward", "backward", "turning", "joining")),  # of this step
    *((field, float) for field in ("rho", "v", "lag", "omega", "m")),  # of the cars that join
    # Whether the cars that go forward adapt as they merge, and then their ω and m.
    ("merging", bool),
    *((field, float) for field in ("main_omega", "main_m")),
    # ALINEA: its detector's cell, its settings, its rate, and the sums since that last changed.
    ("sensor", int),
    *((field, float) for field in ("target", "gain", "least", "most", "rate", "stayed", "watched")),
)

# The flow curve of one kind of car under a general pressure, kept while the cars stay the same.
CURVE = record_type(
    *((name, float) for name in ("omega", "m", "capacity", "critical", "standing", "steepest")),
    ("single_peak", bool),
)
SENT, TAKEN, MERGED, CURVES = range(4)  # behind a junction, ahead of it, and of those who join

# The cars beyond an end, if its boundary condition has `given` them. One that `varies` is asked
# before each step, and a step is then no longer than 1/`rate`, even while the road is empty.
GHOST = record_type(
    ("given", bool),
    ("varies", bool),
    *((name, float) for name in ("rate", "rho", "omega", "m", "target")),
)


class RoadTables(NamedTuple):
    """Unless it is `active` the road is plain and nothing is counted."""

    active: bool
    limited: bool  # whether it has a speed limit
    coefficients: Array
    arriving: Array  # a program from ρ to V, ω, m and the lag of cars that arrive
    free_branch: Array  # rising flows of one lane, and their densities in equilibrium
    epochs: Array  # when each ends; the last never does
    zonings: Array  # (zonings, LANES, columns): the first coefficients, for each set of zones
    zoning: NDArray[np.intp]  # which of those holds in each epoch
    timetable: Array  # (epochs, junctions, RULES)
    junctions: Records
    curves: Records  # (junctions, CURVES)
    ends: Records  # GHOST, at the start and the end
    cells: Array  # (frames, 2, cells + 1)
    points: Array  # (frames, junctions, ENTRIES)

    def begun(self, frames: int, waiting: Array | float) -> RoadTables:
        """With its own scratch and empty counters, for a run that starts with these queues."""
        if not self.active:
            return self
        junctions, points = self.junctions.copy(), np.zeros((frames, *self.points.shape[1:]))
        junctions["queue"] = points[0, :, WAITING] = waiting
        return self._replace(
            coefficients=self.coefficients.copy(),
            junctions=junctions,
            ends=self.ends.copy(),
            curves=np.full((junctions.size, CURVES), np.nan, CURVE),
            cells=np.zeros((frames, *self.cells.shape[1:])),
            points=points,
        )


PLAIN_ROAD = RoadTables(
    False, False, np.empty((COEFFICIENTS, 0)), np.empty((0, 8)), np.empty((2, 0)),
    np.array([np.inf]), np.empty((1, LANES, 0)), np.zeros(1, np.intp),
    np.empty((1, 0, RULES)), np.empty(0, JUNCTION), np.empty((0, CURVES), CURVE),
    np.zeros(2, GHOST), np.empty((0, 2, 0)), np.empty((0, 0, ENTRIES)),
)  # fmt: skip
