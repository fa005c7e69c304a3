"""PyClaw as a peer: its classic second-order scheme with the MC limiter, on −1 < x < 1."""

import importlib
import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np


def installed():
    return importlib.util.find_spec("clawpack") is not None


@dataclass
class PeerRun:
    rho: np.ndarray
    steps: int
    seconds: float  # of the time loop alone

    def density(self, x):
        """The MC-limited linear reconstruction, as our own runs are sampled."""
        padded, cells = np.pad(self.rho, 1, "edge"), self.rho.size
        back, forth = np.diff(padded)[:-1], np.diff(padded)[1:]
        bound = 2 * np.minimum(np.abs(back), np.abs(forth)) * (back * forth > 0)
        along = (x + 1) / 2 * cells
        cell = along.astype(int)
        return self.rho[cell] + np.clip((back + forth) / 2, -bound, bound)[cell] * (
            along - cell - 0.5
        )


@cache
def _pyclaw():
    # Left alone, the import opens a log file in the working folder and a handler for syslog.
    with mock.patch("logging.config.fileConfig"):
        return importlib.import_module("clawpack.pyclaw")


@cache
def hll_solver():
    """piu_hll.f90, compiled by f2py for this processor."""
    source = Path(__file__).with_name("piu_hll.f90")
    command = [sys.executable, "-m", "numpy.f2py", "-c", str(source), "-m", "piu_hll"]
    command += ["--backend", "meson", "--f90flags=-O3 -march=native"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        built = subprocess.run(
            command, cwd=folder, env={**os.environ, "PATH": path}, capture_output=True, text=True
        )
        if built.returncode:
            raise RuntimeError(f"f2py needs gfortran, meson and ninja:\n{built.stderr[-1500:]}")
        spec = importlib.util.spec_from_file_location("piu_hll", next(Path(folder).glob("*.so")))
        return importlib.util.module_from_spec(spec)


def piu_jump(model, left, right, t_end, cells):
    """A Riemann problem of PIU with a(h) = 1 + h."""
    solver = _pyclaw().ClawSolver1D(hll_solver())
    solver.num_eqn, solver.num_waves, solver.fwave = 3, 2, False
    behind, ahead = (s.rho * np.array([[1], [model.omega(s)], [s.h]]) for s in (left, right))
    speed = max(max(abs(s.v), abs(model.lambda1(s))) for s in (left, right))
    data = {"gamma": model.gamma}
    return _solve(solver, data, lambda x: np.where(x < 0, behind, ahead), speed, t_end, cells)


def piu_relaxing(model, initial, t_end, cells):
    """Relaxing PIU with MATTEO and a(h) = h on a ring, by Godunov splitting, PyClaw's default.

    The solver's a is 1 + h, so it carries h − 1. The source is solved exactly, in Fortran too.
    """
    module, closure = hll_solver(), model.closure
    solver = _pyclaw().ClawSolver1D(module)
    solver.num_eqn, solver.num_waves, solver.fwave = 3, 2, False
    constants = model.gamma, closure.beta, closure.lam, closure.alpha
    solver.step_source = lambda _, state, dt: module.relax(state.q, dt / model.eps, *constants)

    def conserved(x):
        state = initial(x + 1)
        return state.rho * np.array([np.ones_like(x), model.omega(state), state.h - 1])

    state = initial(np.linspace(0, 2, 101))
    speed = max(np.abs(state.v).max(), np.abs(model.lambda1(state)).max())
    return _solve(solver, {"gamma": model.gamma}, conserved, speed, t_end, cells, ring=True)


def greenshields(density, t_end, cells):
    """LWR with V = 1 − ρ, by PyClaw's own traffic solver."""
    solver = _pyclaw().ClawSolver1D(importlib.import_module("clawpack.riemann").traffic_1D)
    return _solve(solver, {"umax": 1.0, "efix": True}, density, 1.0, t_end, cells)


def _solve(solver, data, initial, speed, t_end, cells, ring=False):
    pyclaw = _pyclaw()
    solver.order, solver.limiters = 2, pyclaw.limiters.tvd.MC
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic if ring else pyclaw.BC.extrap
    solver.max_steps, solver.dt = 10**9, 0.9 * 2 / cells / speed
    domain = pyclaw.Domain(pyclaw.Dimension(-1.0, 1.0, cells, name="x"))
    state = pyclaw.State(domain, solver.num_eqn)
    state.problem_data.update(data)
    state.q[:] = initial(state.grid.x.centers)
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    began = time.thread_time()
    status = solver.evolve_to_time(solution, t_end)
    return PeerRun(solution.state.q[0].copy(), status["numsteps"], time.thread_time() - began)
