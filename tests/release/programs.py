"""Programs as a user of the first release wrote them. They must never be edited, only added to."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

import jaxufo as ufo
from jaxufo.units import bar, fs, km, mm, nJ, nm, ps, uJ, um

GRID = ufo.TimeGrid(64, 2 * ps, 1030 * nm)


def pulse(energy=0.1 * nJ):
    return ufo.gaussian_pulse(GRID, 250 * fs, energy=energy, wavelength=1031 * nm)


def beam(energy=1 * uJ, waist=0.2 * mm):
    return ufo.gaussian_beam(pulse(energy), ufo.DHT(16, 0.8 * mm), waist)


class Plate(ufo.AbstractElement):
    """A thin element with a field called `length`, which must not count toward z."""

    length: jax.Array

    def __call__(self, field):
        return field.with_phase(self.length * 1e-26 * (field.grid.omega - field.omega_p) ** 2)


class Quintic(ufo.AbstractResponse):
    def on(self, grid):
        return lambda a: (a.real**2 + a.imag**2) ** 2 * a / 1e3


class PureKerr(ufo.AbstractMedium):
    length: jax.Array
    gamma: jax.Array

    def equation(self, field):
        kerr = ufo.nonlinear_term(field, 1j * self.gamma, [ufo.Kerr(), Quintic()])
        return ufo.Equation(jnp.zeros(field.grid.n), kerr)


class Midpoint(ufo.AbstractStepper):
    order: int = eqx.field(static=True, default=2)

    def prepare(self, linear, h):
        return jnp.exp(linear * h / 2)

    def step(self, nonlinear, half, state, h):
        first = half * nonlinear(state.z, state.y)
        second = nonlinear(state.z + h / 2, half * state.y + h / 2 * first)
        y = half * (half * state.y + h * second)
        return ufo.StepState(state.z + h, y, None), h * (second - first)


class Parabola(ufo.AbstractDispersion):
    def beta(self, omega):
        return 1e-26 * (omega - 1.83e15) ** 2


class Debye(ufo.AbstractRaman):
    fraction: jax.Array

    def transform(self, omega):
        return 1 / (1 - 1j * omega * 50 * fs)


class Cauchy(ufo.materials.AbstractMaterial):
    n2: jax.Array
    raman = None
    valid_range = (500 * nm, 2000 * nm)
    source = ""

    def susceptibility(self, omega):
        return 1.1 + 3e-33 * omega**2


class PowerLaw(ufo.AbstractIonization):
    potential: jax.Array

    def rate(self, field, wavelength):
        return 1e9 * (field / 5e9) ** 8


class TwoCores(ufo.fields.AbstractBasis):
    @property
    def shape(self):
        return (2,)

    def integrate(self, density):
        return density.sum(-2)

    def to_modes(self, a, outer=True):
        return np.array([[1, 1], [1, -1]]) / np.sqrt(2) @ a

    def from_modes(self, modes, outer=True):
        return self.to_modes(modes)


class Coupler(ufo.AbstractMedium):
    length: float

    def equation(self, field):
        return ufo.Equation(jnp.array([[1j], [-1j]]))


class Trapezoidal(ufo.AbstractHankel):
    n, r_max, k_max, order, c_h = 40, 1.0, 30.0, 0.0, 1.0

    def _rule(self):
        x = (np.arange(40) + 0.5) / 40
        return x, x / 40

    def _apply(self, a, axis):
        from scipy.special import j0

        x, weights = self._rule()
        return j0(30 * np.outer(x, x)) * weights @ a

    def _resample(self, a, x):
        return jnp.interp(x, self._rule()[0], a)


def fiber(gamma=0.01):
    dispersion = ufo.TaylorDispersion([20 * ps**2 / km], 1030 * nm)
    return ufo.Fiber(0.3, dispersion, gamma, ufo.BlowWood())


def cell():
    glass = ufo.Bulk(1 * mm, ufo.materials.fused_silica(n2=2.2e-20))
    return ufo.Repeat(ufo.System([glass, ufo.ThinLens(2.0), ufo.FreeSpace(5 * mm)]), 3)


def parts_of_a_user():
    system = ufo.System([
        Plate(jnp.array(0.5)),
        PureKerr(jnp.array(0.1), ufo.Along([0.0, 0.02])),
        ufo.Fiber(0.1, Parabola(), 0.01, Debye(jnp.array(0.2))),
    ])  # fmt: skip
    solution = ufo.propagate(pulse(), system, saves=3, solver=Midpoint(), rtol=1e-7)
    return solution.fields.a_t * (1 + solution.z[:, None])


def models_of_a_user():
    glass = ufo.Bulk(2 * mm, Cauchy(jnp.array(0.0)), area=1 * mm**2)
    argon = ufo.materials.gas("Ar", 1 * bar, n2=1e-23)
    hollow = ufo.Capillary(0.02, 50 * um, argon, ionization=PowerLaw(jnp.array(2.5e-18)))
    system = ufo.System([glass, hollow])
    return ufo.propagate(pulse(50 * uJ), system, solver=ufo.RK4IP()).field.a_t


def basis_of_a_user():
    one = pulse()
    field = ufo.Field(jnp.stack([one.a_t, 0 * one.a_t]), GRID, one.wavelength, TwoCores())
    return ufo.propagate(field, Coupler(0.5), saves=3).fields.a_t


def transform_of_a_user():
    hankel = Trapezoidal()
    a = jnp.exp(-20 * hankel.r**2)
    return jnp.append(hankel.forward(a), hankel.to_radii(a, [0.2]))


RESULTS = {
    "fiber": lambda: fiber()(pulse()).a_t,
    "cell": lambda: ufo.propagate(beam(), cell(), saves=4, rtol=1e-9).fields.a_t,
    "b_integral": lambda: ufo.b_integral(pulse(), fiber()),
    "parts_of_a_user": parts_of_a_user,
    "models_of_a_user": models_of_a_user,
    "basis_of_a_user": basis_of_a_user,
    "transform_of_a_user": transform_of_a_user,
}


def scanned(waist):
    """Its result holds beams and a solution."""
    start = beam(waist=waist)
    return {"run": ufo.propagate(start, ufo.FreeSpace(0.05), saves=2), "input": start}


def scan(folder, count=3):
    """The second member warns, and the third fails."""
    return ufo.scan(scanned, [2e-4, 5e-4, -1.0, 2.1e-4][:count], checkpoint=folder)


def design(checkpoint, steps):
    def loss(p):
        gdd = p["optic"].gdd / fs**2
        return (gdd - 3) ** 2 + jnp.sum((p["x"] - gdd) ** 4), {"cap": ufo.at_most(gdd, 2.0)}

    params = {"optic": ufo.TaylorPhase(ufo.Param(1 * fs**2)), "x": ufo.Param([0.5, 4.0])}
    return ufo.optimize(loss, params, steps, checkpoint=checkpoint)


def parts(ionization=True, **formulas):
    """A tree of many kinds of parts, as a design's `params` may be."""
    argon = ufo.materials.gas("Ar", 2 * bar, **formulas)
    rows = np.linspace(0.9, 1.2, 12) * um
    table = ufo.TabulatedDispersion(rows, 1.46 - 0.01 * (rows / um) ** 2)
    return {
        "capillary": ufo.Capillary(1.0, 125 * um, argon, ionization=ionization),
        "fiber": ufo.Fiber(2.0, table, ufo.Along([1e-3, 2e-3]), ufo.BlowWood()),
        "glass": ufo.Bulk(1 * mm, ufo.materials.lookup("SiO2/Malitson")),
        "beam": beam(),
        "plate": ufo.Repeat(Plate(jnp.array(3.0)), 2),
    }


def with_functions():
    losses = np.array([1.0, 3.0])
    loss = lambda omega: jnp.interp(omega, np.array([1e15, 2e15]), losses)  # noqa: E731
    return ufo.System([ufo.Fiber(2.0, loss=loss), lambda field: field.with_energy(1 * nJ)])
