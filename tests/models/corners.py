"""The far ends of each closure's sliders."""

import piu_core as piu

# Its parameters bound one another. Every corner of this box is allowed, and one only just.
_BAND = {"beta": (0.1, 1.0), "low": (0.0, 0.4), "high": (0.5, 1.0), "strength": (0.1, 0.94)}


def corners(kind):
    spans = {name: each.span for name, each in kind().declared().items() if name != "formula"}
    return spans | _BAND if kind is piu.UnstableBand else spans
