"""Round fibers by their geometry."""

import abc
from collections.abc import Callable, Sequence
from typing import Any

import equinox as eqx
from jaxtyping import Array, ArrayLike, Float

from .._support import (
    Scalar,
    Vector,
    as_count,
    as_wavelength,
    checked,
    holds_varying,
    show,
    start_values,
    summary,
)
from ..guides import AbstractCore, GradedCore, ParabolicCore, StepCore, as_na_squared, chosen_modes
from ..materials import AbstractMaterial, fused_silica
from ._modes import Modes, as_tolerance


def _as_radius(value: Any) -> Float[Array, ""]:
    remedy = "Give it in m, from 0.1 µm to 1 cm: write 25 * um."
    return checked("radius", value, remedy, lambda x: (x >= 1e-7) & (x <= 0.01))


def _as_na(value: Any) -> Float[Array, ""]:
    remedy = "Give √(n_core² - n_cladding²), above 0 and below 4, such as 0.2."
    return checked("na", value, remedy, lambda x: (x > 0) & (x < 4))


def _as_cladding(value: Any) -> AbstractMaterial:
    if not isinstance(value, AbstractMaterial | None):
        raise ValueError(f"cladding={value!r} is not valid. Pass ufo.materials.solid(name).")
    return fused_silica() if value is None else value


class _AbstractGuide(eqx.Module):
    radius: eqx.AbstractVar[Float[Array, ""]]
    cladding: eqx.AbstractVar[AbstractMaterial]

    @abc.abstractmethod
    def _core(self) -> AbstractCore: ...

    def modes(
        self,
        wavelength: Scalar,
        count: int | None = None,
        *,
        labels: Sequence[str] | None = None,
        tolerance: float = 1e-6,
    ) -> Modes:
        """Its LP modes by falling β. At equal β the lower l leads, and the cosine the sine.

        Args:
            wavelength: In m. It sets the order and the profiles, so give that of your pulse.
            count: How many, up to 400. By default all that are guided.
            labels: In place of a count, the modes to take, such as `("LP01", "LP02")`.
            tolerance: The relative error that the modes' overlaps may have in a fiber.

        Raises:
            ValueError: Fewer modes are guided. It says how many.

        Warns:
            UserWarning: The NA is over a quarter of the cladding's index.
        """
        guide = self._core(), self.radius, self.cladding, as_wavelength(wavelength)
        return Modes(chosen_modes(*guide, count, labels, as_tolerance(tolerance)))

    def profile(self, r: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """n² - n_cl² at distances from the axis, in m."""
        guide = start_values(self)
        return guide._core().na_squared(
            abs(checked("r", r, "Give it in m.", ndim=None)) / guide.radius
        )


class StepIndex(_AbstractGuide):
    """A uniform core with n² = n_cl² + NA², in an endless cladding. Its modes are Bessel functions.

    Attributes:
        radius: That of the core, in m.
        na: The numerical aperture, which is the same at all wavelengths.
        cladding: A material; by default fused silica.

    Examples:
        >>> modes = ufo.StepIndex(radius=4.1 * um, na=0.115).modes(1550 * nm)
        >>> print(modes.labels, f"{modes.effective_area(1550 * nm)[0] / um**2:.1f} µm²")
        ('LP01',) 85.2 µm²
    """

    radius: Float[Array, ""]
    na: Float[Array, ""]
    cladding: AbstractMaterial

    def __init__(
        self, radius: Scalar, na: Scalar, cladding: AbstractMaterial | None = None
    ) -> None:
        self.radius, self.na, self.cladding = _as_radius(radius), _as_na(na), _as_cladding(cladding)

    def __repr__(self) -> str:
        return summary(self, radius=show(self.radius, "m"), na=show(self.na))

    def _core(self) -> AbstractCore:
        return StepCore(self.na)


class ParabolicIndex(_AbstractGuide):
    """n² = n_cl² + NA² (1 - r²/a²), continued to all r. Its modes are Laguerre-Gauss beams.

    A mode counts as guided while its n_eff is above the cladding's index. Near that limit the
    cladding matters: give `RadialIndex` the parabola to include it.

    Attributes:
        radius: a, in m.
        na: The numerical aperture on the axis, which is the same at all wavelengths.
        cladding: A material; by default fused silica.

    Examples:
        >>> print(ufo.ParabolicIndex(radius=25 * um, na=0.2).modes(1550 * nm, count=4).labels)
        ('LP01', 'LP11a', 'LP11b', 'LP02')
    """

    radius: Float[Array, ""]
    na: Float[Array, ""]
    cladding: AbstractMaterial

    def __init__(
        self, radius: Scalar, na: Scalar, cladding: AbstractMaterial | None = None
    ) -> None:
        self.radius, self.na, self.cladding = _as_radius(radius), _as_na(na), _as_cladding(cladding)

    def __repr__(self) -> str:
        return summary(self, radius=show(self.radius, "m"), na=show(self.na))

    def _core(self) -> AbstractCore:
        return ParabolicCore(self.na)


class RadialIndex(_AbstractGuide):
    """Any round profile, whose modes are found numerically. Beyond the radius is the cladding.

    Attributes:
        radius: In m.
        na_squared: n² - n_cl², which is negative in a trench and the same at all wavelengths. Give
            a function of r / radius from 0 to 1, written with `jax.numpy`; it may jump. Or give 2
            or more control values, evenly spaced from the axis to the radius, which a smooth curve
            joins.
        cladding: A material; by default fused silica.
        resolution: Multiplies the solver's mesh. A warning says when to raise it.

    Examples:
        >>> guide = ufo.RadialIndex(6 * um, lambda x: 0.15**2 * (1 - x))
        >>> print(f"{guide.modes(1550 * nm, count=1).n_eff(1550 * nm)[0]:.5f}")
        1.44619
    """

    radius: Float[Array, ""]
    na_squared: Float[Array, " m"] | Callable[[Array], Array]
    cladding: AbstractMaterial
    resolution: int = eqx.field(static=True)

    def __init__(
        self,
        radius: Scalar,
        na_squared: Vector | Callable[[Array], ArrayLike],
        cladding: AbstractMaterial | None = None,
        *,
        resolution: int = 1,
    ) -> None:
        if holds_varying((radius, na_squared, cladding)):
            raise ValueError(
                "A RadialIndex cannot vary along z, since every step would solve its modes anew. "
                "Put short uniform fibers in a System, or taper a StepIndex or a ParabolicIndex."
            )
        self.radius, self.na_squared = _as_radius(radius), as_na_squared(na_squared)
        self.cladding = _as_cladding(cladding)
        self.resolution = as_count("resolution", resolution, 1, 8)

    def _core(self) -> AbstractCore:
        return GradedCore(self.na_squared, self.resolution)

    def __repr__(self) -> str:
        profile = "<function>" if callable(self.na_squared) else show(self.na_squared)
        return summary(self, radius=show(self.radius, "m"), na_squared=profile)
