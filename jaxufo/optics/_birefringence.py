"""The two axes of a fiber, and what they add to its equation."""

import dataclasses
import math

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import (
    Scalar,
    as_wavelength,
    checked,
    holds_free,
    holds_varying,
    is_traced,
    rectangular,
    show,
    show_wavelength,
    summary,
)
from ..fields import Field, as_angle, rotation
from ..solvers import Equation, State
from ..units import c
from ._mode_beats import unless_linear

_NO_BEAT = 1e300  # m, in place of infinity


class Birefringence(eqx.Module):
    """Gives a `Fiber` a slow axis, with its own β, and a fast one with β - Δβ₀ - Δβ₁(ω - ω_p).

    Each of the three numbers may be an `Along`. With the angle as one, the fiber is spun, or
    spliced where the angle jumps.

    Attributes:
        beat_length: 2π/Δβ₀, in m. Infinity is allowed, and is kept as 1e300.
        group_delay: Δβ₁ in s/m. If it is positive, light on the fast axis arrives first.
        angle: That of the slow axis in rad, from x toward y.
        coherent: False drops the Kerr term that oscillates with the beat, so that a beat costs no
            step. A run then warns if that term would have changed the field by about 1% or more.
        wavelength: That of ω_p in m, at which `beat_length` holds; by default the field's own.

    Examples:
        >>> pulse = ufo.gaussian_pulse(ufo.TimeGrid(256, 4 * ps, 800 * nm), 100 * fs, energy=1 * nJ)
        >>> fiber = ufo.Fiber(1.0, birefringence=ufo.Birefringence(2 * cm, group_delay=0.5 * ps))
        >>> out = fiber(ufo.polarize(pulse, angle=jnp.pi / 4))
        >>> print(f"{out.component('y').delay / fs:.0f} fs")
        -500 fs
    """

    beat_length: Float[Array, ""]
    group_delay: Float[Array, ""]
    angle: Float[Array, ""]
    coherent: bool = eqx.field(static=True)
    wavelength: Float[Array, ""] | None
    # Whether the angle varies, which the uniform fiber at one z could not tell.
    _turns: bool = eqx.field(static=True, init=False)

    def __init__(
        self,
        beat_length: Scalar = math.inf,
        group_delay: Scalar = 0.0,
        angle: Scalar = 0.0,
        *,
        coherent: bool = True,
        wavelength: Scalar | None = None,
    ) -> None:
        remedy = "Give it in m, from 1 µm up. To exchange the axes, add π/2 to the angle."
        self.beat_length = checked("beat_length", _finite(beat_length), remedy, lambda x: x >= 1e-6)
        remedy = "Give it in s/m and under 1 ns/m, such as 0.5 * ps."
        self.group_delay = checked("group_delay", group_delay, remedy, lambda x: abs(x) < 1e-9)
        self.angle, self.coherent = as_angle(angle), bool(coherent)
        self.wavelength = None if wavelength is None else as_wavelength(wavelength)
        self._turns = holds_varying(angle)
        if self._turns and not coherent:
            raise ValueError(
                "coherent=False needs axes that hold still, but the angle varies along z. Make a "
                "System with one Fiber for each angle, or keep the coherent term."
            )

    def __repr__(self) -> str:
        options = {} if self.coherent else {"coherent": False}
        options |= {} if self.wavelength is None else {"at": show_wavelength(self.wavelength)}
        beat = self.beat_length
        is_none = eqx.is_array(beat) and not is_traced(beat) and bool(np.all(beat == _NO_BEAT))
        return summary(
            self,
            beat_length="inf" if is_none else show(beat, "m"),
            group_delay=show(self.group_delay, "s/m"),
            angle=show(self.angle),
            **options,
        )


def _finite(length: Scalar) -> Scalar:
    if holds_free(length) or not eqx.is_array_like(length):
        return length
    return (jnp if is_traced(length) else np).where(length == math.inf, _NO_BEAT, length)


def _beat_rate(birefringence: Birefringence, field: Field) -> Float[Array, ""]:
    """Δβ at the field's own wavelength, in rad/m."""
    rate, given = 2 * math.pi / birefringence.beat_length, birefringence.wavelength
    offset = 0.0 if given is None else field.omega_p - 2 * math.pi * c / given
    return rate + birefringence.group_delay * offset


def dephasing(birefringence: Birefringence, field: Field, length: Array) -> Float[Array, ""]:
    """How far a fiber's beats average the phase between its axes: 0 up to four, and 1 from six.

    Axes that turn can undo the beats, so those count for none.
    """
    if not birefringence.coherent or birefringence._turns:
        return jnp.array(float(not birefringence.coherent))
    return jnp.clip(abs(_beat_rate(birefringence, field)) * length / (4 * math.pi) - 2, 0, 1)


def whole_linear(isotropic: Equation, birefringence: Birefringence, field: Field) -> State:
    """L along the slow axis and the fast one, with the beat and the walk-off."""
    return _lagging(isotropic, _beat_rate(birefringence, field) + _walk_off(birefringence, field))


def _walk_off(birefringence: Birefringence, field: Field) -> Float[Array, " n"]:
    return birefringence.group_delay * (field.grid.omega_fft - field.omega_p)


def _on_fast_axis(rate: Array) -> State:
    return rectangular(0.0, -jnp.stack([jnp.zeros_like(rate), rate]).reshape(2, -1))


def _lagging(isotropic: Equation, rate: Float[Array, " n"]) -> State:
    return jax.lax.broadcast_to_rank(jnp.asarray(isotropic.linear, complex), 2) + _on_fast_axis(
        rate
    )


def with_birefringence(
    isotropic: Equation,
    birefringence: Birefringence,
    field: Field,
    length: Float[Array, ""],
    strength: Float[Array, "..."],
) -> Equation:
    """A fiber's equation in its own axes: the slow one, and then the fast one.

    N is 0 if `strength` is.
    """
    beat = _beat_rate(birefringence, field)
    turned = dataclasses.replace(isotropic, axes=rotation(birefringence.angle))
    if not birefringence.coherent:
        # N no longer depends on the phase between the axes, so the steps need not follow it.
        phase, linear = _on_fast_axis(beat), _lagging(isotropic, _walk_off(birefringence, field))
        return dataclasses.replace(turned, linear=linear, varying=lambda _: phase)
    period = unless_linear(math.pi / abs(jax.lax.stop_gradient(beat)), strength, length)
    linear = whole_linear(isotropic, birefringence, field)
    return dataclasses.replace(turned, linear=linear, period=period)
