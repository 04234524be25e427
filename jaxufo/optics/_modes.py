"""The modes of a guide, as a user meets them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Num

from .._support import (
    Scalar,
    Vector,
    aligned,
    announce,
    checked,
    derived,
    one_program,
    rectangular,
    scale,
    show_wavelength,
    start_values,
    summary,
)
from ..fields import Field, Labels, as_field, only_component
from ..guides import AbstractModeSet, ModeDispersion, TabulatedModes
from ..materials import AbstractRaman, AbstractResponse, ProfileLike, as_n2
from ..units import c
from ._fiber import Fiber
from ._multimode import MultimodeFiber, as_losses, per_mode


def as_tolerance(value: Any) -> float:
    """That of the modes' overlaps."""
    if not isinstance(value, float) or not 1e-12 <= value <= 0.01:
        raise ValueError(f"tolerance={value!r} is not valid. Give a number from 1e-12 to 0.01.")
    return value


class Modes(eqx.Module):
    """Some modes of a guide, from its method `modes` or from `Modes.from_arrays`.

    Each quantity has the modes along its first axis, in the order of `labels`. For a mode that is
    cut off at a wavelength it is NaN, with a warning.

    Examples:
        >>> modes = ufo.StepIndex(radius=4.1 * um, na=0.115).modes(1000 * nm)
        >>> print(modes.labels, modes.n_eff(1000 * nm).round(4))
        ('LP01', 'LP11a', 'LP11b') [1.4534 1.4512 1.4512]
    """

    source: AbstractModeSet

    @classmethod
    def from_arrays(
        cls,
        x: Vector,
        y: Vector,
        profiles: Num[ArrayLike, "..."] | Sequence[Any],
        beta: Num[ArrayLike, "..."] | Sequence[Any],
        *,
        wavelength: Scalar,
        wavelengths: Vector | None = None,
        labels: Sequence[str] | None = None,
        tolerance: float = 1e-6,
    ) -> "Modes":
        """Modes from another solver, in one polarization.

        Args:
            x: Evenly spaced positions, in m.
            y: The same.
            profiles: The fields as [mode, x, y], on any scale. They must be real but for one
                phase each, and orthogonal to 2%. They are made exactly orthonormal.
            beta: For each mode the whole of β in rad/m: a row of values at `wavelengths`, which
                may be NaN past a cut-off; a function of ω; or a `TabulatedDispersion` of n_eff.
            wavelength: That of the profiles, in m.
            wavelengths: Those of the rows of `beta`, in m.
            labels: By default "mode 0", "mode 1" and so on.
            tolerance: The relative error that the modes' overlaps may have in a fiber, which
                keeps only as many of the samples as that takes.
        """
        known = wavelength, wavelengths, labels, as_tolerance(tolerance)
        return cls(TabulatedModes(x, y, profiles, beta, *known))

    @property
    def labels(self) -> Labels:
        """Those of the modes, which are the components of their light."""
        return self.source.labels

    @property
    def wavelength(self) -> Float[Array, ""]:
        """That of the profiles, in m."""
        return start_values(self.source.wavelength)

    @one_program
    def n_eff(self, wavelength: Float[ArrayLike, "..."] | Vector) -> Float[Array, "modes ..."]:
        """β/k, at wavelengths in m."""
        return self._at(wavelength, lambda modes, omega: modes.beta(omega) * c / omega)

    @one_program
    def group_index(
        self, wavelength: Float[ArrayLike, "..."] | Vector
    ) -> Float[Array, "modes ..."]:
        """c dβ/dω, at wavelengths in m."""
        return self._at(wavelength, lambda modes, omega: c * jax.jacfwd(modes.beta)(omega))

    @one_program
    def gvd(self, wavelength: Float[ArrayLike, "..."] | Vector) -> Float[Array, "modes ..."]:
        """β₂ = d²β/dω² in s²/m, at wavelengths in m."""
        return self._at(wavelength, lambda modes, omega: jax.jacfwd(jax.jacfwd(modes.beta))(omega))

    @one_program
    def effective_area(
        self, wavelength: Float[ArrayLike, "..."] | Vector
    ) -> Float[Array, "modes ..."]:
        """1 / ∫ F⁴ d²r in m², at wavelengths in m."""
        return self._at(wavelength, lambda modes, omega: modes.effective_area(omega))

    @one_program
    def profiles(self, x: Float[ArrayLike, "..."], y: Float[ArrayLike, "..."]) -> Array:
        """F in 1/m with ∫ F² d²r = 1, at positions in m that broadcast against each other."""
        places = (checked(name, a, "Give it in m.", ndim=None) for name, a in (("x", x), ("y", y)))
        return start_values(self.source).profiles(*jnp.broadcast_arrays(*aligned(*places)))

    def overlaps(self) -> Float[Array, "modes modes modes modes"]:
        """S_plmn = ∫ F_p F_l F_m F_n d²r in 1/m², by the points that a fiber takes."""
        return _overlaps(start_values(self.source), self.source.points(3))

    def launch(self, pulse: Field, amplitudes: Num[ArrayLike, " _"] | Mapping | Sequence) -> Field:
        """Light in which each mode has this pulse times a number, real or complex.

        Args:
            pulse: A plain pulse. A mode gets its energy times |amplitude|².
            amplitudes: One for each mode, or a dict by label. A mode that it leaves out is dark.
        """
        pulse = only_component(as_field(pulse, "pulse"), "launch")
        if pulse.transverse.shape:
            raise ValueError("launch takes a pulse. For a beam, write ufo.IntoModes(modes)(beam).")
        values = per_mode("amplitudes", amplitudes, self.labels)
        return _launched(pulse, values, self.labels)

    def fiber(
        self,
        length: Scalar,
        n2: Scalar | None = None,
        raman: AbstractRaman | None = None,
        loss: ProfileLike | Sequence[ProfileLike] | Mapping[str, ProfileLike] = 0.0,
        *,
        self_steepening: bool = True,
        coupling: Num[ArrayLike, "..."] | Sequence[Sequence[Any]] | None = None,
        responses: Sequence[AbstractResponse] = (),
    ) -> Fiber | MultimodeFiber:
        """A `MultimodeFiber` with these modes, which has the equation and the arguments.

        With one mode, and no `coupling` or `responses`, it is a plain `Fiber`. Its γ is
        2π n₂ / (λ A_eff) at the modes' wavelength. `n2` is in m²/W, and by default the cladding's.
        """
        if n2 is None and (n2 := self.source.default_n2) is None:
            raise ValueError("Modes from arrays know no material. Pass n2= in m²/W, or 0 for none.")
        if len(self.labels) > 1 or coupling is not None or responses:
            options = {"self_steepening": self_steepening, "coupling": coupling}
            return MultimodeFiber(length, self, n2, raman, loss, responses=responses, **options)
        gamma, (loss,) = derived(_gamma, self.source, as_n2(n2)), as_losses(loss, self.labels)
        mode, wavelength = ModeDispersion(self.source), self.source.wavelength
        return Fiber(length, mode, gamma, raman, self_steepening, loss, gamma_wavelength=wavelength)

    def _at(self, wavelength: Any, quantity: Callable[[AbstractModeSet, Array], Array]) -> Array:
        """A quantity of one frequency, at each."""
        modes = start_values(self.source)
        omega = modes.checked_omega(wavelength)
        announce(modes.doubts(omega))
        values = jax.vmap(lambda x: quantity(modes, x), out_axes=1)(omega.ravel())
        return jnp.where(modes.is_cut_off(omega), jnp.nan, values.reshape(-1, *omega.shape))

    def __repr__(self) -> str:
        labels = self.labels if len(self.labels) <= 6 else (*self.labels[:3], "…", self.labels[-1])
        wavelength = show_wavelength(self.source.wavelength)
        return summary(self, count=len(self.labels), labels=" ".join(labels), wavelength=wavelength)


@one_program
def _gamma(mode: AbstractModeSet, n2: Float[Array, ""]) -> Float[Array, ""]:
    omega = 2 * math.pi * c / mode.wavelength
    return n2 * omega / (c * mode.effective_area(omega)[0])


@one_program
def _overlaps(modes: AbstractModeSet, points: Any) -> Array:
    basis = modes.basis(points, 3)
    pairs = basis.profiles[:, None] * basis.profiles[None]
    return jnp.tensordot(scale(pairs, basis.areas), pairs, (-1, -1))


@one_program
def _launched(pulse: Field, amplitudes: list[Any], labels: Labels) -> Field:
    if any(jnp.ndim(x) or not eqx.is_array_like(x) for x in amplitudes):
        raise ValueError(f"amplitudes={amplitudes!r} is not valid. Give one number for each mode.")
    column = jnp.stack([jnp.asarray(x, complex) for x in amplitudes])[:, None]
    parts = column.real, column.imag
    column = rectangular(*(checked("amplitudes", x, "Give numbers.", ndim=2) for x in parts))
    return pulse.with_components(labels).with_samples(scale(pulse.a_t[..., None, :], column))
