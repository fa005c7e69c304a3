from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import piu_core as piu
from piu_core import State
from piu_core.analysis.stability.expansion import diffusion_matrix, h_expansion, with_first_order_h
from piu_core.models.initial import Bump, Jump, Sine
from piu_core.models.relatives import ARZ, LWR
from piu_core.models.roads import OpenRoad, Ring
from piu_core.progress import Cancelled
from piu_core.solvers.reduced.coefficients import BackwardDiffusion
from piu_core.solvers.reduced.errors import reduction_errors
from piu_core.solvers.reduced.solve import chapman_enskog, hamilton_jacobi
from piu_core.solvers.volumes.simulation import simulate

both = pytest.mark.parametrize("solver", [chapman_enskog, hamilton_jacobi])
GAMMA, N = 2.5, 64
X = np.arange(N) / N


def relaxing(eps, a=None, closure=None):
    return piu.PIU(GAMMA, a or piu.Affine(0.0, 1.0), closure or piu.PipesMunjal(n=1.5), eps)


def wavy(model):
    """Equilibrium h, with both ρ and ω varying."""

    def state(x):
        rho, v, h = model.equilibrium(0.5 + 0.05 * np.sin(2 * np.pi * x))
        return State(rho, v + 0.02 * np.cos(2 * np.pi * x), h)

    return with_first_order_h(model, state, Ring())


# The references: Fourier series on a fixed grid, with Pipes–Munjal's coefficients written out.
def dx(f):
    return np.fft.irfft(2j * np.pi * np.arange(N // 2 + 1) * np.fft.rfft(f))


def spectral(rates, start, t_end):
    def flat(t, y):
        return np.concatenate(rates(*y.reshape(-1, N)))

    solution = solve_ivp(flat, (0, t_end), np.concatenate(start), "DOP853", rtol=1e-12, atol=1e-13)
    return solution.y[:, -1].reshape(-1, N)


def full_system(model, t_end):
    def rates(rho, omega, h):
        v = omega - model.a(h) * rho**GAMMA / GAMMA
        H = model.a.inverse(GAMMA * rho ** (1.5 - GAMMA))
        return -dx(rho * v), -v * dx(omega), (H - h) / model.eps - v * dx(h)

    state = wavy(model)(X)
    return spectral(rates, (state.rho, model.omega(state), state.h), t_end)


def reference(solver, model, t_end):
    state, eps = wavy(model)(X), model.eps
    if solver is hamilton_jacobi:

        def rates(rho, v):
            q, mu, v_x = 1.5 * rho**1.5, (1.5 - GAMMA) * rho**1.5, dx(v)
            return -dx(rho * v), (q - v) * v_x + eps * mu * (2.5 * v_x**2 - dx(q * v_x))

        return spectral(rates, (state.rho, state.v), t_end)

    def speed(rho, z):
        v_e = z / rho - rho**1.5
        return v_e - eps * (1.5 - GAMMA) * rho**1.5 * dx(v_e)

    start = (state.rho, state.rho * model.omega(state))
    rho, z = spectral(lambda *u: [-dx(f * speed(*u)) for f in u], start, t_end)
    return rho, speed(rho, z)


@both
def test_converges_at_fourth_order_to_a_spectral_solution(solver):
    model = relaxing(0.05)
    exact, errors = reference(solver, model, 0.3), []
    for cells in (32, 64, 128):
        run = solver(model, wavy(model), road=Ring(), t_end=0.3, cells=cells, tolerance=1e-11)
        state = run.sample(X, 0.3)
        errors.append(np.abs(np.array([state.rho, state.v]) - exact).max())
    assert np.log2(errors[1] / errors[2]) > 3.8
    assert errors[2] < 1e-7


@both
def test_default_run_is_accurate_between_frames_and_round_the_ring(solver):
    model = relaxing(0.05)
    run = solver(model, wavy(model), road=Ring(), t_end=0.5)
    state = run.sample(X + np.array([[-3.0], [0.0], [2.0]]), 0.3123)
    assert np.abs(state.rho - reference(solver, model, 0.3123)[0]).max() < 3e-6
    assert run.resolved and run.remarks == ()
    assert run.sample(np.arange(4096) / 4096, 0.5).rho.mean() == pytest.approx(0.5, abs=1e-8)


@pytest.mark.parametrize("a", [piu.Affine(0.0, 1.0), piu.Power(1.0, 2.0), piu.Exponential()])
def test_orders_in_eps_against_a_spectral_full_system(a):
    rho_errors, h_errors = [], []
    for eps in (0.004, 0.002):
        model = relaxing(eps, a)
        rho, omega, h = full_system(model, 0.3)
        options = {"road": Ring(), "t_end": 0.3, "tolerance": 1e-10}
        states = [
            solver(model, wavy(model), **options).sample(X, 0.3)
            for solver in (chapman_enskog, hamilton_jacobi)
        ]
        v = omega - model.pressure(rho, h)
        rho_errors.append(
            [np.abs(f - g).max() for s in states for f, g in zip(s, (rho, v, h), strict=True)]
        )
        alpha = dx(omega - rho**1.5)
        terms = h_expansion(model, rho, dx(rho), alpha, dx(alpha))
        sums = np.cumsum([term * eps**k for k, term in enumerate(terms)], axis=0)
        h_errors.append(np.abs(sums - h).max(axis=1))
    assert np.log2(np.divide(*rho_errors)) == pytest.approx([2] * 6, abs=0.1)
    assert np.log2(np.divide(*h_errors)) == pytest.approx([1, 2, 3], abs=0.1)


def test_error_study_matches_the_spectral_one():
    model = relaxing(0.004)
    study = reduction_errors(model, wavy(model), road=Ring(), t_end=0.3)
    assert list(study.orders.values()) == pytest.approx([1, 2, 2], abs=0.05)
    rho = full_system(model, 0.3)[0]
    for name, solver in (("chapman-enskog", chapman_enskog), ("hamilton-jacobi", hamilton_jacobi)):
        error = np.abs(reference(solver, model, 0.3)[0] - rho).mean()
        assert study.errors[name][study.eps == 0.004] == pytest.approx(error, rel=0.01)


@pytest.mark.parametrize(
    ("closure", "rho"),
    [
        (piu.Matteo(), 0.25),
        (piu.NewellFranklin(), 0.7),
        (piu.Kinetic(), 0.5),
        (piu.PowerLaw(), 0.5),
        (piu.Formula("exp(-rho)"), 0.5),
    ],
)
def test_orders_for_every_closure(closure, rho):
    model = relaxing(1.0, closure=closure)
    study = reduction_errors(model, Sine(rho, 0.03), road=Ring(), t_end=0.3)
    assert study.resolved
    assert list(study.orders.values()) == pytest.approx([1, 2, 2], abs=0.1)


@both
def test_finite_volumes_are_nearer_to_a_reduced_equation_than_to_equilibrium(solver):
    model = relaxing(0.01)
    full = simulate(model, wavy(model), t_end=0.3, cells=3200, frames=2).sample(X, 0.3).rho
    reduced, equilibrium = (
        solver(m, wavy(m), t_end=0.3).sample(X, 0.3).rho for m in (model, relaxing(1e-12))
    )
    assert np.abs(reduced - full).mean() < 0.1 * np.abs(equilibrium - full).mean()


def test_no_order_is_claimed_where_the_levels_coincide():
    model = relaxing(1.0, closure=piu.PipesMunjal(n=GAMMA))
    study = reduction_errors(model, Sine(0.5, 0.03), road=Ring(), t_end=0.3)
    assert np.isnan(list(study.orders.values())).all()


@both
@pytest.mark.parametrize("eps", [1e-3, 0.1, 10.0])
def test_small_waves_decay_at_eps_mu_q_k_squared_even_when_stiff(solver, eps):
    model = relaxing(eps)
    flow = model.closure.at(0.5, GAMMA)
    rate, t_end = eps * flow.mu * flow.q * (2 * np.pi) ** 2, min(1.0, 0.05 / eps)
    run = solver(model, Sine(0.5, 1e-4), road=Ring(), t_end=t_end, tolerance=1e-10)
    first, last = (abs(np.fft.rfft(run.sample(X, t).v)[1]) for t in (0.0, t_end))
    assert np.log(last / first) / t_end == pytest.approx(rate, rel=1e-3)
    # An explicit method would need some 20,000 steps for each unit of time at ε = 1.
    assert solver(model, Sine(0.5, 0.05), road=Ring(), t_end=1.0).steps < 1500


def test_a_steep_front_becomes_the_viscous_profile():
    """For Greenshields with ω ≡ 1, ρ_t + (ρ − ρ²)_x = ε(γ − 1)(ρ²ρ_x)_x has a steady front."""
    model, (low, high) = relaxing(0.1, closure=piu.Greenshields()), (0.3, 0.7)
    run = chapman_enskog(
        model,
        lambda x: model.equilibrium(0.5 + 0.2 * np.tanh(x / 0.03)),
        road=OpenRoad(-2.0, 3.0), t_end=25.0, cells=400,
    )  # fmt: skip
    # The integral of dx/dρ = ε(γ − 1)ρ²/((ρ − low)(high − ρ)). The front's place is left open.
    rho = np.linspace(low, high, 201)[1:-1]
    logs = (low**2 * np.log(rho - low) - high**2 * np.log(high - rho)) / (high - low)
    x, grid = 0.1 * (GAMMA - 1) * (logs - rho), np.linspace(-0.1, 0.1, 201)
    x += np.interp(0.5, run.sample(grid, 25.0).rho, grid) - x[rho.size // 2]
    assert run.sample(x, 25.0).rho == pytest.approx(rho, abs=0.001 * (high - low))


@both
@pytest.mark.parametrize("sides", [(0.3, 0.8), (0.8, 0.3)])
def test_with_tiny_eps_a_jump_follows_lwr_and_says_that_it_is_smeared(solver, sides):
    model, x = relaxing(1e-7), np.linspace(-1, 1, 2001)
    run = solver(model, Jump(*sides), road=OpenRoad(), t_end=0.7)
    exact = piu.solve_riemann(LWR(model.closure), *map(model.equilibrium, sides))
    assert 2 * np.abs(run.sample(x, 0.7).rho - exact.sample(x, 0.7).rho).mean() < 0.01
    assert not run.resolved
    assert "too steep for the cells" in run.remarks[-1]


@both
def test_backward_diffusion_is_refused_with_the_place(solver):
    model = piu.PIU(2.15, closure=piu.Matteo(), eps=0.05)  # μ > 0 above ρ = 0.5
    with pytest.raises(BackwardDiffusion, match="diffuse backward") as refusal:
        solver(model, Bump(0.4, 0.15, centre=0.7), road=Ring(), t_end=1.0)
    assert (refusal.value.x, refusal.value.t) == pytest.approx((0.7, 0), abs=0.01)

    def braking(x):
        rho, v, h = model.equilibrium(0.45 + 0 * x)
        return State(rho, v - 0.1 * np.tanh(x / 0.2), h)

    with pytest.raises(BackwardDiffusion) as refusal:
        solver(model, braking, road=OpenRoad(), t_end=1.0)
    # The density first grows at the rate −ρ·v_x = 0.225, at x = 0.
    assert refusal.value.rho == pytest.approx(0.5, abs=0.01)
    assert refusal.value.t == pytest.approx(0.05 / 0.225, rel=0.2)


@both
def test_limits_progress_and_edge_cases(solver):
    model, sine, shares = relaxing(0.05), Sine(0.5, 0.05), []
    for t_end in (0.0, 1e-8):
        run = solver(model, sine, road=Ring(), t_end=t_end, progress=shares.append)
        assert run.sample(0.25, t_end).rho == pytest.approx(0.55, abs=1e-7)
        assert shares[-1] == 1.0
    assert solver(model, Sine(1.0, 0.0), road=Ring(), t_end=1).sample(
        0.3, 0.5
    ).rho == pytest.approx(1)
    assert "passed ρ_max" in solver(model, Sine(1.0, 0.05), road=Ring(), t_end=0.1).remarks[0]
    with pytest.raises(Cancelled):
        solver(model, sine, road=Ring(), t_end=1.0, cancel=lambda: True)
    for call, message in (
        (lambda: solver(model, sine, road=Ring(), t_end=1e6), "Lower t_end"),
        (lambda: solver(model, sine, road=OpenRoad(), t_end=1e6), "Lower t_end"),
        (lambda: solver(model, sine, road=Ring(), t_end=1, cells=3), "cells = 3"),
        (lambda: solver(ARZ(), sine, road=Ring(), t_end=1), "a closure and an eps"),
        (lambda: solver(model, Jump(0.5, 0.0), road=OpenRoad(), t_end=1), "empty at x = 0.005"),
        (lambda: run.sample(0.0, 2.0), "t = 2.0"),
    ):
        with pytest.raises(piu.Refusal, match=message):
            call()


def test_runs_in_threads_do_not_disturb_each_other():
    def density(eps):
        return hamilton_jacobi(relaxing(eps), Sine(0.5, 0.1), road=Ring(), t_end=1).sample(X, 1).rho

    values = [0.01, 0.1, 1.0, 3.0]
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(density, values)), list(map(density, values)))


def test_diffusion_matrix_gives_the_diffusive_flux():
    model = relaxing(0.05)
    rho, omega = 0.5 + 0.05 * np.sin(2 * np.pi * X), 1 + 0.1 * np.cos(2 * np.pi * X)
    u, D = np.array([rho, rho * omega]), diffusion_matrix(model, rho, omega)
    mu, q = (1.5 - GAMMA) * rho**1.5, 1.5 * rho**1.5
    flux = np.einsum("xij,jx->ix", D, [dx(f) for f in u])
    assert flux == pytest.approx(u * mu * dx(omega - rho**1.5), abs=1e-12)
    assert np.sort(np.linalg.eigvals(D)) == pytest.approx(np.stack([0 * q, -mu * q], 1), abs=1e-12)
