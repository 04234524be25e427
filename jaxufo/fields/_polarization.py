"""Light with the two components x and y: its Jones vector and its Stokes parameters."""

import jax.numpy as jnp
from jaxtyping import Array, Complex, Float, Inexact

from .._support import Scalar, abs2, checked, one_program, rectangular, scale
from ._arguments import as_field
from ._components import only_component
from ._field import Field
from ._labels import XY, Labels

_MOST_TURNS = 1e6  # rad. A spun fiber may turn very often.


@one_program
def polarize(pulse: Field, angle: Scalar = 0.0, ellipticity: Scalar = 0.0) -> Field:
    """The same light with the components x and y, in one state of polarization.

    Args:
        pulse: A plain pulse or beam.
        angle: That of the ellipse's long axis in rad, from x toward y.
        ellipticity: χ in rad, where tan χ is the short axis over the long one, and S₃ = S₀ sin 2χ.
            0 is linear and ±π/4 circular. If it is positive, the field turns from x toward y.

    Examples:
        >>> pulse = ufo.gaussian_pulse(ufo.TimeGrid(256, 4 * ps, 800 * nm), 100 * fs, energy=1 * nJ)
        >>> light = ufo.polarize(pulse, angle=jnp.pi / 6)
        >>> print(light.components, f"{light.component('y').energy / nJ:.2f} nJ")
        ('x', 'y') 0.25 nJ
    """
    pulse = only_component(as_field(pulse, "pulse"), "polarize", ", or use a Waveplate")
    remedy = "Give it in rad, from -π/2 to π/2. Circular light has ±π/4."
    chi = checked("ellipticity", ellipticity, remedy, lambda x: abs(x) <= jnp.pi / 2 + 1e-9)
    along_axes = jnp.stack([rectangular(jnp.cos(chi), 0.0), rectangular(0.0, jnp.sin(chi))])
    jones = rotation(-as_angle(angle)).astype(complex) @ along_axes
    light = pulse.with_components(XY)
    column = jones.reshape(2, *[1] * len(pulse.sample_shape))
    return light.with_samples(scale(pulse.with_components(XY[:1]).a_t, column))


@one_program
def stokes(light: Field) -> Float[Array, "*batch 4 n"]:
    """S₀ to S₃ in W on `grid.t`, summed over a beam. A plain field counts as x.

    S₀ = |A_x|² + |A_y|² is the power, S₁ = |A_x|² - |A_y|², and S₂ + iS₃ = 2 A_x* A_y. The long
    axis of the ellipse lies at the angle ½ arg(S₁ + iS₂).

    Examples:
        >>> wave = ufo.continuous_wave(ufo.TimeGrid(4, 1 * ps, 800 * nm), 1.0)
        >>> s0, s1, s2, s3 = ufo.stokes(ufo.polarize(wave, ellipticity=jnp.pi / 4))
        >>> print(f"{s3[0] / s0[0]:.2f}")
        1.00
    """
    light = as_polarized(as_field(light, "light"), "stokes")
    x, y = jnp.unstack(light.a_t.astype(complex), axis=-len(light.sample_shape))
    cross = 2 * x.conj() * y
    parts = abs2(x) + abs2(y), abs2(x) - abs2(y), cross.real, cross.imag
    return jnp.stack([light.transverse.integrate(part) for part in parts], -2)


def polarizations_of(field: Field, user: str) -> Labels:
    """The labels of a field for an isotropic part, which takes one component or else x and y."""
    if len(field.components) > 1:
        _require_xy(field, user)
    return field.components


def as_polarized(field: Field, user: str) -> Field:
    """A field with the components x and y, in that order, for a part of this name."""
    _require_xy(field, user)
    return field.with_components(XY)


def _require_xy(field: Field, user: str) -> None:
    if not set(field.components) <= set(XY):
        raise ValueError(
            f"{user} takes the polarizations 'x' and 'y', but this light has the components "
            f"{field.components}. Pass one, such as light.component({field.components[0]!r})."
        )


def is_polarized(field: Field) -> bool:
    """Whether a field that `polarizations_of` has passed has two of them."""
    return len(field.components) > 1


def as_angle(value: Scalar, name: str = "angle") -> Float[Array, ""]:
    """An angle in rad."""
    return checked(name, value, "Give it in rad.", lambda x: abs(x) < _MOST_TURNS)


def rotation(angle: Float[Array, ""]) -> Float[Array, "2 2"]:
    """The matrix that gives the components along axes that are turned by an angle in rad."""
    cosine, sine = jnp.cos(angle), jnp.sin(angle)
    return jnp.array([[cosine, sine], [-sine, cosine]])


def mixed_by(
    matrix: Inexact[Array, "m m"], a: Complex[Array, "m *rest"]
) -> Complex[Array, "m *rest"]:
    """A small matrix times the first axis. Written out, it fuses with its neighbors."""
    columns = matrix.T.reshape(*matrix.shape, *[1] * (a.ndim - 1))
    first, *rest = (scale(part, column) for part, column in zip(a, columns, strict=True))
    return sum(rest, first)
