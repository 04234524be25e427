"""The scales of a run in one medium, which tell a slip of units from a grid that is too small.

No scale is wrong in itself. One is named only once the run has failed or light has reached an edge.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Complex, Float

from .._support import Clue, Diagnostic, DiagnosticTable, abs2, aligned, safe_divide
from ..fields import LIMIT, Field
from ..solvers import Equation

_SOLITON = "The soliton number is about {value:.3g} at z = {z}."
_PHASE = (
    "The nonlinear phase would be about {value:.1e} rad in the medium from z = {z} on. If that is "
    "more than you meant, check the units. 1000 times too much is likely gamma per km (write "
    "10.5 / km) or a length in mm (write 8 * mm); 1e4 times, n2 in cm²/W (write 2.7e-16 * cm**2); "
    "1e6 times or more, an energy without its unit or a mean power given as the energy of one "
    "pulse (pass average_power= and repetition_rate=)."
)
_SPREAD = (
    "Dispersion would spread the light over about {value:.2g} time windows in the medium from "
    "z = {z} on. If that is more than you meant, check the units. A length is in m (write 8 * mm), "
    "β2 in s²/m (write -20 * ps**2 / km) and D in s/m² (write 17 * ps_per_nm_km)."
)
# From these on a scale is named: the soliton number, the phase in rad, and the number of windows.
_ODD_NUMBER, _ODD_PHASE, _ODD_SPREAD = 10.0, 50.0, 10.0
_LATE, _WIDE = ["time edge"], ["frequency edge", "k edge"]
_USUAL_STEPS = 100_000
_INSIDE = 0.382  # of the length: at the entrance a profile may well be 0


class Scales(NamedTuple):
    """Estimates from the light at the entrance, which are right for a sech pulse in a fiber.

    Attributes:
        number: The soliton number: the root of the nonlinear rate over the dispersive one.
        phase: The nonlinear phase of a pulse that kept its shape, in rad.
        spread: The width that the dispersion alone would give it, in time windows.
    """

    number: Float[Array, ""]
    phase: Float[Array, ""]
    spread: Float[Array, ""]

    @classmethod
    def of(
        cls,
        equation: Equation,
        y: Complex[Array, "*shape"],
        speed: Float[Array, "..."],
        length: Float[Array, ""],
    ) -> "Scales":
        """Those of an equation, where `speed` is the delay of each bin in windows per m."""
        y, linear, length = jax.lax.stop_gradient((y, jnp.asarray(equation.linear), length))
        term = equation.nonlinear
        change = 0 * y if term is None else jax.lax.stop_gradient(term(_INSIDE * length, y))
        density = abs2(y := y.astype(complex))
        rates = aligned(density, abs(linear.imag), linear.real, speed)[1:]
        parts = density, (y.conj() * change.astype(complex)).imag, *(density * x for x in rates)
        # One reduction of all parts: a stack of them would be large, and so slow to compile.
        add = lambda a, b: tuple(map(jnp.add, a, b))  # noqa: E731
        sums = jnp.stack(jax.lax.reduce(parts, (0.0,) * len(parts), add, range(y.ndim)))
        turning, spreading, growth, drift = safe_divide(sums[1:], sums[0])
        reach = length / (1 + 2 * jnp.maximum(-growth, 0) * length)
        number = jnp.sqrt(abs(turning) / (4 * spreading))
        return cls(number, 1.5 * abs(turning) * reach, 2 * drift * reach)

    def stop_above(self, names: Sequence[str], max_steps: int) -> Float[Array, " rows"]:
        """For each diagnostic, the multiple of its limit at which to spare the user a long run.

        A step covers a radian or less. The longer the run ahead, the less light at an edge ends it.
        A user who allows more steps than usual gets a longer one.
        """
        phase, spread = (x / max(max_steps / _USUAL_STEPS, 1) for x in (self.phase, self.spread))
        is_long = (self.number > _ODD_NUMBER) & (phase > 1e3)
        wide = jnp.where(is_long, jnp.maximum(10 / phase, 1e-4), jnp.inf)
        wide = jnp.where((self.number > 1e3) & (phase > 1e6), -1, wide)  # it could never end
        late = jnp.where(spread > 1e6, 1e-2, jnp.inf)
        others = jnp.where(np.isin(names, _WIDE), wide, jnp.inf)
        return jnp.where(np.isin(names, _LATE), late, others) / LIMIT

    def clues(
        self, field: Field, found: DiagnosticTable, failed: Bool[Array, ""]
    ) -> list[Diagnostic]:
        """The scales that may explain what went wrong, given the worst of a solve."""
        late = failed | found.exceeded(lambda x: x.name in _LATE)
        wide = failed | found.exceeded(lambda x: x.name in _WIDE)
        strong = (self.number > _ODD_NUMBER) & (self.phase > _ODD_PHASE) & wide
        is_soliton = strong & jnp.isfinite(self.number) & (not field.transverse.shape)
        long = (self.spread > _ODD_SPREAD) & late
        rows = [
            ("clue 1: soliton number", is_soliton, self.number, _SOLITON),
            ("clue 2: nonlinear phase", strong, self.phase, _PHASE),
            ("clue 3: spread", long, self.spread, _SPREAD),
        ]
        options = {"category": Clue, "heading": found.labels[0].heading}
        return [
            Diagnostic(name, jnp.where(on, x, 0), 0.0, text, **options)
            for name, on, x, text in rows
        ]
