import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import jaxufo as ufo
from jaxufo.solvers import Options, Saves, integrate
from jaxufo.solvers._adams_weights import _phi_functions
from tests.helpers import central_differences, close, field_error

N = 128
T = (np.arange(N) - N // 2) * 40 / N
W = 2 * np.pi * np.fft.fftfreq(N, 40 / N)
SOLITON = np.fft.ifft(1 / np.cosh(T))


def schroedinger(strength=1.0, dispersion=1.0):
    strength, dispersion = jnp.asarray(strength, complex), jnp.asarray(dispersion, complex)

    def nonlinear(z, y):
        a = jnp.fft.fft(y)
        return 1j * strength * jnp.fft.ifft(a * a.conj() * a)

    return ufo.Equation(dispersion * (-0.5j * W**2), nonlinear)


@eqx.filter_jit
def solve(make, y, length, options):
    return integrate(make(), y, length, options)


def measured_order(make, y, length, expected, stepper, steps):
    runs = (
        solve(make, y, jnp.array(length), Options(stepper, steps=n)) for n in (steps, 2 * steps)
    )
    coarse, fine = (field_error(run.y, expected) for run in runs)
    return np.log2(coarse / fine)


@pytest.mark.parametrize(
    ("stepper", "steps"),
    [
        (ufo.SplitStep(), 200),
        (ufo.RK4IP(), 200),
        (ufo.InteractionAdams(), 200),
        (ufo.ExponentialAdams(5), 40),
        (ufo.ExponentialAdams(), 40),
    ],
    ids=str,
)
def test_each_stepper_has_its_order_on_a_second_order_soliton(stepper, steps):
    y, equation = 2 * SOLITON, schroedinger()
    slope = jax.jit(lambda z, y: equation.linear * y + equation.nonlinear(z, y))
    expected = solve_ivp(slope, (0, 1), y, "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    order = measured_order(schroedinger, jnp.asarray(y), 1.0, expected, stepper, steps)
    assert stepper.order - 0.3 < order < stepper.order + 0.8


@pytest.mark.parametrize(
    ("stepper", "steps"),
    [
        (ufo.SplitStep(), 50),
        (ufo.RK4IP(), 50),
        (ufo.ExponentialAdams(5), 10),
        (ufo.InteractionAdams(), 20),
    ],
)
def test_coefficients_may_vary_with_z(stepper, steps):
    rates = jnp.array([-1 + 3j, 0.5j])

    def make():
        def nonlinear(z, y):
            return jnp.cos(3 * (z := z.astype(complex))) * 1j * y + jnp.exp(1j * z)

        return ufo.Equation(rates, nonlinear)

    def exact(rate):
        exponent = lambda z: rate * z + 1j * np.sin(3 * z) / 3  # noqa: E731
        driven = quad(lambda z: np.exp(1j * z - exponent(z)), 0, 2, complex_func=True, epsabs=1e-13)
        return np.exp(exponent(2)) * (1 + driven[0])

    expected = np.array([exact(complex(rate)) for rate in rates])
    order = measured_order(make, jnp.ones(2, complex), 2.0, expected, stepper, steps)
    assert order > stepper.order - 0.4


def test_phi_functions_match_their_integrals_on_both_sides_of_the_switch():
    x = np.array([0, 1e-9j, 0.3j, 1.99j, 2.01j, -1.4 + 1.4j, -30, 40j])
    _, phis = _phi_functions(jnp.asarray(x), 8)
    s, weights = np.polynomial.legendre.leggauss(80)
    s, factorial = (s + 1) / 2, 1
    for m, phi in enumerate(phis, 1):
        close(phi, np.exp(np.outer(x, 1 - s)) @ (weights / 2 * s ** (m - 1)) / factorial, 1e-11)
        factorial *= m


def saved_overlap(x, **options):
    """A number that depends on L, N, the input, the length, and two saves and their places."""
    y = jnp.asarray(SOLITON) * x[0].astype(complex)
    saves = Saves(jnp.array([0.3, 0.31]) * x[4], jnp.zeros(()), jnp.zeros((2, N), complex))
    out = integrate(schroedinger(x[1], x[2]), y, x[3], Options(**options), saves)
    return jnp.real(jnp.vdot(SOLITON, out.y + out.saved[0] + 2j * out.saved[1])) * N


X = jnp.array([2.0, 1.1, 0.9, 1.2, 1.0])


@pytest.fixture(scope="module")
def differences():
    return central_differences(lambda x: saved_overlap(x, rtol=1e-12), X, 1e-5)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"checkpoints": 4},
        {"solver": ufo.InteractionAdams(), "rtol": 1e-9, "checkpoints": 16},
        {"steps": 150},
    ],
    ids=str,
)
def test_reverse_gradients_match_finite_differences(differences, options):
    close(jax.jit(jax.grad(lambda x: saved_overlap(x, **options)))(X), differences, 2e-6)


def test_both_modes_differentiate_the_same_computed_result_even_at_a_loose_tolerance():
    options = {"rtol": 1e-3, "solver": ufo.ExponentialAdams(4)}
    forward = jax.jit(jax.jacfwd(lambda x: saved_overlap(x, autodiff="forward", **options)))(X)
    close(jax.jit(jax.grad(lambda x: saved_overlap(x, **options)))(X), forward, 1e-9)


def test_members_of_a_batch_take_their_own_steps_in_either_nesting():
    def function(x):
        return saved_overlap(x, solver=ufo.ExponentialAdams(4), rtol=1e-5, checkpoints=8)

    batch = jnp.stack([X, X.at[0].set(0.5), X.at[0].set(0.0), X.at[3].set(0.7)])
    single = jax.jit(jax.grad(function))
    expected = np.stack([single(x) for x in batch])
    inner = jax.jit(jax.vmap(jax.grad(function)))(batch)
    outer = jax.jit(jax.grad(lambda batch: jax.vmap(function)(batch).sum()))(batch)
    np.testing.assert_allclose(inner, expected, atol=1e-9)
    np.testing.assert_allclose(outer, expected, atol=1e-9)


def test_the_hessian_of_self_phase_modulation_has_its_closed_form():
    def real_part(strength):
        equation = ufo.Equation(
            jnp.zeros(1, complex),
            lambda z, y: 1j * jnp.asarray(strength, complex) * y * y * y.conj(),
        )
        return (
            integrate(equation, jnp.ones(1, complex), jnp.ones(()), Options(ufo.RK4IP())).y[0].real
        )

    close(jax.jit(jax.hessian(real_part))(0.7), -np.cos(0.7), 1e-6)


def test_a_gradients_memory_does_not_grow_with_the_steps():
    def memory(steps):
        gradient = jax.jit(jax.grad(lambda x: saved_overlap(x, solver=ufo.RK4IP(), steps=steps)))
        return gradient.lower(X).compile().memory_analysis().temp_size_in_bytes

    assert memory(50_000) < 1.1 * memory(500)
