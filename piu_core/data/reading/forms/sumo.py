"""The XML that the simulator SUMO writes for its induction loops and its floating cars."""

from __future__ import annotations

from collections.abc import Iterator

from ....errors import Refusal
from ....parameters import quoted
from ..layout import Layout
from .grid import CellGrid, Rows
from .markup import parse
from .packing import Blocks

# SUMO's manual fixes the units, and a loop lies on one lane.
_UNITS = {
    "flow": "veh/h/lane",
    "speed": "m/s",
    "harmonicMeanSpeed": "m/s",
    "meanSpeed": "m/s",
    "occupancy": "%",
    "meanOccupancy": "%",
}
# By the first tag: what the file is, the tag of each row, and the tag around a group of rows.
_OUTPUTS = {
    "detector": ("detector output", "interval", ""),
    "fcd-export": ("floating car data", "vehicle", "timestep"),
}


def read_sumo(blocks: Blocks) -> CellGrid:
    """A row for each interval, or each vehicle and time, and a column for each attribute."""
    first = next(_records(blocks), None)
    if first is None:
        raise Refusal("The XML has no <interval> or <vehicle>: SUMO recorded nothing.")
    (kind, tag, _), names = _OUTPUTS[first[0]], tuple(first[1])

    def rows() -> Rows:
        return enumerate(
            ([each.get(name, "") for name in names] for _, each in _records(blocks)), 1
        )

    layout = Layout(None, 0, names, units=tuple(_UNITS.get(name, "") for name in names))
    length = sum(block.count(f"<{tag}".encode()) for block in blocks())
    return CellGrid(
        rows, length, f"Read as SUMO's {kind}, with one row for each {tag}.", layout=layout
    )


def _records(blocks: Blocks) -> Iterator[tuple[str, dict[str, str]]]:
    """The first tag, and a row's attributes: in a group, named as by SUMO's xml2csv.py."""
    found: list[tuple[str, dict[str, str]]] = []
    root, group = "", {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal root, group
        root = root or tag
        if root not in _OUTPUTS:
            raise Refusal(
                f"The file is XML that starts with {quoted(root)}. The only XML that is read is "
                f"SUMO's, which starts with {' or '.join(map(quoted, _OUTPUTS))}."
            )
        _, row_tag, group_tag = _OUTPUTS[root]
        if group_tag:
            attributes = {f"{tag}_{name}": value for name, value in attributes.items()}
        if tag == group_tag:
            group = attributes
        elif tag == row_tag:
            found.append((root, group | attributes))

    for _ in parse(blocks, "The file", start):
        yield from found
        found.clear()
