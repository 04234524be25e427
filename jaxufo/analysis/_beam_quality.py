"""How well a beam focuses, and how alike its spectrum is across it."""

from typing import Literal

import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import abs2, aligned, as_choice, jit, safe_divide, safe_sqrt, scale
from ..fields import Field, beam_basis, mean_across, over_batch, over_components
from ..units import c
from ._envelope import in_double, lit_axis


@over_batch
def m_squared(beam: Field, axis: Literal["x", "y"] | None = None) -> Float[Array, ""]:
    """M² = (4π/λ) √(⟨x²⟩⟨θ²⟩ - ⟨xθ⟩²), from the second moments that a camera sees in vacuum.

    It is 1 for a Gaussian and 2p + |ℓ| + 1 for a Laguerre-Gauss mode, at any plane and curvature.
    Each color leaves at its own angle θ = k⊥c/ω, and λ is the spectrum's RMS wavelength. A color
    or a time that focuses elsewhere than the rest therefore raises M².

    Args:
        beam: A field with transverse samples.
        axis: "x" or "y". By default the result is the geometric mean of both.
    """
    beam_basis(beam, "m_squared")
    axes = ("x", "y") if axis is None else (as_choice("axis", axis, ("x", "y")),)
    return _m_squared(in_double(beam), axes)


@jit
def _m_squared(beam: Field, axes: tuple[str, ...]) -> Float[Array, ""]:
    basis, omega = beam_basis(beam, "m_squared"), beam.grid.omega
    a_w = jnp.where(omega > 0, beam.a_w, 0)
    a_w = safe_divide(a_w, safe_sqrt(beam.integrate(abs2(a_w)).sum()))
    reach = aligned(safe_divide(c, jnp.maximum(omega, 0)), a_w)[0]  # λ/2π: from k⊥ to an angle
    k_squared, r_squared, _ = aligned(basis.k_squared, basis.r_squared, a_w)
    modes = basis.to_modes(a_w)
    modes = safe_divide(modes, safe_sqrt(abs2(modes).sum()))
    limit = jnp.sum(abs2(modes) * reach**2)

    if not basis.cartesian_axes:
        # The commutator of k⊥² and r² gives ⟨r·k⊥⟩ without a radial derivative.
        curved = basis.to_modes(scale(a_w, basis.r_squared)) * modes.conj()
        mixed = jnp.sum(curved.imag * k_squared * reach) / 2
        size = basis.integrate(abs2(a_w) * r_squared).sum()
        spread = jnp.sum(abs2(modes) * k_squared * reach**2)
        return safe_sqrt(safe_divide(jnp.maximum(size * spread - mixed**2, 0), limit))

    def along(x: Array, k: Array) -> Array:
        x = x - basis.integrate(abs2(a_w) * x).sum()
        angle = k * reach - jnp.sum(abs2(modes) * k * reach)
        placed, turned = basis.to_modes(scale(a_w, x)), scale(modes, angle)
        area = abs2(placed).sum() * abs2(turned).sum() - jnp.vdot(placed, turned).real ** 2
        return 2 * safe_sqrt(safe_divide(jnp.maximum(area, 0), limit))

    values = [along(*aligned(*basis.cartesian_axes[axis], a_w)[:2]) for axis in axes]
    return safe_sqrt(values[0] * values[-1])


@over_batch
def spectral_overlap(
    beam: Field, reference: Literal["axis", "total"] = "axis"
) -> Float[Array, "*across"]:
    """V = (∫ √(S S_ref) dν)² / (∫ S dν ∫ S_ref dν) at each transverse sample, from 0 to 1.

    Args:
        beam: A field with transverse samples.
        reference: S_ref is the spectrum on the "axis", or the "total" one of the beam.
    """
    beam_basis(beam, "spectral_overlap")
    beam = in_double(beam)
    if as_choice("reference", reference, ("axis", "total")) == "axis":
        on_axis = abs2(beam.grid.fourier.forward(lit_axis(beam)))
        wanted = on_axis.reshape(-1, beam.grid.n).sum(0)
    else:
        wanted = beam.spectrum
    return _overlap(over_components(beam, abs2(beam.a_w)), wanted)


@over_batch
def spectral_homogeneity(
    beam: Field, reference: Literal["axis", "total"] = "axis"
) -> Float[Array, ""]:
    """The mean of `spectral_overlap` with the fluence as the weight. 1 is one spectrum all over."""
    overlap = spectral_overlap(beam, reference)
    return mean_across(beam.transverse, overlap[..., None], in_double(beam).fluence)


def _overlap(spectra: Float[Array, "... n"], reference: Float[Array, " n"]) -> Float[Array, "..."]:
    spectra, reference = (safe_divide(x, x.sum()) for x in (spectra, reference))
    own = spectra.sum(-1)
    return safe_divide(
        (safe_sqrt(spectra) @ safe_sqrt(reference)) ** 2, jnp.where(own > 1e-60, own, 0)
    )
