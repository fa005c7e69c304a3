"""The schemes that `simulate` offers."""

from __future__ import annotations

from dataclasses import dataclass

from ...errors import Refusal
from ...models.roads import Road
from ...parameters import Choice
from .layout import GODUNOV, MOVING, RUSANOV


@dataclass(frozen=True)
class Scheme:
    """A `label` for menus, and the `order` of accuracy on smooth data."""

    label: str
    order: int
    _flux: int

    @property
    def moving(self) -> bool:
        return self._flux == MOVING


SCHEMES = {
    "moving": Scheme("Moving mesh, second order", 2, MOVING),
    "godunov1": Scheme("Godunov, first order", 1, GODUNOV),
    "godunov2": Scheme("Godunov, second order", 2, GODUNOV),
    "rusanov1": Scheme("Rusanov, first order", 1, RUSANOV),
    "rusanov2": Scheme("Rusanov, second order", 2, RUSANOV),
}

SCHEME = Choice(
    "moving",
    "scheme",
    "Cells that move with the cars keep contacts exact. A fixed grid invents velocity there.",
    options={name: scheme.label for name, scheme in SCHEMES.items()},
)


def scheme_for(name: str | None, road: Road) -> str:
    """The named scheme, which must be able to take the road. By default, the best that can."""
    if name is None:
        return SCHEME.default if road.plain else "godunov2"
    if SCHEMES[SCHEME.check("scheme", name)].moving and not road.plain:
        raise Refusal(
            f"scheme = {name!r} is not allowed on a road with an entrance, several lanes or "
            'features: its cells move, and these stay put. Use a fixed grid, such as "godunov2".'
        )
    return name
