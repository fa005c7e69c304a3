"""The schemes that `simulate` offers. On the fixed grid, a scheme is its flux."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from types import FunctionType

from ...errors import Refusal
from ...models.roads import Road
from ...parameters import Choice, Number, quoted
from .flux_loop import NEEDS, FaceState, Flux

_ORDER = Number(2, "order", "", integer=True, at_least=1, at_most=2)


@dataclass(frozen=True)
class Scheme:
    """A numerical `flux` on the fixed grid, of `order` 1, or 2 with MUSCL–Hancock's face states.

    `flux(left, right)` gets the `FaceState` on each side of one face. It returns the fluxes of ρ,
    ρω and ρm. If those are forward·(1, ω, m)_left + backward·(1, ω, m)_right, it may return just
    forward ≥ 0 and backward ≤ 0, which keeps a constant ω or m exact.

    A flux that `needs` "speeds" also gets slowest ≤ 0 ≤ fastest, which bound the speeds of the two
    states and of all between them. One that needs "flow" gets the flow of the exact 1-wave through
    the face. With `shortcuts`, Godunov's flux stands in for it among like cars, which is quicker.
    Without a flux, the scheme is the Lagrangian one. `label` is for menus.
    """

    flux: Flux | None
    order: int = 2
    _: KW_ONLY
    needs: str | None = None
    shortcuts: bool = False
    label: str = ""

    def __post_init__(self) -> None:
        if not isinstance(getattr(self.flux, "py_func", self.flux), FunctionType | None):
            raise Refusal(f"flux = {quoted(self.flux)} is not allowed: it must be a function.")
        if self.needs not in list(NEEDS):
            raise Refusal(f'needs = {quoted(self.needs)} is not allowed: use "speeds" or "flow".')
        object.__setattr__(self, "order", _ORDER.check("order", self.order))

    @property
    def moving(self) -> bool:
        """Whether its cells move with the cars."""
        return self.flux is None


def godunov(left: FaceState, right: FaceState, flow: float) -> tuple[float, float]:
    """The flux of the exact solution (Godunov 1959). Cars cross backward if those ahead reverse."""
    return max(flow, 0.0), right.rho * min(right.v, 0.0)


def rusanov(
    left: FaceState, right: FaceState, slowest: float, fastest: float
) -> tuple[float, float]:
    """The mean flux, less the jump times half the highest speed (Rusanov 1961)."""
    speed = max(-slowest, fastest)
    return 0.5 * left.rho * (left.v + speed), 0.5 * right.rho * (right.v - speed)


def hll(left: FaceState, right: FaceState, slowest: float, fastest: float) -> tuple[float, float]:
    """One mean state between the slowest and the fastest wave (Harten, Lax and van Leer 1983)."""
    # Cars that leave a queue get faster than either state.
    fastest = fastest if right.rho > 0.0 else max(-slowest, fastest)
    share = fastest / max(fastest - slowest, 1e-300)
    return share * left.rho * (left.v - slowest), (1 - share) * right.rho * (right.v - fastest)


SCHEMES = {
    "moving": Scheme(None, 2, shortcuts=True, label="Lagrangian (moving mesh), second order"),
    "godunov1": Scheme(godunov, 1, needs="flow", shortcuts=True, label="Godunov, first order"),
    "godunov2": Scheme(godunov, 2, needs="flow", shortcuts=True, label="Godunov, second order"),
    "rusanov1": Scheme(rusanov, 1, needs="speeds", label="Rusanov, first order"),
    "rusanov2": Scheme(rusanov, 2, needs="speeds", label="Rusanov, second order"),
    "hll1": Scheme(hll, 1, needs="speeds", label="HLL, first order"),
    "hll2": Scheme(hll, 2, needs="speeds", label="HLL, second order"),
}

SCHEME = Choice(
    "moving",
    "scheme",
    "Cells that move with the cars keep contacts exact. A fixed grid invents velocity there.",
    options={name: scheme.label for name, scheme in SCHEMES.items()},
)


def as_scheme(scheme: str | Scheme) -> Scheme:
    return scheme if isinstance(scheme, Scheme) else SCHEMES[SCHEME.check("scheme", scheme)]


def scheme_for(asked: str | Scheme | None, road: Road, usual: str | Scheme) -> str | Scheme:
    """The scheme `asked` for, which must take the road. By default the `usual` one, if that can."""
    scheme = usual if asked is None else asked
    if not as_scheme(scheme).moving or road.plain:
        return scheme
    if asked is None:
        return "godunov2"
    raise Refusal(
        f"scheme = {asked!r} is not allowed on a road with an entrance, several lanes or "
        "features, or a state given at an end: its cells move, and these stay put. Use a fixed "
        'grid, such as "godunov2".'
    )
