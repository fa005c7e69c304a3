"""The fixed grid's update of a tile from the fluxes through its faces."""

from __future__ import annotations

from typing import NamedTuple

from ...arrays import Array
from ..fastmath import inlined, inner_kernel, larger, smaller, vector_loop
from .layout import GHOSTS, MARKER, MASS, OMEGA, Setup, whole_vectors
from .speeds import Weights
from .workspace import Workspace


class Carried(NamedTuple):
    """A field that travels with the cars: in the cells, and at their two faces."""

    cell: Array
    front: Array
    rear: Array


@inner_kernel
def transport(
    setup: Setup, weights: Weights, dt: float, mesh: Array, slots: Array, work: Workspace,
    first: int, count: int,
) -> int:  # fmt: skip
    """Write the cells after `dt`. Returns the number that lost more than they had."""
    front, rear, own, n = work.front, work.rear, first + GHOSTS, whole_vectors(count)
    mass, new_mass = mesh[slots[MASS], MASS][first:], mesh[1 - slots[MASS], MASS][own:]
    negative = _move_mass(dt, work, mass, new_mass, count)
    for row in (OMEGA, MARKER):
        old, new = mesh[slots[row], row][first:], mesh[1 - slots[row], row][own:]
        if setup.relaxes_h if row == MARKER else setup.relaxes_speed:
            now = Carried(work.now[:], front.now[:], rear.now[:])
            target = Carried(work.target[:], front.target[:], rear.target[:])
            _carry(setup, dt, work, mass, now, row, new, count)
            _carry(setup, dt, work, mass, target, row, work.carried_target[:], count)
            _relax(weights, work.now[:], work.target[:], work.carried_target[:], new, n)
        elif row == MARKER:
            _carry(setup, dt, work, mass, Carried(old, front.m[:], rear.m[:]), row, new, count)
        else:
            _carry(
                setup, dt, work, mass, Carried(old, front.omega[:], rear.omega[:]), row, new, count
            )
    return negative


@inner_kernel
def _carry(
    setup: Setup, dt: float, work: Workspace, mass: Array, field: Carried, row: int, new: Array,
    count: int,
) -> None:  # fmt: skip
    """Move a field with the cars, as the flux moves the one in this row of the mesh."""
    upwind(
        dt,
        work.forward[:],
        work.backward[:],
        field,
        mass,
        work.per_mass[:],
        new,
        whole_vectors(count),
    )
    if work.has_extra:
        extra = work.extra_m[:] if row == MARKER else work.extra_omega[:]
        for k in range(count):
            new[k] += dt * (extra[k] - extra[k + 1]) * work.per_mass[k]
    if row == MARKER and setup.room_power < 1:
        _mix_by_room(setup, dt, work, field, mass, new, count)


@inlined
def _unlike(zero: float, h: Array, k: int) -> bool:
    """Whether three neighbours differ by more than a factor of 2, counted from `zero`."""
    behind, here, ahead = h[k] - zero, h[k + 1] - zero, h[k + 2] - zero
    return larger(larger(behind, here), ahead) > 2 * smaller(smaller(behind, here), ahead)


@vector_loop
def flatten_unlike(zero: float, h: Array, limiter: Array, n: int) -> None:
    """Among very unlike cars, separate slopes of ρ and h would invent a pressure."""
    for k in range(n):
        limiter[k] *= 0.0 if _unlike(zero, h, k) else 1.0


@vector_loop
def _move_mass(dt: float, work: Workspace, mass: Array, new_mass: Array, count: int) -> int:
    """Also note 1/mass, or 0 for none. Returns the number of cells that lost more than they had."""
    forward, backward, per_mass, negative = work.forward[:], work.backward[:], work.per_mass[:], 0
    for k in range(whole_vectors(count)):
        behind, ahead = forward[k] + backward[k], forward[k + 1] + backward[k + 1]
        new_mass[k] = new = mass[k + GHOSTS] + dt * (behind - ahead)
        per_mass[k] = 1.0 / new if new > 1e-300 else 0.0
        kept = mass[k + GHOSTS] + dt * (backward[k] - forward[k + 1])
        negative += (not kept >= 0.0) & (k < count)
    return negative


@vector_loop
def upwind(
    dt: float, forward: Array, backward: Array, field: Carried, mass: Array, per_mass: Array,
    new: Array, n: int,
) -> None:  # fmt: skip
    """The conservative update of ρ·field, as a change of the field, so a constant stays exact."""
    old, front, rear = field
    for k in range(n):
        here, had, share = old[k + GHOSTS], mass[k + GHOSTS], per_mass[k]
        # A cell that fills up may have held an enormous h, whose rounding would swamp the new one.
        base = 0.0 if (had * share < 0.5) & (share > 0.0) else here
        behind = forward[k] * (front[k] - base) + backward[k] * (rear[k + 1] - base)
        ahead = forward[k + 1] * (front[k + 1] - base) + backward[k + 1] * (rear[k + 2] - base)
        change = had * (here - base) + dt * (behind - ahead)
        new[k] = base + (change * share if share > 0.0 else 0.0)


@inner_kernel
def _mix_by_room(
    setup: Setup, dt: float, work: Workspace, field: Carried, mass: Array, new: Array, count: int
) -> None:
    """Where very unlike cars meet, replace the mean h that `upwind` gave by a power mean.

    At one speed, the room that a car takes goes with a(h)^(1/γ), so that is what adds up. Beside
    empty road H may be unbounded, and a trace of such cars would swamp a plain mean.
    """
    forward, backward, per_mass = work.forward[:], work.backward[:], work.per_mass[:]
    (old, front, rear), zero, power = field, setup.h_zero, setup.room_power
    first, end = _unlike_span(zero, old[1:], count)
    for k in range(first, end):
        if per_mass[k] > 0.0 and _unlike(zero, old, k + 1):
            own = old[k + GHOSTS]
            own_room = larger(own - zero, 0.0) ** power
            room = mass[k + GHOSTS] * own_room
            for turn in range(4):
                face = k + (turn >> 1)
                flux, h = (
                    (backward[face], rear[face + 1]) if turn & 1 else (forward[face], front[face])
                )
                if flux != 0.0:
                    flux *= own_room if h == own else larger(h - zero, 0.0) ** power
                    room += dt * flux if face == k else -dt * flux
            new[k] = smaller(zero + (larger(room, 0.0) * per_mass[k]) ** (1 / power), new[k])


@vector_loop
def _unlike_span(zero: float, h: Array, count: int) -> tuple[int, int]:
    first, end = count, 0
    for k in range(whole_vectors(count)):
        found = _unlike(zero, h, k) & (k < count)
        first, end = min(first, k if found else count), max(end, k + 1 if found else 0)
    return first, end


@vector_loop
def _relax(weights: Weights, h: Array, H: Array, old_H: Array, new: Array, n: int) -> None:
    """Relax the carried h in `new`. Transport may not undershoot, or a(h) could cease to exist."""
    for k in range(n):
        carried = larger(smaller(smaller(h[k + 1], h[k + 2]), h[k + 3]), new[k])
        aim = larger(smaller(smaller(H[k + 1], H[k + 2]), H[k + 3]), old_H[k])
        new[k] = weights.decay * carried + (weights.phi1 - weights.decay) * aim
