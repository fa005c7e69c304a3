"""The data that the finite-volume kernels share.

A mesh has shape (2, ROWS, columns): two copies of each row, of which `slots` names the current one.
A step writes the other copy, so a step that turns out too long is simply taken again. Cell i is in
column GHOSTS + i. Its cars fill WIDTH, and GAP is the empty road from them to the next cell.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from numpy.typing import NDArray

from ...arrays import Array
from ...kernels import record_type
from ..compiled.machine import BLOCK
from ..fastmath import inlined, larger, smaller

# Of h or ω, whichever relaxes, the mesh lacks the term pending·target of the last step, so that the
# target is evaluated only once a step. The last two rows are not saved. FREE is for the Lagrangian
# scheme: the speed of a cell's cars on an empty road, less their ω if that relaxes. KNOWN_LAG
# counts only with `Setup.scaling`.
WIDTH, GAP, MASS, OMEGA, MARKER, FREE, KNOWN_LAG = range(7)
ROWS, SAVED_ROWS = 7, 5
GHOSTS = 2
SPARE_COLUMNS = 64  # for the ghosts, and for loops that run on to a whole number of vectors
TILE = BLOCK - 8  # cells updated at a time; with their neighbours they fill a block

# The rows of the table of incidents. Those from NO_EQUILIBRIUM on end the run.
KINDS = (
    *("overfull", "reversing", "rising-speed", "unbounded-h", "false-speed"),
    *("no-equilibrium", "undefined", "falling-pressure", "collision"),
)
OVERFULL, REVERSING, RISING_SPEED, UNBOUNDED_H, FALSE_SPEED = range(5)
NO_EQUILIBRIUM, UNDEFINED, FALLING_PRESSURE, COLLISION = range(5, 9)
CELL, VALUE, TIME, PLACE = range(4)  # its columns; CELL is −1 until it happens


class Setup(NamedTuple):
    """What stays the same throughout a run."""

    pressure: Array  # these four are the programs of `CompiledModel`
    target: Array
    then_pressure: Array
    then_deficit: Array
    relaxes_h: bool
    relaxes_speed: bool
    eps: float
    power_law: bool  # whether p = a(h)·ρ^γ/γ
    gamma: float  # its γ
    limiter: float  # 2 is the MC limiter, 1 is minmod and 0 is first order
    needs_flow: bool  # whether the flux takes that of the exact 1-wave
    needs_speeds: bool  # whether it takes bounds on the wave speeds
    scaling: bool  # whether lags may be recalled, as in scaling.py; never with active road tables
    concave: bool  # whether all cars are known to share one concave flow curve
    steepening: float  # a shock outruns the lag by at most this times its jump in v
    h_zero: float  # with relaxation, a(h)^(1/γ) goes with (h − h_zero)^room_power
    room_power: float
    rho_max: float
    pole: float  # of the pressure; a step that would reach it is too long
    chords: bool  # whether a braking wave's speed is that of its shocks, not its least λ1
    peak: float  # the highest density at t = 0
    crushed: float  # only cars that cannot brake get denser than this; ∞ if all can
    top_speed: float  # a higher v is the fixed grid's invention; ∞ if that cannot be told
    ring: bool
    inflow: bool  # whether there are cars behind the start of an open road
    start: float
    end: float
    spacing: float  # the width of a cell at t = 0
    margin: float  # how far the Lagrangian mesh reaches beyond an open road
    noise: float  # speeds below this are rounding error
    empty: float  # on the fixed grid, densities below this are rounding error


CLOCK = record_type(
    ("t", float),
    ("rear", float),  # the position of the first cell
    ("pending", float),
    ("rate", float),  # the expected 1/Δt of the longest stable step
    ("travel", float),  # of the end cells since the last remeshing
    ("narrowest", float),
    ("cells", int),
    ("steps", int),
    ("remeshed", int),  # the step at which that last happened
    ("split_due", int),  # the step at which to look for wide cells next
    ("updates", int),
    ("effort", int),  # the updates, with those of repeated steps
    ("frames", int),
    ("epoch", int),  # of the road's timetable
    ("zoning", int),  # the set of zones that the road's coefficients hold
    ("asked", float),  # the time for which the boundary conditions were last asked
)
Clock = Any  # a record of CLOCK
Records = NDArray[Any]  # of CLOCK or FRAME

FRAME = record_type(
    ("t", float), ("rear", float), ("pending", float), ("first", int), ("cells", int)
)


class Tile(NamedTuple):
    """A block of columns. Entry j is cell `first + j`; those from `low` to `high` are its own."""

    first: int
    low: int
    high: int
    length: int  # of the loops over it


@inlined
def relaxes(setup: Setup) -> bool:
    return setup.relaxes_h or setup.relaxes_speed


@inlined
def whole_vectors(count: int) -> int:
    """A loop length that leaves no scalar remainder."""
    return (count + 15) & -16


@inlined
def limited(behind: float, ahead: float, limiter: float) -> float:
    """The central difference, kept within `limiter` times each one-sided one."""
    low = smaller(limiter * larger(behind, ahead), 0.0)
    high = larger(limiter * smaller(behind, ahead), 0.0)
    return smaller(larger(0.5 * (behind + ahead), low), high)
