"""A model as data for kernels, so that no parameter or formula ever causes a compile.

    law = law_of(model)                  # cached; its programs are what kernels take
    registers = law.registers()          # scratch space, one for each thread
    pressure(law, registers, rho, m, p, lag)

`pressure` and `equilibrium` fill contiguous float arrays of any length,
and are accurate to rounding for every ρ > 0.
"""

from .evaluate import Law, equilibrium, pressure
from .formulas import law_of

__all__ = ["Law", "equilibrium", "law_of", "pressure"]
