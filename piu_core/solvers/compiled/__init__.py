"""A model as data for kernels, so that no parameter or formula ever causes a compile.

`tape.py` records a model's arithmetic as a program, and `machine.py` runs such programs.
"""

from .model import CompiledModel, compile_model

__all__ = ["CompiledModel", "compile_model"]
