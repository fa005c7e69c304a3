"""The part of a script that prints a Riemann solution."""

from ..source import Printer


def printing_exact(show: Printer) -> tuple[str, ...]:
    """Lines that print the states and the waves of the script's `exact`."""
    return (
        'for name in ("left", "middle", "right"):',
        "    rho, v, h = getattr(exact, name)",
        f'    print(name, f"density {show("density", "rho")}, speed {show("speed", "v")}")',
        "for wave in exact.waves:",
        "    slowest, fastest = wave.slowest, wave.fastest",
        f'    print(wave.kind, f"{show("speed", "slowest")} to {show("speed", "fastest")}")',
    )
