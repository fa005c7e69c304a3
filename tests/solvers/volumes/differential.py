"""Seeded Riemann problems, each solved by a scheme and judged against the exact solution.

`python -m tests.solvers.volumes.differential 0 5000` tries those seeds and prints the failures.
"""

import math
import random
import sys
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import piu_core as piu
from piu_core import State
from piu_core.solvers.volumes.schemes import SCHEMES

# In all formulas, X is the density as a share of the jam density.
TRIANGULAR, FLAT_JAM = "min(1, 0.25*(1/X - 1))", "max(0, 1 - X/0.8)"
SPEEDS = (
    *(TRIANGULAR, FLAT_JAM, "min(1, 0.2/X, 0.5*(1/X - 1))", "max(1 - 2*X, 0.4*(1 - X))"),
    *("(1 - X)^2", "(1 - X)^1.5", "1/(1 + exp((X - 0.25)/0.06))", "exp(-8*X^2)"),
    *("1 - 0.5*min(X, 0.3) - max(X - 0.6, 0)*2", "1 - X^0.5", "-0.3*ln(X)"),
)
PRESSURES = (
    *("X^(1 + h)", "0.01*(X/(1.02 - X))^2", "0.1*h*X/(1.02 - X)", "0.5*X + 0.01*X/(1.02 - X)"),
    *("0.05*X/(1 + h - X)", "h*tanh(2*X)", "X + 0.4*h*tanh(10*(X - 0.5))", "max(X - 0.3*h, 0)"),
    *("h*sqrt(X)", "1 - sqrt(1.2 - X)", "X*(2.2 - X)", "0.3*h*ln(X)"),
)
# For a closure that fixes P: with a pole, with a ρP that is not convex, and neither.
OWN_PRESSURES = (
    *("X/(1.2 - X)", "(X/(1.05 - X))^2", "-ln(1 - X/1.1)", "X^2 + X^6", "expm1(3*X)"),
    *("X + 0.2*(tanh(10*(X - 0.5)) + tanh(5))", "X + 3*max(X - 0.4567, 0)", "X^3/(1.3 - X)"),
)
BUILT_IN = (
    *(piu.Greenshields(), piu.Kinetic(nu=1.0), piu.Kinetic(nu=2.0), piu.Kinetic(nu=3.5)),
    *(piu.Matteo(), piu.NewellFranklin(), piu.PipesMunjal(n=0.5), piu.PipesMunjal(n=4.0)),
)
# What the exact solver says where there is no solution, and the incidents that say the same.
REASONS = {
    "cannot brake": {"collision"},
    "speed rises": {"falling-pressure"},
    "not a finite real": {"undefined"},
}


@dataclass(frozen=True)
class Units:
    speed: float = 1.0
    density: float = 1.0
    length: float = 1.0

    def typed(self, formula):
        return f"{self.speed}*({formula.replace('X', f'(rho/{self.density})')})"


UNITS = Units(120.0, 150.0, 2.0), Units(33.0, 0.15, 2000.0), Units(0.004, 7000.0, 0.03)


class Case:
    """A problem that depends on the seed alone, written in any units."""

    def __init__(self, seed, units=Units()):
        self.draw, self.units = (draw := random.Random(seed)), units
        self.scheme = draw.choice(["moving", *SCHEMES])
        self.other_units = draw.choice(UNITS)
        self.model = draw.choice([self._lwr, self._equilibrium, self._typed, self._piu] * 2
                                 + [self._relaxing, self._relaxing]
                                 + [self._own_pressure, self._own_pressure_relaxing])()  # fmt: skip
        self.sides = self._state(), self._state()
        self.road = piu.OpenRoad(-units.length, units.length)

    def __repr__(self):
        return f"{self.model}, {self.sides}, {self.scheme}"

    def _closure(self, speeds=SPEEDS):
        draw, units = self.draw, self.units
        scales = {"omega0": units.speed, "rho_max": units.density}
        if draw.random() < 0.35:
            return draw.choice(BUILT_IN).replace(**scales)
        if draw.random() < 0.5:
            del scales["rho_max"]  # a formula in rho does not need it
        return piu.Formula(units.typed(draw.choice(speeds)), **scales)

    def _lwr(self):
        return piu.LWR(self._closure())

    def _equilibrium(self):
        return piu.EquilibriumSystem(self._closure())

    def _typed(self):
        if self.draw.random() < 0.2:
            f = self.draw.choice(["h + h^3/3", "exp(h)", "h + tanh(5*(h - 1))/3"])
            return piu.TOM(self.units.typed(f), f"rho/{self.units.density}")
        return piu.Multiclass(self.units.typed(self.draw.choice(PRESSURES)))

    def _piu(self):
        gamma = self.draw.choice([0.0, 0.05, 0.27, 1.0, 2.15, 4.0])
        scale = self.units.speed / self.units.density**gamma
        a = self.draw.choice([piu.Affine(scale, scale), piu.Power(scale, 2.0)])
        # The ω that a fixed grid averages holds a(h)·ln ρ, whose unit cancels only for an affine a.
        return piu.PIU(gamma, a if gamma or self.scheme == "moving" else piu.Affine(scale, scale))

    def _relaxing(self):
        closure = self._closure([TRIANGULAR, FLAT_JAM, *SPEEDS[:-1]])
        eps = self.draw.choice([1e-9, 1e-9, 0.05]) * self.units.length / self.units.speed
        return piu.PIU(self.draw.choice([1.0, 2.15, 4.0]), closure=closure, eps=eps)

    def _with_own_pressure(self):
        draw, units = self.draw, self.units
        scales = {"omega0": units.speed, "rho_max": units.density}
        if draw.random() < 0.2:
            return piu.UnstableBand(strength=draw.uniform(0.5, 10.0), **scales)
        V, P = draw.choice(["1 - X", "1 - X^2", "(1 - X)^2"]), draw.choice(OWN_PRESSURES)
        return piu.Formula(f"V = {units.typed(V)}; P = {units.typed(P)}", **scales)

    def _own_pressure(self):
        return piu.PIU(closure=self._with_own_pressure())

    def _own_pressure_relaxing(self):
        closure = self._with_own_pressure()
        eps = self.draw.choice([1e-9, 0.05]) * self.units.length / self.units.speed
        return piu.PIU(closure=closure, eps=eps)

    def _state(self):
        draw, units = self.draw, self.units
        share = draw.choice([0.0, 1.0, 1e-3, *(round(draw.uniform(0.02, 0.98), 3),) * 7])
        rho, v, h = share * units.density, round(draw.uniform(0.0, 1.0), 3), draw.uniform(0.3, 1.5)
        if self.relaxes:
            return self.model.equilibrium(rho)
        if self.model.closure and rho:
            offset = 0.0 if isinstance(self.model, piu.LWR) else draw.choice([0.0, 0.3 * v])
            return State(rho, float(self.model.closure.V(rho)) + offset * units.speed, h)
        return State(rho, v * units.speed, h)

    @property
    def relaxes(self):
        return self.model.relaxes

    @cached_property
    def exact(self):
        """The exact solution, or why there is none. Stiff relaxation tends to LWR's."""
        model = piu.LWR(self.model.closure) if self.relaxes else self.model
        try:
            return piu.solve_riemann(model, *self.sides)
        except piu.Refusal as refusal:
            return str(refusal)

    @cached_property
    def t_end(self):
        """Most waves stay on the road."""
        waves = () if isinstance(self.exact, str) else self.exact.waves
        speeds = [abs(speed) for wave in waves for speed in (wave.slowest, wave.left.v)]
        speeds += [abs(self.model.lambda1(side)) / 5 for side in self.sides if side.rho]
        return 0.7 * self.units.length / max([self.units.speed, *speeds])

    def run(self, cells, scheme=None):
        return piu.simulate(
            self.model, piu.Jump(*self.sides), road=self.road, t_end=self.t_end, cells=cells,
            scheme=scheme or self.scheme, frames=2, max_updates=10**9,
        )  # fmt: skip

    def peer(self, cells):
        """The same problem by an unrelated method."""
        if self.scheme != "moving" or not any(side.rho for side in self.sides):
            return self.run(cells, "moving")
        return piu.follow_the_leader(
            self.model, piu.Jump(*self.sides), road=piu.OpenRoad(-1, 3), t_end=self.t_end,
            cars=cells // 2, frames=2, tolerance=1e-4,
        )  # fmt: skip

    @property
    def mixes_unlike_cars(self):
        return self.scheme != "moving" and not isinstance(self.model, piu.LWR)

    @property
    def stable(self):
        """Whether uniform flow is, at all densities between the two."""
        rho = np.linspace(*sorted(side.rho for side in self.sides), 200)
        flow = self.model.closure.at(rho[rho > 0], self.model.gamma)
        return bool((flow.q <= flow.B + 1e-12).all())


def misplaced(run, other):
    """∫|N − N_other| dx, where N counts the cars behind x. A narrow plateau cannot hide from it."""
    x = np.linspace(-1, 1, 2**17 + 1)[1::2]
    surplus = run.sample(x, run.t_end).rho - other.sample(x, run.t_end).rho
    return 4 * np.abs(np.cumsum(surplus)).mean() / x.size


def judge(seed, cells=100):
    """What came of this seed. An AssertionError says what is wrong."""
    case = Case(seed)
    run = case.run(cells)
    _check_units(case, run, Case(seed, case.other_units))
    if isinstance(case.exact, str):
        return _check_reason(case, run, cells)
    assert run.stopped is None, f"stopped: {run.stopped}"
    if case.relaxes and not case.stable:  # waves of every length grow, so there is no limit
        _check_balance(case, run)
        return "unstable, and kept its cars"
    if case.relaxes and case.model.eps > 1e-6:
        return _check_convergence(case, run, case.peer, "another solver's solution", most=32)
    return _check_convergence(case, run, lambda cells: case.exact, "the exact solution")


def _says(run, kind):
    return any(each.kind == kind for each in run.incidents)


def _check_units(case, run, twin):
    units, other = twin.units, twin.run(run.cells)
    assert isinstance(case.exact, str) == isinstance(twin.exact, str), f"exact in {units}"
    assert (run.stopped and run.stopped.kind) == (other.stopped and other.stopped.kind), units
    if run.stopped or isinstance(case.exact, str):
        return
    x = np.linspace(-1, 1, 1000) * 0.9993
    peak = max(1e-300, run.rho_range.max())

    def gap(ours, theirs):
        scaled = theirs.sample(x * units.length, twin.t_end).rho / units.density
        return np.abs(ours.sample(x, case.t_end).rho - scaled).mean() / peak

    assert gap(case.exact, twin.exact) < 1e-8, f"the exact solution changes with {units}"
    if not case.relaxes or case.stable:
        change = gap(run, other)
        # At a kink, rounding picks the wave speed that sizes the step.
        assert change < max(1e-6, gap(case.exact, other) / 500), (
            f"the run changes by {change:.1e} with {units}"
        )


def _check_reason(case, run, cells):
    kinds = next(kinds for words, kinds in REASONS.items() if words in case.exact)
    stopped = run.stopped or case.run(8 * cells).stopped
    assert stopped and stopped.kind in kinds, f"{stopped}, but: {case.exact}"
    return "stopped, as there is no solution"


def _check_convergence(case, run, reference, name, most=128):
    """Eight times the cells must about halve the error: order ⅓, that of a smeared contact's waves.

    The moving mesh must cut it to a third. Where a coarse mesh was lucky, finer ones decide. A wave
    that is narrower than even their cells may cost a share of one cell's cars.
    """
    cells, peak = run.cells, run.rho_range.max()
    errors = {cells: _errors(run, reference(cells))}
    gain = 3.0 if case.scheme == "moving" and not case.relaxes else 1.9
    for size in (cells * finer for finer in (8, 32, 128) if finer <= most):
        for each in sorted({size // 8, size} - errors.keys()):
            run = case.run(each)
            assert run.stopped is None, f"stopped on {each} cells: {run.stopped}"
            errors[each] = _errors(run, reference(each))
        if (errors[size] <= errors[size // 8] / gain + 1e-7 * peak).any():
            return f"converged to {name}"
        if case.mixes_unlike_cars and _says(run, "false-speed"):
            return "mixed unlike cars on a fixed grid, and said so"
    grain = getattr(reference(size), "car_mass", 0.5 * peak * 2 / size)
    assert errors[size][0] < grain, f"no convergence: {errors}"
    return f"within half a cell, or one car, of {name}"


def _errors(run, exact):
    return np.array([run.l1_error(exact), misplaced(run, exact)])


def _check_balance(case, run):
    ring = piu.simulate(case.model, piu.Jump(*case.sides), cells=run.cells, scheme=case.scheme,
                        t_end=case.t_end, frames=2)  # fmt: skip
    assert ring.stopped is None, f"stopped on a ring: {ring.stopped}"
    assert math.isclose(*ring.mass, rel_tol=1e-12) and math.isclose(*ring.z_total, rel_tol=1e-12)
    assert np.isfinite(ring.v_range).all()


def main(first, last):
    outcomes = Counter()
    for seed in range(first, last):
        try:
            outcomes[judge(seed)] += 1
        except (AssertionError, piu.Refusal) as error:
            outcomes["FAILED"] += 1
            print(f"{seed}: {error}\n    {Case(seed)}", flush=True)
    print(dict(outcomes))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
