"""A fiber whose gain comes from its ions and their pumps."""

import math
from collections.abc import Sequence

import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import (
    Diagnostic,
    Scalar,
    Vector,
    as_band,
    as_count,
    as_wavelength,
    checked,
    derived,
    holds_varying,
    nonnegative,
    share,
    show,
    show_band,
    summary,
    values_at,
)
from ..fields import Field
from ..materials import Ion
from ..propagation import AbstractElement, PropagationState
from ..units import c
from ._doped_doubts import slips
from ._doped_pass import DopedPass
from ._doped_settling import Balance, settled
from ._doping import Doping, is_two_way
from ._fiber import Fiber
from ._pump import Pump


class DopedFiber(Doping, AbstractElement):
    """A fiber with the steady gain of two-level ions, for a train of pulses:

        x = U / (1 + W),  U = (τ/S) Σ Γσa P/hν,  W = (τ/S) Σ Γ(σa + σe) P/hν
        ∂z A(ω) = ... + ΓN [(σa + σe) x - σa] A / 2

    The sums run over the pumps, the bins of ASE and those of the pulse, in both directions. After
    Giles and Desurvire, J. Lightwave Technol. 9, 271 (1991). `gain_state` shows x and the powers.

    Args:
        absorption: In place of `density`: a data sheet's absorption of weak light, in 1/m. Write
            `1.7 * dB_per_m`, and give the next two with it.
        absorption_wavelength: At which that holds, in m.
        absorption_overlap: The Γ of the light for which it holds: that of the core or the cladding.

    Attributes:
        fiber: The `Fiber` without its ions. Its `loss` acts on all light.
        ion: From `materials.ion` or `io.read_ion`.
        radius: That of the doping, in m. S is its area.
        density: N, in 1/m³.
        overlap: Γ for the pulse and the ASE: the share of their power within the doping.
        repetition_rate: In Hz. The field is one pulse of the train.
        pumps: Any number of `Pump`s.
        ase_band: The two wavelengths in m between which ASE is followed, or None for no ASE.
        ase_bins: Into how many bins of equal frequency that is cut.
        resolution: The nodes along z on which backward light and ASE are solved.
        tolerance: The relative change of those at which their iteration ends.

    Raises:
        PropagationError: In a run, that iteration did not settle.

    Examples:
        >>> grid = ufo.TimeGrid(256, 8 * ps, 1030 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 500 * fs, energy=5e-11)
        >>> doped = ufo.DopedFiber(
        ...     ufo.Fiber(0.5),
        ...     ufo.materials.ion("Yb"),
        ...     radius=3e-6,
        ...     density=3e25,
        ...     overlap=0.8,
        ...     repetition_rate=20e6,
        ...     pumps=[ufo.Pump(976 * nm, power=0.5, overlap=0.85)],
        ... )
        >>> print(f"{doped(pulse).energy / pulse.energy:.0f} times the energy")
        31 times the energy
    """

    def __init__(
        self,
        fiber: Fiber,
        ion: Ion,
        radius: Scalar,
        density: Scalar | None = None,
        *,
        overlap: Scalar,
        repetition_rate: Scalar,
        pumps: Sequence[Pump] = (),
        ase_band: Vector | None = None,
        ase_bins: int = 100,
        absorption: Scalar | None = None,
        absorption_wavelength: Scalar | None = None,
        absorption_overlap: Scalar | None = None,
        resolution: int = 128,
        tolerance: Scalar = 1e-5,
    ) -> None:
        if not isinstance(fiber, Fiber):
            raise ValueError(f"fiber={fiber!r} is not valid. Pass a ufo.Fiber, without its ions.")
        if not isinstance(ion, Ion):
            raise ValueError(f"ion={ion!r} is not valid. Pass ufo.materials.ion('Yb'), say.")
        if not isinstance(pumps, Sequence) or not all(isinstance(x, Pump) for x in pumps):
            raise ValueError(f"pumps={pumps!r} is not valid. Pass a list: [ufo.Pump(...)].")
        if holds_varying((repetition_rate, ase_band, tolerance)):
            raise ValueError("repetition_rate, ase_band and tolerance cannot vary along z.")
        self.fiber, self.ion, self.pumps = fiber, ion, tuple(pumps)
        remedy = "Give it in m, from 0.1 µm to 1 mm: write 3 * um."
        self.radius = checked("radius", radius, remedy, lambda x: (x >= 1e-7) & (x <= 1e-3))
        sheet = absorption, absorption_wavelength, absorption_overlap
        self.density, self.overlap = _density(ion, density, *sheet), share("overlap")(overlap)
        remedy = "Give it in Hz: write 20e6 for 20 MHz."
        self.repetition_rate = checked("repetition_rate", repetition_rate, remedy, lambda x: x > 0)
        self.ase_band = None if ase_band is None else as_band(ase_band, "ase_band")
        self.ase_bins = as_count("ase_bins", ase_bins, 1, 2000)
        self.resolution = as_count("resolution", resolution, 16, 2048)
        remedy, valid = "Give 1e-10 to 0.1.", lambda x: (x >= 1e-10) & (x <= 0.1)
        self.tolerance = checked("tolerance", tolerance, remedy, valid)

    @property
    def length(self) -> Float[Array, ""]:
        """That of the fiber, in m."""
        return self.fiber.length

    def advance_state(self, state: PropagationState) -> PropagationState:
        medium, _, found = prepared_pass(self, state.field)
        return medium.advance_state(state.report(*found))

    def retrace_state(self, state: PropagationState) -> PropagationState:
        raise ValueError(
            "propagate_back cannot undo DopedFiber, since the pumps that are left at its exit are "
            "not known. Go back only as far as it, or design the input with ufo.optimize."
        )

    def exit_position(self, entrance: Float[Array, ""]) -> Float[Array, ""]:
        return self.fiber.exit_position(entrance)

    def __repr__(self) -> str:
        ase = {"ase_band": show_band(self.ase_band), "ase_bins": self.ase_bins}
        return summary(
            self,
            fiber=self.fiber,
            ion=self.ion,
            radius=show(self.radius, "m"),
            density=show(self.density, "/m³", 1.0),
            overlap=show(self.overlap),
            repetition_rate=show(self.repetition_rate, "Hz"),
            pumps=list(self.pumps),
            **({} if self.ase_band is None else ase),
        )


def prepared_pass(
    doping: Doping, field: Field
) -> tuple[DopedPass, Balance | None, list[Diagnostic]]:
    """The medium that this light meets, its balance if any light goes backward, and the doubts."""
    if field.transverse.shape:
        raise ValueError(
            "A DopedFiber carries one mode, not a beam. Put ufo.IntoFiber(waist) first."
        )
    found = slips(values_at(doping, 0.5))
    if not is_two_way(doping):
        return DopedPass.of(doping, field, None), None, found
    balance, doubts = settled(doping, field)
    return DopedPass.of(doping, field, balance.powers.others(balance.x)), balance, found + doubts


def _density(
    ion: Ion,
    density: Scalar | None,
    absorption: Scalar | None,
    wavelength: Scalar | None,
    overlap: Scalar | None,
) -> Float[Array, ""]:
    given = [x is not None for x in (density, absorption, wavelength, overlap)]
    if given == [True, False, False, False]:
        remedy = "Give it in 1/m³, up to 1e28: write 1e20 / cm**3."
        return checked("density", density, remedy, lambda x: (x >= 0) & (x <= 1e28))
    if given != [False, True, True, True]:
        raise ValueError(
            "Give either density, or absorption with absorption_wavelength and absorption_overlap. "
            "For a cladding of radius b the last is (radius / b)**2."
        )
    sheet = nonnegative("absorption", "1/m, such as 1.7 * dB_per_m")(absorption)
    wavelength = as_wavelength(wavelength, "absorption_wavelength")
    return derived(_absorbing, ion, sheet, wavelength, share("absorption_overlap")(overlap))


def _absorbing(ion: Ion, absorption: Array, wavelength: Array, overlap: Array) -> Float[Array, ""]:
    density = absorption / (overlap * ion.absorption(jnp.asarray(math.tau * c / wavelength)))
    remedy = "The ions hardly absorb there. Check absorption_wavelength and absorption_overlap."
    return checked("The density for this absorption", density, remedy, lambda x: x <= 1e28)
