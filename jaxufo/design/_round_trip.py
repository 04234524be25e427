"""A cavity as a map of one real vector, without the delay and the phase that a trip adds."""

import math
from collections.abc import Callable
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import (
    Compiled,
    abs2,
    collect_diagnostics,
    long_loop,
    phasor,
    safe_abs,
    safe_divide,
    scale,
    traced_once,
)
from ..fields import Field, carrier_slip, with_carrier_slip, with_noise_shares
from ..optics import ring_delay
from ..propagation import AbstractElement

NUDGE = 1e-5
"""The relative size of a disturbance: it acts linearly, and is above the solver's error."""
PROBES = 4
"""The trips that `RoundTrip.probed` takes."""
_ASYMMETRY = 1e-4
_FLOOR = 0.03  # keeps the response to light that is nearly resonant finite

_apart = Compiled(lambda function, *arguments: function(*arguments), apart=True)


def as_vector(a_t: Complex[Array, "*shape"]) -> Float[Array, " size"]:
    """The real parts, and then the imaginary ones."""
    return jnp.stack([a_t.real, a_t.imag]).ravel()


def as_samples(x: Float[Array, " size"], n: int) -> Complex[Array, "rows n"]:
    """The inverse, with all components and points across a beam along one axis."""
    return jax.lax.complex(*x.reshape(2, -1, n))


def distance(x: Float[Array, " size"], other: Float[Array, " size"]) -> Float[Array, ""]:
    """That between two fields at their best common phase, relative to the first."""
    a, b = as_samples(x, 1), as_samples(other, 1)
    return safe_divide(jnp.linalg.norm(a - b * _turn(jnp.vdot(b, a))), jnp.linalg.norm(a))


def _turn(overlap: Complex[Array, ""]) -> Complex[Array, ""]:
    return jnp.where(overlap == 0, 1, safe_divide(overlap, safe_abs(overlap)))


class Freedoms(NamedTuple):
    """1 or 0 each: whether a cavity ignores a delay and a phase, and feels a carrier's slip."""

    delay: Float[Array, ""]
    phase: Float[Array, ""]
    slip: Float[Array, ""]


def delayed(field: Field, delay: Float[Array, ""]) -> Field:
    """With its envelope moved by a time in s."""
    return field.with_phase((field.grid.omega - field.omega_p) * delay)


def undone(out: Field, like: Field, free: Freedoms) -> tuple[Field, Float[Array, "2"]]:
    """The light after a trip, centered and in phase with some other; and its drift and slip."""
    delay = ring_delay(out)
    out = delayed(out, -free.delay * delay)
    a_t = out.a_t * phasor(free.slip * (carrier_slip(out)[0] - carrier_slip(like)[0]))
    turn = _turn(jnp.vdot(like.a_t, a_t))
    shifts = jnp.stack([delay - ring_delay(like), jnp.angle(turn)])
    return like.with_samples(a_t * jnp.where(free.phase > 0, turn.conj(), 1)), shifts


class RoundTrip(NamedTuple):
    """The map. Its code is compiled once, wherever it is called.

    Attributes:
        light: The seed, whose grid and components all vectors have.
        run: From a vector, one to take the phase of, `Freedoms` and a slip, to the next vector.
        free: What is taken out after each trip.
    """

    light: Field
    run: Callable[..., Array]
    free: Freedoms

    @classmethod
    def of(cls, seed: Field, cavity: AbstractElement) -> "RoundTrip":
        """That of a cavity, with nothing taken out as yet."""

        def through(field: Field) -> Field:
            with collect_diagnostics():
                return cavity(field)

        light = with_noise_shares(seed.astype(complex))
        light = light.with_components(eqx.filter_eval_shape(through, light).components)
        out = eqx.filter_eval_shape(through, light)
        if jax.tree.structure(out) != jax.tree.structure(light):
            raise ValueError(
                f"The cavity takes light on {light.grid!r} and {light.transverse!r}, and returns "
                f"it on {out.grid!r} and {out.transverse!r}. Begin and end it on the same samples."
            )

        def run(x: Array, like: Array, free: Array, slip: Array) -> Array:
            start, other = (_as_field(light, y) for y in (x, like))
            start = with_carrier_slip(start, carrier_slip(start)[0] + slip, carrier_slip(start)[1])
            return as_vector(undone(through(start), other, Freedoms(*free))[0].a_t)

        x, none = as_vector(light.a_t), jnp.zeros(3)
        return cls(light, traced_once(run, x, x, none, none[0]), Freedoms(*none))

    def __call__(
        self, x: Float[Array, " size"], like: Array | None = None
    ) -> Float[Array, " size"]:
        """After one trip, in phase with `like` or else with x."""
        return _apart(self.run, x, x if like is None else like, jnp.stack(self.free), jnp.zeros(()))

    def field(self, x: Float[Array, " size"]) -> Field:
        """That of a vector."""
        return _as_field(self.light, x)

    def probed(self) -> "RoundTrip":
        """With the freedoms that this cavity has. A modulator takes one, and injection two."""
        light, grid = delayed(self.light, -ring_delay(self.light)), self.light.grid
        # A smooth pulse of the seed's color, which stays clear of the edges even if that is noise.
        across = (grid.frequency - light.mean_frequency) * grid.dt
        light = light.with_samples(scale(light.a_t, jnp.exp(-((16 * grid.t / grid.window) ** 2))))
        a = light.with_transfer(jnp.exp(-((16 * across) ** 2))).with_energy(self.light.energy).a_t
        shift, turn = max(grid.n // 8, 1), complex(math.cos(1), math.sin(1))
        inputs = jnp.stack([as_vector(x) for x in (a, jnp.roll(a, shift, -1), turn * a, a)])

        def one(given: tuple[Array, Array]) -> Array:
            out = _apart(self.run, given[0], given[0], jnp.zeros(3), given[1])
            return as_samples(out, grid.n)

        with long_loop("scan"):
            plain, late, turned, slipped = jax.lax.map(one, (inputs, jnp.array([0, 0, 0, 1.0])))
        changes = jnp.stack([jnp.roll(late, -shift, -1), turned / turn, slipped]) - plain[None]
        is_same = abs2(changes).sum((1, 2)) <= _ASYMMETRY**2 * abs2(plain).sum()
        return self._replace(
            free=Freedoms(*(is_same ^ jnp.array([False, False, True])).astype(float))
        )

    def slope(self, x: Float[Array, " size"], image: Float[Array, " size"]) -> Callable:
        """What a trip does to a small change of x, at one trip for each."""

        def product(change: Float[Array, " size"]) -> Float[Array, " size"]:
            step = NUDGE * safe_divide(jnp.linalg.norm(x), jnp.linalg.norm(change))
            return safe_divide(self(x + step * change, x) - image, step)

        return product

    def background(self, x: Float[Array, " size"], slope: Callable) -> Complex[Array, " n"]:
        """The factor that a trip gives to weak light far from the pulse, on `grid.omega_fft`."""
        n = self.light.grid.n
        a = as_samples(x, n)
        peak = jnp.argmax(abs2(a).sum(0))
        pattern, far = safe_divide(a[:, peak], jnp.linalg.norm(a[:, peak])), (peak + n // 2) % n
        response = as_samples(slope(as_vector(jnp.zeros_like(a).at[:, far].set(pattern))), n)
        return n * jnp.fft.ifft(jnp.roll(pattern.conj() @ response, -far))


def _as_field(light: Field, x: Float[Array, " size"]) -> Field:
    return light.with_samples(as_samples(x, 1).reshape(light.a_t.shape))


def resolved(
    background: Complex[Array, " n"], value: Complex[Array, ""], x: Float[Array, " size"]
) -> Complex[Array, " size"]:
    """(value - T)⁻¹ x, for the trip T of the `background`: all of a trip but what the pulse does.

    That leaves the few modes of the pulse itself, where a trip has hundreds that hardly decay.
    """
    size = jnp.maximum(abs(value), _FLOOR)
    damped = scale(background, jnp.minimum(1, (size - _FLOOR) / (abs(background) + 1e-30)))
    value = jnp.where(abs(value) < _FLOOR, _FLOOR, value)
    spectrum = jnp.fft.ifft(as_samples(x, len(background)))
    first, second = (jnp.fft.fft(spectrum / (y - damped)[None]) for y in (value, value.conj()))
    return jax.lax.complex(as_vector(first + second), as_vector((first - second) / 1j)) / 2


def steadied(background: Complex[Array, " n"], x: Float[Array, " size"]) -> Float[Array, " size"]:
    """(1 - T)⁻¹ x."""
    return resolved(background, jnp.ones((), complex), x).real
