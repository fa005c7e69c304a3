"""The PIU traffic model: exact solutions, stability, simulation and calibration.

Everything public is listed in `__all__`. The modules behind it may change between releases.
"""

from .analysis.jams.jam import NoSingleJam, TravellingJam, travelling_jam
from .analysis.jams.region import JamRegion, jam_regions
from .analysis.riemann.eigenstructure import conserved, conserved_flux, eigensystem
from .analysis.riemann.entropy import entropy_pair
from .analysis.riemann.solution import NoSolution, RiemannSolution, Wave
from .analysis.riemann.solve import solve_riemann
from .analysis.stability.expansion import diffusion_matrix, h_expansion, with_first_order_h
from .analysis.stability.faults import Fault, closure_faults
from .analysis.stability.sign_table import Regime, SignRow, regime_map, sign_table
from .analysis.stability.string_stability import RingStability, ring_stability, string_stable
from .analysis.stability.targets import TargetFit, fit_targets
from .data.drivers.driver import Driver
from .data.drivers.example import example_platoon
from .data.drivers.fit import PlatoonFit, fit_drivers
from .data.example import example_file
from .data.fitting.closures import fit_closures
from .data.fitting.fit import Fit
from .data.fitting.groups import fit_groups
from .data.fitting.options import FitOptions
from .data.measurements import Measurements
from .data.reading.measuring import measure
from .data.reading.options import Question, ReadOptions
from .data.reading.table import read_table
from .data.trajectories.options import PlatoonOptions
from .data.trajectories.platoon import Platoon
from .data.trajectories.reading import read_platoon
from .data.units import Units
from .errors import Refusal
from .experiments.numbers import Amount
from .models.capacity import Capacity, capacity
from .models.closures import Closure
from .models.closures.formula import Formula
from .models.closures.kinetic import Kinetic
from .models.closures.matteo import Matteo
from .models.closures.newell_franklin import NewellFranklin
from .models.closures.pipes_munjal import Greenshields, PipesMunjal
from .models.closures.power_law import PowerLaw
from .models.closures.triangular import Triangular
from .models.closures.unstable_band import UnstableBand
from .models.expression.tokens import FormulaError
from .models.family import Model
from .models.initial import Bump, Disturbance, Jump, Noise, Sine, Steps, Uniform
from .models.piu import PIU
from .models.relatives import ARZ, LWR, TOM, EquilibriumSystem, Multiclass
from .models.response import Affine, Exponential, Power, Response
from .models.roads import Corridor, OpenRoad, Ring, Road
from .models.roads.boundaries import Boundary, Extrapolated, Periodic, Prescribed
from .models.roads.features import (
    Blockage,
    Feature,
    Lanes,
    OffRamp,
    OnRamp,
    Point,
    Signal,
    SlowZone,
    SpeedLimit,
    Zone,
)
from .models.roads.metering import Alinea
from .models.state import State
from .models.uniform_flow import UniformFlow, Verdict
from .parameters import Number
from .progress import Cancelled
from .scenario import Scenario
from .solvers.cars.follow import follow_the_leader
from .solvers.cars.run import CarFrame, CarRun
from .solvers.cars.settings import BrakingPulse, RedLight, SpeedCap, Trucks
from .solvers.incidents import Incident
from .solvers.reduced.coefficients import BackwardDiffusion
from .solvers.reduced.errors import ReductionErrors, reduction_errors
from .solvers.reduced.run import ReducedRun
from .solvers.reduced.solve import chapman_enskog, hamilton_jacobi
from .solvers.volumes.counting.counted import Detector, Queue
from .solvers.volumes.counting.queueing import Queueing
from .solvers.volumes.flux_loop import FaceState
from .solvers.volumes.run import Run
from .solvers.volumes.schemes import Scheme
from .solvers.volumes.simulation import estimate_updates, simulate

__all__ = [
    "ARZ",
    "LWR",
    "PIU",
    "TOM",
    "Affine",
    "Alinea",
    "Amount",
    "BackwardDiffusion",
    "Blockage",
    "Boundary",
    "BrakingPulse",
    "Bump",
    "Cancelled",
    "Capacity",
    "CarFrame",
    "CarRun",
    "Closure",
    "Corridor",
    "Detector",
    "Disturbance",
    "Driver",
    "EquilibriumSystem",
    "Exponential",
    "Extrapolated",
    "FaceState",
    "Fault",
    "Feature",
    "Fit",
    "FitOptions",
    "Formula",
    "FormulaError",
    "Greenshields",
    "Incident",
    "JamRegion",
    "Jump",
    "Kinetic",
    "Lanes",
    "Matteo",
    "Measurements",
    "Model",
    "Multiclass",
    "NewellFranklin",
    "NoSingleJam",
    "NoSolution",
    "Noise",
    "Number",
    "OffRamp",
    "OnRamp",
    "OpenRoad",
    "Periodic",
    "PipesMunjal",
    "Platoon",
    "PlatoonFit",
    "PlatoonOptions",
    "Point",
    "Power",
    "PowerLaw",
    "Prescribed",
    "Question",
    "Queue",
    "Queueing",
    "ReadOptions",
    "RedLight",
    "ReducedRun",
    "ReductionErrors",
    "Refusal",
    "Regime",
    "Response",
    "RiemannSolution",
    "Ring",
    "RingStability",
    "Road",
    "Run",
    "Scenario",
    "Scheme",
    "SignRow",
    "Signal",
    "Sine",
    "SlowZone",
    "SpeedCap",
    "SpeedLimit",
    "State",
    "Steps",
    "TargetFit",
    "TravellingJam",
    "Triangular",
    "Trucks",
    "Uniform",
    "UniformFlow",
    "Units",
    "UnstableBand",
    "Verdict",
    "Wave",
    "Zone",
    "capacity",
    "chapman_enskog",
    "closure_faults",
    "conserved",
    "conserved_flux",
    "diffusion_matrix",
    "eigensystem",
    "entropy_pair",
    "estimate_updates",
    "example_file",
    "example_platoon",
    "fit_closures",
    "fit_drivers",
    "fit_groups",
    "fit_targets",
    "follow_the_leader",
    "h_expansion",
    "hamilton_jacobi",
    "jam_regions",
    "measure",
    "read_platoon",
    "read_table",
    "reduction_errors",
    "regime_map",
    "ring_stability",
    "sign_table",
    "simulate",
    "solve_riemann",
    "string_stable",
    "travelling_jam",
    "with_first_order_h",
]
