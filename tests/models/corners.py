"""The far ends of each closure's sliders."""

import piu_core as piu

# Their parameters bound one another. Every corner of these boxes is allowed, and one only just.
_BAND = {"beta": (0.1, 1.0), "low": (0.0, 0.4), "high": (0.5, 1.0), "strength": (0.1, 0.94)}
_TRIANGLE = {"omega0": (0.55, 2.0), "rho_max": (1.0, 2.0)}


def corners(kind):
    spans = {name: each.span for name, each in kind().declared().items() if name != "formula"}
    return spans | {piu.UnstableBand: _BAND, piu.Triangular: _TRIANGLE}.get(kind, {})
