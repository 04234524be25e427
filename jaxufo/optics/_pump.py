"""Continuous light in a doped fiber."""

from typing import Literal

import equinox as eqx
from jaxtyping import Array, Float

from .._support import (
    Scalar,
    as_choice,
    as_wavelength,
    holds_varying,
    nonnegative,
    share,
    show,
    show_wavelength,
    summary,
)


class Pump(eqx.Module):
    """A continuous beam in a `DopedFiber`: a pump, or a signal. It is a power, and no field.

    Attributes:
        wavelength: In m.
        power: In W, where it enters the fiber.
        overlap: The share of that power within the doping, of radius a. It is 1 - exp(-2a²/w²)
            for a mode of waist w, and (a/b)² in a cladding of radius b.
        direction: "forward" with the pulse, or "backward" from the far end.
    """

    wavelength: Float[Array, ""]
    power: Float[Array, ""]
    overlap: Float[Array, ""]
    direction: str = eqx.field(static=True)

    def __init__(
        self,
        wavelength: Scalar,
        power: Scalar,
        overlap: Scalar,
        direction: Literal["forward", "backward"] = "forward",
    ) -> None:
        if holds_varying((wavelength, power)):
            raise ValueError(
                "A Pump has one wavelength, and the power at which it enters. Give numbers. "
                "ufo.gain_state finds its power along z."
            )
        self.wavelength, self.power = as_wavelength(wavelength), nonnegative("power", "W")(power)
        self.overlap = share("overlap")(overlap)
        self.direction = as_choice("direction", direction, ("forward", "backward"))

    def __repr__(self) -> str:
        return summary(
            self,
            wavelength=show_wavelength(self.wavelength),
            power=show(self.power, "W"),
            overlap=show(self.overlap),
            direction=repr(self.direction),
        )
