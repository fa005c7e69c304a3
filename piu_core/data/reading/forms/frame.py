"""A pandas DataFrame."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....errors import Refusal
from ..cells import cell_of
from ..layout import MOST_COLUMNS, Layout
from .grid import CellGrid, Rows, too_wide

if TYPE_CHECKING:
    from pandas import DataFrame


def read_frame(frame: DataFrame) -> CellGrid:
    """Its rows count from 1. An index that has a name or holds times comes first, as a column."""
    if frame.empty:
        raise Refusal("The DataFrame is empty.")
    if frame.shape[1] > MOST_COLUMNS:
        raise too_wide()
    if frame.index.dtype.kind in "mM" and frame.index.name is None:
        frame = frame.rename_axis("time")
    if levels := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(levels)
    else:
        frame = frame.copy()

    def rows() -> Rows:
        whole = zip(frame.itertuples(index=False, name=None), frame.isna().to_numpy(), strict=True)
        for number, (values, absent) in enumerate(whole, 1):
            yield number, ["" if gap else cell_of(x) for x, gap in zip(values, absent, strict=True)]

    labels = (label if isinstance(label, tuple) else (label,) for label in frame.columns)
    names = tuple(" ".join(map(str, label)).strip() for label in labels)
    if names == tuple(map(str, range(len(names)))):  # as pandas numbers columns without a header
        names = ("",) * len(names)
    return CellGrid(rows, len(frame), "Read from a DataFrame.", layout=Layout(None, 0, names))
