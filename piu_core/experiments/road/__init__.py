"""A road with bottlenecks, signals and ramps, in real units."""

from .run import RoadResult
from .settings import RoadExperiment

__all__ = ["RoadExperiment", "RoadResult"]
