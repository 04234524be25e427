"""A quadratic crystal or waveguide."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import (
    Diagnostic,
    Scalar,
    abs2,
    any_in_batch,
    as_choice,
    as_length,
    checked,
    real,
    rectangular,
    safe_divide,
    scale,
    show,
    start_values,
    summary,
    without_gradient,
)
from ..fields import XY, Field, as_polarized, noise_shares
from ..materials import (
    EPSILON_0,
    WAVES,
    CrystalMaterial,
    Cut,
    as_crystal,
    as_cut,
    as_entries,
    damage_diagnostics,
    range_doubts,
    symmetric,
    temperature_doubts,
)
from ..propagation import AbstractMedium
from ..solvers import RK8IP, AbstractStepper, Equation, State
from ..units import c
from ._crystal_doubts import beam_doubts, raw_spectra, taken_as_one, window_doubts
from ._exposure import exposure_in_mode
from ._grating import Grating, domains_of
from ._left_out import left_out
from ._mode_beats import unless_moved
from ._poling import Poling
from ._processes import Orders
from ._unaliased import kerr_term, quadratic_term


class Crystal(AbstractMedium):
    """Plane or guided waves with a quadratic response. With |A_p|² in W and u_p = A_p/√n_p:

        ∂z A_p(Ω) = i(n_p ω/c - β₀ - β₁Ω) A_p + iω/√(2ε₀c³n_p S) · F[Σ d_pqr u_q (v_r + 2v_r*)]
                    + iγ (ω/ω_p) F[A_p (|A_p|² + ⅔|A_q|²)],      v = g(z) u exp(iκz - iω₀t)

    One field holds every color, so all the sums and differences that fit in its window are made
    together. The component x is the o wave, and y the e wave. The frame is that of the first at the
    field's `wavelength`, and κ is the carrier's slip in it. Diffraction, spatial walk-off and the
    faces' reflections are left out. A run warns if either of the first two would matter, or if a
    phase-matched product would fall outside the window.

    Attributes:
        length: In m.
        material: From `ufo.materials.crystal`, or your own `CrystalMaterial`.
        theta: The angle of the light from the crystal's z axis, in rad.
        phi: That from its x axis. It sets d too: BBO needs ±π/2 for "ooe", and 0 for "oee".
        area: S in m²: a flat beam's cross section, πw² for a Gaussian beam that is weakly doubled,
            or 1/(∫ψ₁ψ₂ψ₃ dx dy)² for a waveguide's modes.
        d: In m/V, such as `{"ooe": -1.9e-12}`, in place of the material's whole tensor; or None.
        wave: "o" or "e": the wave that a plain field is. The run then has that one alone.
        poling: g(z), as a `Poling`; or None for g = 1.
        gamma: γ in 1/(W m), at the field's wavelength.
        guided: Whether it is a waveguide, in which light does not spread. By default it is one if
            the area is under 300 µm² and the light travels along an axis. Only warnings ask.

    Examples:
        >>> grid = ufo.TimeGrid(512, 0.8 * ps, 530 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 50 * fs, energy=20 * uJ, wavelength=800 * nm)
        >>> bbo = ufo.materials.crystal("BBO")
        >>> doubler = ufo.Crystal(0.5 * mm, bbo, theta=0.5096, phi=jnp.pi / 2, area=1 * mm**2)
        >>> print(f"{doubler(ufo.polarize(pulse)).component('y').energy / uJ:.1f} µJ")
        12.5 µJ
    """

    length: Float[Array, ""]
    material: CrystalMaterial
    theta: Float[Array, ""]
    phi: Float[Array, ""]
    area: Float[Array, ""]
    d: dict[str, Float[Array, ""]] | None
    wave: str | None = eqx.field(static=True)
    poling: Poling | None
    gamma: Float[Array, ""]
    guided: bool | None = eqx.field(static=True)

    mixes_carriers = True

    def __init__(
        self,
        length: Scalar,
        material: CrystalMaterial,
        theta: Scalar,
        phi: Scalar = 0.0,
        *,
        area: Scalar,
        d: Mapping[str, Scalar] | None = None,
        wave: str | None = None,
        poling: Poling | None = None,
        gamma: Scalar = 0.0,
        guided: bool | None = None,
    ) -> None:
        if not isinstance(poling, Poling | None):
            raise ValueError(f"poling={poling!r} is not valid. Pass ufo.Poling(period), or None.")
        self.length, self.material = as_length(length), as_crystal(material)
        self.theta, self.phi = as_cut(material, theta, phi)
        remedy = "Give it in m², above 0 and under 1: write 30 * um**2 for 30 µm²."
        self.area = checked("area", area, remedy, lambda x: (x > 0) & (x < 1))
        self.d = None if d is None else as_entries(d, "oe")
        self.wave = None if wave is None else as_choice("wave", wave, WAVES)
        self.poling, self.gamma = poling, real("gamma", "1/(W m)")(gamma)
        self.guided = None if guided is None else bool(guided)

    def components_for(self, field: Field) -> Sequence[str]:
        if field.transverse.shape:
            raise ValueError(
                "A Crystal takes a pulse with an area, and not a beam. Put ufo.IntoFiber(waist) "
                "first, which gives the part that is in a Gaussian of that waist."
            )
        if not field.components and self.wave is None:
            raise ValueError(
                "A Crystal must know the polarization of a plain field. For two waves pass "
                "ufo.polarize(pulse, angle), where x is the o wave and y the e wave. For one wave "
                "alone, give the Crystal wave='o' or wave='e'."
            )
        is_alone = self.wave and field.components in ((), (XY[WAVES.index(self.wave)],))
        return field.components if is_alone else as_polarized(field, "Crystal").components

    def equation(self, field: Field) -> Equation:
        if (labels := tuple(self.components_for(field))) != field.components:
            raise ValueError(
                f"This equation acts on {labels}. Pass field.with_components of those."
            )
        cut, rows, omega_p = self._cut, self._rows(field), self._omega_p(field)
        alive = without_gradient(cut).has_index(field.grid.omega_fft)
        omega = jnp.where(alive, field.grid.omega_fft, omega_p)
        own = lambda x: x[rows].reshape(field.sample_shape)  # noqa: E731
        n, loss = own(cut.indices(omega)), own(cut.absorption(omega))
        k, slowness = (x[rows][0] for x in cut.wavenumbers(omega_p))
        omega, alive = (jnp.broadcast_to(x, n.shape) for x in (omega, alive))
        beta = jnp.where(alive, n * omega / c - k - slowness * (omega - omega_p), jnp.nan)

        coupling = rectangular(0.0, omega / jnp.sqrt(2 * EPSILON_0 * c**3 * n * self.area))
        quadratic = quadratic_term(field, self._tensor[rows, rows, rows], n**-0.5, coupling)
        kerr = kerr_term(field, rectangular(0.0, self.gamma * omega / omega_p))
        # The Kerr term costs nothing while γ is 0, unless its gradient is wanted.
        has_kerr = unless_moved((self.gamma != 0).astype(float), jnp.ones(()), self.gamma) > 0
        grating = self.poling and Grating.of(self.poling, self.length)

        def nonlinear(z: Float[Array, ""], y: State) -> State:
            change = jax.lax.cond(
                any_in_batch(has_kerr), kerr, lambda z, y: jnp.zeros_like(y), z, y
            )
            if quadratic is None:
                return change
            size, turn = grating.factor(z) if grating else (1.0, jnp.ones((), complex))
            return change + scale(quadratic(z, scale(y, turn)), scale(turn.conj(), size))

        walls, beat = (grating.breakpoints, grating.beat) if grating else (None, None)
        return Equation(rectangular(-loss / 2, beta), nonlinear, breakpoints=walls, period=beat)

    def carrier_slip(self, field: Field) -> Float[Array, ""]:
        omega_p = self._omega_p(field)
        k, slowness = (x[self._rows(field)][0] for x in self._cut.wavenumbers(omega_p))
        return k - slowness * omega_p

    def default_stepper(self, field: Field) -> AbstractStepper:
        return RK8IP(bands=16)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        return [*super().diagnostics(field, y), *temperature_doubts(self.material)]

    def end_diagnostics(self, before: Field, after: Field) -> Sequence[Diagnostic]:
        crystal, before, after = without_gradient((self, before, after))
        orders = Orders.of(crystal.poling and Grating.of(crystal.poling, crystal.length))
        return taken_as_one(lambda: crystal._doubts(before, after, orders))

    def nonlinear_phase_rate(self, field: Field, z: Float[Array, ""]) -> Float[Array, ""]:
        """In rad/m: that of the Kerr term alone, at the peak of the power."""
        powers = abs2(field.a_t.astype(complex)).reshape(-1, field.grid.n)
        peak = powers[:, jnp.argmax(powers.sum(0))]
        return self.gamma * safe_divide(peak @ (peak + 2 * peak.sum()) / 3, peak.sum())

    def domains(self) -> tuple[Float[np.ndarray, " ends"], Float[np.ndarray, " domains"]]:
        """The ends of the domains in m, from 0 to the length, and the sign of d in each."""
        if (poling := start_values(self.poling)) is None:
            raise ValueError("This Crystal has no poling, and so no domains. Give it poling=.")
        return domains_of(poling, start_values(self.length))

    @property
    def _cut(self) -> Cut:
        return Cut(self.material, self.theta, self.phi)

    @property
    def _tensor(self) -> Float[Array, "2 2 2"]:
        return self._cut.tensor if self.d is None else symmetric(self.d, "oe")

    def _doubts(self, before: Field, after: Field, orders: Orders) -> list[Diagnostic]:
        cut, length, area = self._cut, self.length, self.area
        spectrum = (raw_spectra(before) + raw_spectra(after)).sum(0)
        spectrum = jnp.maximum(spectrum - 5 * noise_shares(before)[0] * spectrum.mean(), 0)
        index = cut.indices(before.omega_p).max()
        return [
            *left_out(before, after, self._rows(before), cut, self._tensor, orders, length, area),
            *window_doubts(before, after),
            *beam_doubts(after, cut, length, area, self.guided),
            *range_doubts(self.material, before.grid.omega, spectrum),
            *damage_diagnostics(index, exposure_in_mode(before, area), length),
        ]

    def _rows(self, field: Field) -> slice:
        """Which of the two waves a field holds."""
        if len(field.components) > 1:
            return slice(2)
        row = XY.index(field.components[0]) if field.components else WAVES.index(self.wave or "o")
        return slice(row, row + 1)

    def _omega_p(self, field: Field) -> Float[Array, ""]:
        """The field's own, which must have an index. A warning tells if that is only continued."""
        remedy = f"It lies outside the range of {self.material!r}. Check the units."
        cut = without_gradient(self._cut)
        has_index = lambda x: cut.has_index(math.tau * c / jnp.asarray(x))  # noqa: E731
        return math.tau * c / checked("The light's wavelength", field.wavelength, remedy, has_index)

    def __repr__(self) -> str:
        options: dict[str, Any] = {"wave": repr(self.wave)} if self.wave else {}
        options |= {"poling": self.poling} if self.poling else {}
        return summary(
            self,
            length=show(self.length, "m"),
            material=self.material,
            theta=show(self.theta),
            phi=show(self.phi),
            area=show(self.area, "m²", 1.0),
            **options,
        )
