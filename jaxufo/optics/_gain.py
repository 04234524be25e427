"""The parts of an amplifier or an oscillator."""

import dataclasses
from collections.abc import Sequence
from typing import Literal

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import (
    Diagnostic,
    Scalar,
    abs2,
    aligned,
    amplitude_of,
    announce,
    as_choice,
    as_wavelength,
    checked,
    holds_free,
    holds_varying,
    is_traced,
    positive,
    safe_divide,
    safe_sqrt,
    scale,
    share,
    show,
    start_values,
    summary,
    values_at,
    without_gradient,
)
from ..fields import Field, over_components
from ..materials import Profile, ProfileLike, as_profile, sample
from ..propagation import AbstractElement, AbstractMedium, PropagationState
from ..solvers import AbstractStepper, Equation, State
from ..units import c, dB_per_m
from ._bulk import refuse_absorbers
from ._undoing import some_kept

_SHAPES = {"gaussian": lambda x: 2 ** -(x**2), "lorentzian": lambda x: 1 / (1 + x**2)}
_TOO_MUCH_GAIN = (
    "An Amplifier has a small-signal gain of {value:.0f} dB, and the limit is {limit:.0f} dB. Its "
    "gain is in 1/m: for 30 dB write gain=30 * dB_per_m / length. Spontaneous emission, which is "
    "left out, would drain a gain this high."
)


class Amplifier(AbstractMedium):
    """Any medium with gain added: ∂z A(Ω) = ... + g(ω) A / 2(1 + E/E_sat).

    E is the energy of the whole pulse at z, as for a gain that recovers slowly and sees many
    pulses. The gain adds no phase, and is the same across a beam and for each component.

    Attributes:
        medium: The host, such as a `Fiber` or a `Bulk`. It gives the length.
        gain: The small-signal power coefficient in 1/m: a number, an array on `grid.omega`, or a
            function of ω. Write `10 * dB_per_m`. Over 80 dB in the whole length, it warns.
        bandwidth: If given, `gain` is multiplied by a line of height 1 and this FWHM, in m of
            wavelength, such as `40 * nm`. The line is symmetric in frequency.
        wavelength: The center of that line in m; by default the field's own.
        shape: That of the line: "gaussian" or "lorentzian".
        saturation_energy: E_sat in J, or None.
    """

    medium: AbstractMedium
    gain: Profile
    bandwidth: Float[Array, ""] | None
    wavelength: Float[Array, ""] | None
    shape: str = eqx.field(static=True)
    saturation_energy: Float[Array, ""] | None

    def __init__(
        self,
        medium: AbstractMedium,
        gain: ProfileLike,
        *,
        bandwidth: Scalar | None = None,
        wavelength: Scalar | None = None,
        shape: Literal["gaussian", "lorentzian"] = "gaussian",
        saturation_energy: Scalar | None = None,
    ) -> None:
        if not isinstance(medium, AbstractMedium):
            raise ValueError(f"medium={medium!r} is not valid. Pass a Fiber, a Bulk or the like.")
        if bandwidth is None and wavelength is not None:
            raise ValueError("wavelength is the center of a line. Give its bandwidth too.")
        self.medium, self.gain = medium, as_profile("gain", "in 1/m")(gain)
        remedy = "Give the FWHM in m of wavelength, such as 40 * nm."
        valid = lambda x: (x > 0) & (x < 1e-4)  # noqa: E731
        self.bandwidth = (
            None if bandwidth is None else checked("bandwidth", bandwidth, remedy, valid)
        )
        self.wavelength = None if wavelength is None else as_wavelength(wavelength)
        self.shape = as_choice("shape", shape, _SHAPES)
        self.saturation_energy = (
            None
            if saturation_energy is None
            else positive("saturation_energy", "J")(saturation_energy)
        )
        # Said at once, since a run with such a gain is long and then fails.
        if not callable(self.gain):
            places = np.linspace(0, 1, 9) if holds_varying(self.gain) else [0.0]
            gains = [values_at(self.gain, place) for place in places]
            length = start_values(medium).length
            xp = jnp if is_traced((gains, length)) else np
            announce([_gain_in_db(xp.asarray(gains).mean(0).max() * xp.asarray(length, float))])

    @property
    def length(self) -> Float[Array, ""]:
        """That of the host, in m."""
        return self.medium.length

    def _gain(self, field: Field) -> Float[Array, " n"]:
        """The small-signal coefficient on `grid.omega`."""
        grid = field.grid
        gain = sample("gain", self.gain, grid)
        gain = jnp.where(jnp.isfinite(gain), gain, 0)
        if self.bandwidth is not None:
            center = field.wavelength if self.wavelength is None else self.wavelength
            offset = 2 * (grid.frequency * center / c - 1) * center / self.bandwidth
            gain = gain * _SHAPES[self.shape](offset)
        return gain

    def components_for(self, field: Field) -> Sequence[str]:
        return self.medium.components_for(field)

    def equation(self, field: Field) -> Equation:
        host, grid = self.medium.equation(field), field.grid
        rate = jnp.fft.ifftshift(self._gain(field)) / 2
        if (limit := self.saturation_energy) is None:
            linear = jnp.add(*aligned(jnp.asarray(host.linear, complex), rate.astype(complex)))
            return dataclasses.replace(host, linear=linear)

        def nonlinear(z: Float[Array, ""], y: State) -> State:
            energy = abs2(y).sum().astype(float) * grid.window
            grown = scale(y, rate / (1 + energy / limit))
            return grown if host.nonlinear is None else grown + host.nonlinear(z, y)

        return dataclasses.replace(host, nonlinear=nonlinear)

    def advance_state(self, state: PropagationState) -> PropagationState:
        return super().advance_state(self._watched(state))

    def retrace_state(self, state: PropagationState) -> PropagationState:
        refuse_absorbers(self)
        return super().retrace_state(self._watched(state))

    def _watched(self, state: PropagationState) -> PropagationState:
        """A function has no largest value until it meets the light."""
        if not callable(self.gain):
            return state
        uniform, field = without_gradient((values_at(self), state.field))
        mean = safe_divide(uniform._gain(field) @ field.spectrum, field.spectrum.sum())
        return state.report(_gain_in_db(mean * uniform.length))

    def default_stepper(self, field: Field) -> AbstractStepper | None:
        return self.medium.default_stepper(field)

    def nonlinear_phase_rate(self, field: Field, z: Float[Array, ""]) -> Float[Array, ""] | None:
        return self.medium.nonlinear_phase_rate(field, z)

    def __repr__(self) -> str:
        sizes = {"bandwidth": "m", "wavelength": "m", "saturation_energy": "J"}
        given = {
            k: show(x, unit) for k, unit in sizes.items() if (x := getattr(self, k)) is not None
        }
        gain = show(self.gain, "/m", 1.0)
        if not (callable(self.gain) or holds_free(self.gain) or is_traced(self.gain)):
            gain += "" if np.ndim(self.gain) else f" ({show(self.gain, 'dB/m', dB_per_m)})"
        return summary(self, medium=self.medium, gain=gain, **given)


def _gain_in_db(exponent: Scalar) -> Diagnostic:
    return Diagnostic("gain", exponent / dB_per_m, 80.0, _TOO_MUCH_GAIN)


class SaturableAbsorber(AbstractElement):
    """A thin absorber with the power transmission (1 - loss)(1 - q), where

        τ dq/dt = depth - q (1 + |A|²/saturation)

    |A|² is summed over any components, and all of them meet the same q.

    Attributes:
        depth: The share of weak light that it absorbs, and of strong light does not.
        saturation: The |A|² that halves q: in W for a pulse, and in W/m² for a beam. For a slow
            absorber it is the saturation energy or fluence over τ.
        recovery_time: τ in s, or None for an absorber that follows the light at once. It has
            recovered at the start of the time window.
        loss: The share that it takes at any power.
    """

    depth: Float[Array, ""]
    saturation: Float[Array, ""]
    recovery_time: Float[Array, ""] | None
    loss: Float[Array, ""]

    def __init__(
        self,
        depth: Scalar,
        saturation: Scalar,
        *,
        recovery_time: Scalar | None = None,
        loss: Scalar = 0.0,
    ) -> None:
        self.depth, self.loss = share("depth")(depth), share("loss")(loss)
        self.saturation = positive("saturation", "W, or W/m² for a beam")(saturation)
        self.recovery_time = (
            None if recovery_time is None else positive("recovery_time", "s")(recovery_time)
        )

    def __call__(self, field: Field) -> Field:
        self = start_values(self)
        a = scale(field.a_t.astype(complex), self.saturation**-0.5)
        if self.recovery_time is None:
            left = 1 / (1 + over_components(field, abs2(a)))
        else:
            left = _relaxed(field, a, field.grid.dt / self.recovery_time)
        left = jnp.expand_dims(left, -len(field.sample_shape)) if field.components else left
        return field.with_samples(
            scale(field.a_t, safe_sqrt((1 - self.loss) * (1 - self.depth * left)))
        )

    def __repr__(self) -> str:
        names = ("depth", "saturation", "recovery_time", "loss")
        return summary(self, **{name: show(getattr(self, name)) for name in names})


def _relaxed(
    field: Field, a: Complex[Array, "... n"], spacing: Float[Array, ""]
) -> Float[Array, "... n"]:
    """x at each sample, for dx/ds = 1 - (1 + |a|²) x from x = 1, with samples this far apart in s.

    Each interval takes two steps of the Radau IIA method, of order 3, which is right for any step
    when the absorber is fast. Between its samples `a` is interpolated by its Fourier series.
    """
    h, spectrum = spacing / 2, jnp.fft.fft(a)

    def drive(offset: float) -> Array:
        shift = np.exp(2j * np.pi * offset * np.fft.fftfreq(a.shape[-1]))
        return h * (1 + over_components(field, abs2(jnp.fft.ifft(scale(spectrum, shift)))))

    kept, added = jnp.ones(()), jnp.zeros(())
    for start in (0, 1 / 2):
        early, late = drive(start + 1 / 6), drive(start + 1 / 2)
        below = 1 + 5 / 12 * early + late / 4 + early * late / 6
        kept, added = (x * (1 - early / 3) / below for x in (kept, added))
        added = added + h * (1 + early / 6) / below

    def advance(x: Array, interval: tuple[Array, Array]) -> tuple[Array, Array]:
        return interval[0] * x + interval[1], x

    intervals = jnp.moveaxis(kept, -1, 0), jnp.moveaxis(added, -1, 0)
    return jnp.moveaxis(jax.lax.scan(advance, jnp.ones(kept.shape[:-1]), intervals)[1], 0, -1)


class OutputCoupler(AbstractElement):
    """Takes a share of the power out of a cavity. As an element it returns what stays in.

    Attributes:
        fraction: The share that leaves.
    """

    fraction: Float[Array, ""] = eqx.field(converter=share("fraction"))

    def __call__(self, field: Field) -> Field:
        return field.with_samples(
            scale(field.a_t, amplitude_of("1 - fraction", 1 - start_values(self.fraction)))
        )

    def retrace_state(self, state: PropagationState) -> PropagationState:
        factor = some_kept(self, 1 - self.fraction) ** -0.5
        return state.multiply(factor)

    def output(self, field: Field) -> Field:
        """What leaves, of the field that arrives."""
        return field.with_samples(
            scale(field.a_t, amplitude_of("fraction", start_values(self.fraction)))
        )

    def __repr__(self) -> str:
        return summary(self, fraction=show(self.fraction))
