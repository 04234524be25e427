"""The optical field, and what can be read from it."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, cast

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, DTypeLike, Float, Inexact, Num, Shaped

from .._support import (
    Scalar,
    Vector,
    abs2,
    amplitude_of,
    is_traced,
    known_array,
    nonnegative,
    one_program,
    safe_divide,
    safe_sqrt,
    scale,
    show,
    show_wavelength,
    summary,
    zeros,
)
from ..transforms import PHYSICS, Convention
from ..units import c
from ._basis import AbstractBasis, SingleMode
from ._beam_basis import AbstractBeamBasis
from ._far_field import FarField, far_field
from ._grid import TimeGrid, band_weights, plausible_band, wavelength_on
from ._labels import Labels, as_labels, embedded
from ._nominal import nominal_wavelength
from ._widths import centroid, fwhm, rms_width


class Field(eqx.Module):
    """The envelope A of an analytic signal A(t) exp(-i ω₀ t), with ω₀ the center of the grid.

    A field is always in the physics convention. Make one with a source such as `sech_pulse`, or
    with `from_time` or `from_spectrum`. A batch of fields, from `jax.vmap` or from saves, has
    leading axes on every quantity below, and can be indexed.

    Attributes:
        a_t: A on `grid.t`, as [component, *transverse, time]; the first two may be absent. |A|² is
            in W, or in W/m² for a beam.
        grid: The samples in time and frequency.
        wavelength: The pulse's nominal center in m. The frame moves at the group velocity there.
        transverse: The samples across the beam.
        components: Their labels, such as ("x", "y"), or () for a plain field. Powers, spectra and
            all that follows from them are summed over the components.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> print(f"{pulse.with_energy(2 * nJ).peak_power / kW:.1f} kW")
        18.8 kW
    """

    a_t: Complex[Array, "*shape"]
    grid: TimeGrid
    wavelength: Float[Array, "..."]
    transverse: AbstractBasis
    # The shares of the energy that reach the edges on purpose: noise that fills every window, and
    # incoherent light that fills the time window.
    _fill: Float[Array, "... 2"]
    # What else the samples cannot tell: see `with_history`.
    _history: Float[Array, "... 3"]
    components: Labels = eqx.field(static=True, default=())

    def __init__(
        self,
        a_t: Complex[Array, "*shape"],
        grid: TimeGrid,
        wavelength: Float[Array, "..."],
        transverse: AbstractBasis,
        _fill: Float[Array, "... 2"] | None = None,
        _history: Float[Array, "... 3"] | None = None,
        *,
        components: Sequence[str] = (),
    ) -> None:
        self.components = as_labels(components)
        self.a_t, self.grid, self.wavelength, self.transverse = a_t, grid, wavelength, transverse
        self._fill = zeros((*np.shape(wavelength), 2)) if _fill is None else _fill
        self._history = zeros((*np.shape(wavelength), 3)) if _history is None else _history

    @classmethod
    def from_time(
        cls,
        grid: TimeGrid,
        a_t: Shaped[ArrayLike, " n"],
        convention: Convention = PHYSICS,
        *,
        wavelength: Scalar | None = None,
    ) -> "Field":
        """A field from its envelope.

        Args:
            grid: The samples.
            a_t: The envelope on `grid.t` in √W, about the grid's center frequency.
            convention: That of `a_t`. It is conjugated if its sign is not the physics one.
            wavelength: The nominal center in m. By default it is the grid's center if that lies
                within the light, and otherwise the mean of the strongest color.
        """
        a_t = convention.convert_signal(_samples("a_t", a_t, grid), PHYSICS)
        if wavelength is None:
            return cls(a_t, grid, nominal_wavelength(grid, a_t), SingleMode())
        return cls(a_t, grid, wavelength_on(grid, wavelength), SingleMode())

    @classmethod
    def from_spectrum(
        cls,
        grid: TimeGrid,
        a_w: Shaped[ArrayLike, " n"],
        convention: Convention = PHYSICS,
        *,
        wavelength: Scalar | None = None,
    ) -> "Field":
        """A field from its complex spectral amplitude.

        Args:
            grid: The samples.
            a_w: The continuous transform on `grid.omega`. With C_F = 1, |a_w|² is in J/Hz.
            convention: That of `a_w`.
            wavelength: As for `from_time`.
        """
        a_w = convention.convert_spectrum(_samples("a_w", a_w, grid), PHYSICS)
        return cls.from_time(grid, grid.fourier.inverse(a_w), wavelength=wavelength)

    @classmethod
    def from_components(cls, parts: Mapping[str, "Field"]) -> "Field":
        """A field from plain ones on the same samples: `{"x": 0.6 * pulse, "y": 0.8j * pulse}`.

        The labels are any text, and keep their order. "x" and "y" are the two polarizations. The
        `wavelength` is that of the color with the most energy, as for a sum.
        """
        from ._components import assembled  # which takes fields, and so imports this file

        return assembled(parts)

    def component(self, label: str) -> "Field":
        """One component, as a plain field."""
        from ._components import one_of

        return one_of(self, label)

    def with_components(self, labels: Sequence[str]) -> "Field":
        """The same light with these components, of which the new ones are dark.

        A plain field is taken for "x" or, if there is none, for the first.
        """
        if (labels := as_labels(labels)) == self.components:
            return self
        a_t = embedded(self.a_t, self.components, labels, len(self.transverse.shape) + 1)
        return dataclasses.replace(self, a_t=a_t, components=labels)

    def integrate(self, density: Inexact[Array, "... m"]) -> Inexact[Array, "... m"]:
        """The sum of a density such as |a_t|² over the components and the beam's area."""
        return self.transverse.integrate(over_components(self, density))

    @property
    def sample_shape(self) -> tuple[int, ...]:
        """The shape of one field's `a_t`: any components, the transverse axes, and time."""
        return _sample_shape(self, self.transverse)

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The leading axes of a batch, or () for one field."""
        return self.a_t.shape[: -len(self.sample_shape)]

    @property
    @one_program
    def a_w(self) -> Complex[Array, "*shape"]:
        """∫ A(t) exp(iΩt) dt on `grid.omega`, in √(J/Hz)."""
        return self.grid.fourier.forward(self.a_t)

    @property
    def omega_p(self) -> Float[Array, "..."]:
        """The angular frequency of `wavelength`, in rad/s."""
        return 2 * math.pi * c / self.wavelength

    @property
    @one_program
    def intensity(self) -> Float[Array, "... n"]:
        """|A|² at each sample, summed over the components: in W/m² for a beam, and else in W."""
        return over_components(self, abs2(self.a_t))

    @property
    @one_program
    def power(self) -> Float[Array, "*batch n"]:
        """In W on `grid.t`, summed over the beam."""
        return self.integrate(abs2(self.a_t.astype(complex)))

    @property
    @one_program
    def spectrum(self) -> Float[Array, "*batch n"]:
        """In J/Hz on `grid.omega`, summed over the beam."""
        # J/Hz, and more so its gradients, are out of single precision's range.
        return self.integrate(abs2(self.grid.fourier.forward(self.a_t.astype(complex))))

    @property
    @one_program
    def spectrum_per_wavelength(self) -> Float[Array, "*batch n"]:
        """In J/m on `grid.wavelengths`: the spectrum times c/λ². Zero where ω ≤ 0."""
        return scale(self.spectrum, jnp.maximum(self.grid.frequency, 0) ** 2 / c)

    @property
    @one_program
    def energy(self) -> Float[Array, "*batch"]:
        """In J. For a continuous wave, the energy in the window."""
        return self.power.sum(-1) * self.grid.dt

    @property
    @one_program
    def peak_power(self) -> Float[Array, "*batch"]:
        """The largest sample of `power`, in W."""
        return self.power.max(-1)

    @property
    @one_program
    def duration(self) -> Float[Array, "*batch"]:
        """The FWHM of the power in s, between the outermost half-maximum points."""
        return fwhm(self.grid.dt, self.power)

    @property
    @one_program
    def rms_duration(self) -> Float[Array, "*batch"]:
        """The standard deviation of time under the power, in s."""
        return rms_width(self.grid.t, self.power)

    @property
    @one_program
    def delay(self) -> Float[Array, "*batch"]:
        """The mean of time under the power, in s."""
        return centroid(self.grid.t, self.power)

    @property
    @one_program
    def bandwidth(self) -> Float[Array, "*batch"]:
        """The FWHM of the spectrum in Hz, between the outermost half-maximum points."""
        return fwhm(1 / self.grid.window, self.spectrum)

    @property
    @one_program
    def rms_bandwidth(self) -> Float[Array, "*batch"]:
        """The standard deviation of frequency under the spectrum, in Hz."""
        return rms_width(self.grid.frequency, self.spectrum)

    @property
    @one_program
    def mean_frequency(self) -> Float[Array, "*batch"]:
        """The mean of frequency under the spectrum, in Hz."""
        return centroid(self.grid.frequency, self.spectrum)

    @property
    @one_program
    def fluence(self) -> Float[Array, "*batch_and_across"]:
        """A beam's energy per area at each transverse sample, in J/m²."""
        beam_basis(self, "fluence")
        return self.intensity.sum(-1) * self.grid.dt

    @property
    @one_program
    def waist(self) -> Float[Array, "*batch"]:
        """A beam's √(2⟨r²⟩) under the fluence, in m: the 1/e² radius of a Gaussian."""
        return safe_sqrt(2 * beam_basis(self, "waist").spread(self.fluence))

    @property
    @one_program
    def on_axis(self) -> Complex[Array, "... n"]:
        """A beam's envelope at r = 0 on `grid.t`, in √W/m. Each component has its own."""
        return beam_basis(self, "on_axis").on_axis(self.a_t)

    @property
    @one_program
    def peak_intensity(self) -> Float[Array, "*batch"]:
        """A beam's largest |A|² over its samples and its axis, in W/m²."""
        basis = beam_basis(self, "peak_intensity")
        sampled = self.intensity.max(tuple(range(-len(basis.shape) - 1, 0)))
        center = abs2(basis.on_axis(self.a_t))
        return jnp.maximum(sampled, (center.sum(-2) if self.components else center).max(-1))

    @property
    @one_program
    def far_field(self) -> FarField:
        """A beam's energy by angle."""
        basis = beam_basis(self, "far_field")
        if self.batch_shape:
            return jax.vmap(lambda member: member.far_field)(self)
        energy = over_components(self, abs2(basis.to_modes(self.a_w).astype(complex)))
        return far_field(basis, self.grid, energy / self.grid.window, self.omega_p)

    def energy_in(self, band: Vector) -> Float[Array, "*batch"]:
        """The energy in J between two wavelengths in m. A bin on a limit counts in part.

        Warns:
            UserWarning: The band lies off the grid, or looks like a center and a width.
        """
        return _energy_in(self, plausible_band(self.grid, band))

    def astype(self, dtype: DTypeLike) -> "Field":
        """The field as "complex64" or "complex128". Every element keeps that precision."""
        if np.dtype(dtype).name not in ("complex64", "complex128"):
            raise ValueError(f"dtype={dtype!r} is not valid. Pass 'complex64' or 'complex128'.")
        return dataclasses.replace(self, a_t=self.a_t.astype(dtype))

    def with_samples(
        self, a_t: Num[ArrayLike, "..."], transverse: AbstractBasis | None = None
    ) -> "Field":
        """The field with another envelope, on its own basis or on another.

        It keeps its components, precision and wavelength, and its record of noise and carrier.
        """
        a_t, basis = jnp.asarray(a_t, self.a_t.dtype), transverse or self.transverse
        own = _sample_shape(self, basis)
        if a_t.shape[-len(own) :] != own:
            raise ValueError(
                f"a_t has shape {a_t.shape}, but the samples have {own}. Give one value for each, "
                "with time as the last axis."
            )
        known = self.wavelength, basis, self._fill, self._history
        return Field(a_t, self.grid, *known, components=self.components)

    @one_program
    def with_energy(self, energy: Scalar) -> "Field":
        """The field scaled to an energy in J. A field of zero stays zero."""
        wanted = amplitude_of("energy", nonnegative("energy", "J")(energy))
        factor = safe_divide(wanted, safe_sqrt(self.energy.astype(float)))
        factor = factor.reshape(factor.shape + (1,) * len(self.sample_shape))
        return self.with_samples(scale(self.a_t.astype(complex), factor))

    @one_program
    def with_transfer(self, transfer: Num[ArrayLike, "..."]) -> "Field":
        """The field with `a_w` multiplied by an amplitude factor on `grid.omega`."""
        a_w = scale(self.a_w.astype(complex), jnp.asarray(transfer))
        return self.with_samples(self.grid.fourier.inverse(a_w))

    @one_program
    def with_phase(self, phase: Float[ArrayLike, "..."]) -> "Field":
        """The field with a phase in rad on `grid.omega` added. A positive slope delays it."""
        return self.with_transfer(jnp.exp(1j * jnp.asarray(phase, complex)))

    def __add__(self, other: "Field") -> "Field":
        """The coherent sum. Its `wavelength` is that of the term with the most energy."""
        if isinstance(other, int | float) and other == 0:  # with which `sum` begins
            return self
        if not isinstance(other, Field):
            raise ValueError(f"Cannot add {other!r} to a Field. Add another on the same grid.")
        from ._arithmetic import coherent_sum, require_same_samples

        require_same_samples(self, other)
        return coherent_sum(self, other)

    def __radd__(self, other: "Field") -> "Field":
        return self + other

    def __neg__(self) -> "Field":
        return self * -1.0

    def __sub__(self, other: "Field") -> "Field":
        return self + -other

    def __mul__(self, factor: Num[ArrayLike, ""]) -> "Field":
        """The amplitude times a number, real or complex. So `2 * field` has 4 times the energy."""
        from ._arithmetic import as_factor, times

        return times(self, as_factor(factor))

    def __rmul__(self, factor: Num[ArrayLike, ""]) -> "Field":
        return self * factor

    def __truediv__(self, divisor: Num[ArrayLike, ""]) -> "Field":
        from ._arithmetic import as_factor

        return self * (1 / as_factor(divisor))

    __array_ufunc__ = None  # so that a NumPy number leaves the product to the field

    def __getitem__(self, index: int | slice | Array) -> "Field":
        """One member, or several, of a batch."""
        if not self.batch_shape:
            raise TypeError("This field is not a batch. Index field.a_t for its samples.")
        count = self.batch_shape[0]
        if isinstance(index, int) and not -count <= index < count:
            raise IndexError(f"Index {index} is outside a batch of {count} fields.")
        return jax.tree.map(lambda leaf: leaf[index] if eqx.is_array(leaf) else leaf, self)

    def __repr__(self) -> str:
        if is_traced(self) or not eqx.is_array(self.a_t):
            return summary(self, a_t=self.a_t, grid=self.grid)
        if self.batch_shape:
            return summary(self, batch=self.batch_shape, grid=self.grid)
        return summary(
            self,
            **({"components": self.components} if self.components else {}),
            energy=show(self.energy, "J"),
            peak_power=show(self.peak_power, "W"),
            duration=show(self.duration, "s"),
            bandwidth=show(self.bandwidth, "Hz"),
            wavelength=show_wavelength(self.wavelength),
            **({"waist": show(self.waist, "m")} if self.transverse.is_beam else {}),
        )


def _sample_shape(field: Field, basis: AbstractBasis) -> tuple[int, ...]:
    return (*([len(field.components)] if field.components else []), *basis.shape, field.grid.n)


def over_components(field: Field, x: Inexact[Array, "... m"]) -> Inexact[Array, "... m"]:
    """The sum over the components of an array that has the axes of `a_t`."""
    return x.sum(-len(field.sample_shape)) if field.components else x


def beam_basis(field: Field, user: str) -> AbstractBeamBasis:
    """The basis of a field that must be a beam, for a function or an element of this name."""
    if not field.transverse.is_beam:
        kind = (
            f"is on {field.transverse!r}" if field.transverse.shape else "has no transverse samples"
        )
        raise ValueError(
            f"{user} needs a beam, but this pulse {kind}. Make one with "
            "ufo.gaussian_beam(pulse, ufo.DHT(n, r_max), waist)."
        )
    return cast(AbstractBeamBasis, field.transverse)


def noise_shares(field: Field) -> tuple[Float[Array, "..."], Float[Array, "..."]]:
    """The shares of the energy in noise that fills every window, and in light that fills time."""
    shares = jax.lax.stop_gradient(field._fill)
    return shares[..., 0], shares[..., 1]


def with_noise_shares(field: Field, noise: ArrayLike = 0.0, incoherent: ArrayLike = 0.0) -> Field:
    """The field, with these for its `noise_shares`."""
    shares = [jnp.broadcast_to(x, jnp.shape(field.wavelength)) for x in (noise, incoherent)]
    return dataclasses.replace(field, _fill=jnp.stack(shares, -1, dtype=float))


def history(field: Field) -> Float[Array, "... 3"]:
    """For a file: the arguments of `with_history`, along the last axis."""
    return jnp.nan_to_num(field._history)  # an older archive has none


def is_history(path: tuple[Any, ...]) -> bool:
    """Whether a path in a tree leads to a field's `history`, which older files lack."""
    return path[-1:] == (jax.tree_util.GetAttrKey("_history"),)


def is_bookkeeping(path: tuple[Any, ...]) -> bool:
    """Whether it leads to that, or to a field's `noise_shares`."""
    return is_history(path) or path[-1:] == (jax.tree_util.GetAttrKey("_fill"),)


def with_history(field: Field, *parts: ArrayLike) -> Field:
    """The field with a carrier's slip, whether that is unknown, and its other colors' share."""
    shaped = [jnp.broadcast_to(jnp.asarray(x, float), jnp.shape(field.wavelength)) for x in parts]
    return dataclasses.replace(field, _history=jnp.stack(shaped, -1))


@one_program
def _energy_in(field: Field, band: Float[Array, "2"]) -> Float[Array, "..."]:
    return jnp.sum(scale(field.spectrum, band_weights(field.grid, band)), -1) / field.grid.window


def _samples(name: str, values: ArrayLike, grid: TimeGrid) -> Complex[Array, " n"]:
    array = jnp.asarray(values) if is_traced(values) else np.asarray(values)
    if array.shape != (grid.n,):
        raise ValueError(
            f"{name} has shape {array.shape}, but the grid has {grid.n} samples. Sample it on the "
            "grid, and use jax.vmap for a batch."
        )
    array = array if array.dtype == jnp.complex64 else array.astype(complex)
    if is_traced(array):
        return jnp.asarray(array)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds NaN or infinity. Replace those samples, with 0 if dark.")
    return known_array(array)
