"""Published formats of trajectories, and what their manuals fix."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Format:
    """Known by its `marks`. All names are a heading's `word`."""

    name: str = ""
    marks: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)
    length_unit: str = ""
    speed_unit: str = ""
    distance: str = ""
    rates: dict[str, float] = field(default_factory=dict)  # of each time column, per second
    link_mark: str = ""  # positions restart on each link, and this ends the link in a lane's name


# NGSIM is in feet, but copies in metres keep its names.
NGSIM = Format(
    "NGSIM", ("vehicleid", "frameid", "localy"),
    {"time": "frameid", "position": "localy", "distance": "spaceheadway"},
    distance="spacing", rates={"frameid": 10, "globaltime": 1000},
)  # fmt: skip
HIGHD = Format(
    "highD", ("frame", "id", "x", "width", "xvelocity", "precedingid"),
    {"position": "x", "speed": "xvelocity", "length": "width"}, "m", "m/s", rates={"frame": 25},
)  # fmt: skip
SUMO = Format(
    "SUMO", ("timesteptime", "vehicleid"), {"position": "vehiclepos"}, "m", "m/s", link_mark="_"
)
VISSIM = Format("Vissim", ("simsec", "no"), {"car": "no"}, link_mark="-")
OPENACC = Format("OpenACC", ("time", "speed1", "speed2", "ivs1"), {}, "m", "m/s", "gap")
FORMATS = NGSIM, HIGHD, SUMO, VISSIM, OPENACC

# NGSIM's original files have no header. Those of streets have six more columns than motorways'.
_START = "Vehicle_ID Frame_ID Total_Frames Global_Time Local_X Local_Y Global_X Global_Y v_Length"
_START += " v_Width v_Class v_Vel v_Acc Lane_ID"
_STREETS = "O_Zone D_Zone Int_ID Section_ID Direction Movement"
_END = "Preceding Following Space_Headway Time_Headway"
NGSIM_NAMES = {18: f"{_START} {_END}".split(), 24: f"{_START} {_STREETS} {_END}".split()}
