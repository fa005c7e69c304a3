"""The numbers of a comparison. After the dot in each name comes that of a model."""

from __future__ import annotations

from ..numbers import SHARE, UNCHECKED, Definition, Glossary

NUMBERS = Glossary(
    difference=Definition(
        SHARE, "difference", digits=2,
        meaning="The share of the cars that do not lie under both this model's density curve and "
        "the fullest model's, of whichever holds more.",
    ),
    l1_distance=Definition(
        "cars", "L1 distance", "The area between those two curves.", digits=2, tolerance=UNCHECKED
    ),
    gain=Definition(
        "", "gain in height", "On the ring, the range of the density over that at the start.",
        digits=2, tolerance=UNCHECKED,
    ),
)  # fmt: skip


def by_model(**quantities: dict[str, float]) -> dict[str, float]:
    return {
        f"{name}.{model}": value
        for name, each in quantities.items()
        for model, value in each.items()
    }
