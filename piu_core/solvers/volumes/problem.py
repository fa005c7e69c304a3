"""What a run is given: all that stays the same throughout, and a mesh to start from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ...arrays import Array
from ...models.family import Model
from ...models.roads import Road
from ..compiled import CompiledModel
from .layout import Setup
from .road.arrivals import Arrivals
from .road.tables import RoadTables
from .schemes import Scheme


@dataclass(frozen=True, eq=False)
class Problem:
    model: Model
    compiled: CompiledModel
    road: Road
    scheme: Scheme
    setup: Setup
    tables: RoadTables
    arrivals: Arrivals | None


class Start(NamedTuple):
    """The saved `rows` of a mesh, where it begins, and the queue at each junction."""

    problem: Problem
    rows: Array
    rear: float
    waiting: Array | float = 0.0
    pending: float = 0.0
