"""A fiber with several modes."""

import math
import operator
from collections.abc import Mapping, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float, Inexact, Num

from .._support import (
    Diagnostic,
    Scalar,
    as_length,
    checked,
    derived,
    holds_free,
    is_traced,
    rectangular,
    scale,
    show,
    summary,
    values_at,
)
from ..fields import Field, Labels, ModeBasis
from ..materials import (
    AbstractRaman,
    AbstractResponse,
    Kerr,
    Profile,
    ProfileLike,
    as_n2,
    as_profile,
    as_raman,
    sample,
    value_and_slip,
)
from ..propagation import AbstractMedium, nonlinear_term
from ..solvers import Equation, State
from ..units import c
from ._mode_beats import in_first_frame, require_modes, unless_linear


def per_mode(name: str, values: Any, labels: Labels) -> list[Any]:
    """One value for each mode, from a sequence of them or a dict in which the rest are 0."""
    if isinstance(values, Mapping):
        if unknown := [x for x in values if x not in labels]:
            raise ValueError(f"{name} names {unknown[0]!r}, but the modes are {labels}.")
        return [values.get(x, 0.0) for x in labels]
    has_length = isinstance(values, list | tuple) or np.ndim(values) > 0
    if not has_length or len(values) != len(labels):
        raise ValueError(
            f"{name} does not have one value for each of the {len(labels)} modes. Give as many, or "
            f"a dict such as {{{labels[0]!r}: 1.0}}."
        )
    return list(values)


def as_losses(loss: Any, labels: Labels) -> tuple[Profile, ...]:
    """One profile for all the modes, or one for each."""
    convert, example = as_profile("loss", "in 1/m"), values_at(loss)
    if isinstance(loss, Mapping | list | tuple):
        return tuple(map(convert, per_mode("loss", loss, labels)))
    if callable(example) or np.ndim(example) == 0:
        return (convert(loss),)
    count = len(per_mode("loss", example, labels))  # an array, which may be one Param
    return tuple(convert(derived(operator.getitem, loss, j)) for j in range(count))


class MultimodeFiber(AbstractMedium):
    """The multimode nonlinear Schrödinger equation in one polarization, with Σ|A_p|² in W:

        ∂z A_p(Ω) = [i(β_p - β₀ - β₁Ω) - α_p/2] A_p + i Σ C_pq A_q
                    + i (n₂ω/c) F[∫ F_p E · (R ∗ |E|²) d²r],        E = Σ A_q F_q

    Make one with `Modes.fiber`. The frame is that of the first mode, and a plain field is taken for
    that mode. The profiles F are those at the modes' wavelength. Light at a mode's cut-off is lost,
    and a run warns of it. After Poletti and Horak, J. Opt. Soc. Am. B 25, 1645 (2008).

    Attributes:
        length: In m.
        modes: From a guide's method `modes`, or from `Modes.from_arrays`.
        n2: In m²/W, the same all across the fiber.
        raman: The delayed part of R, such as `BlowWood()`, or None.
        loss: α, the power coefficient in 1/m: a number or a function of ω. Or one for each mode,
            as a sequence or as a dict by label.
        self_steepening: False puts the frequency of the modes' wavelength for ω.
        coupling: C in rad/m, a Hermitian matrix over the modes, or None.
        responses: Your own responses to E in √W/m, added to E · (R ∗ |E|²).

    Examples:
        >>> pulse = ufo.gaussian_pulse(ufo.TimeGrid(64, 4 * ps, 1550 * nm), 400 * fs, energy=1 * nJ)
        >>> modes = ufo.ParabolicIndex(25 * um, 0.2).modes(1550 * nm, labels=["LP11a", "LP11b"])
        >>> out = modes.fiber(1.0, n2=0, coupling=[[0, jnp.pi / 6], [jnp.pi / 6, 0]])(pulse)
        >>> print(f"{out.component('LP11b').energy / nJ:.2f} nJ")
        0.25 nJ
    """

    length: Float[Array, ""]
    modes: Any
    n2: Float[Array, ""]
    raman: AbstractRaman | None
    loss: tuple[Profile, ...]
    self_steepening: bool = eqx.field(static=True)
    coupling: Inexact[Array, "modes modes"] | None
    responses: tuple[AbstractResponse, ...]
    _points: Any = eqx.field(static=True)

    def __init__(
        self,
        length: Scalar,
        modes: Any,
        n2: Scalar,
        raman: AbstractRaman | None = None,
        loss: ProfileLike | Sequence[ProfileLike] | Mapping[str, ProfileLike] = 0.0,
        *,
        self_steepening: bool = True,
        coupling: Num[ArrayLike, "..."] | Sequence[Sequence[Any]] | None = None,
        responses: Sequence[AbstractResponse] = (),
    ) -> None:
        self.length, self.modes = as_length(length), modes
        self.n2, self.raman, self.loss = as_n2(n2), as_raman(raman), as_losses(loss, modes.labels)
        self.self_steepening, self.responses = bool(self_steepening), tuple(responses)
        self.coupling = None if coupling is None else _as_coupling(coupling, len(modes.labels))
        self._points = modes.source.points(self._degree)

    def components_for(self, field: Field) -> Sequence[str]:
        return require_modes(field, self.modes.labels, "ufo.IntoModes(modes)")

    def equation(self, field: Field) -> Equation:
        modes, omega = self.modes.source, field.grid.omega_fft
        linear, period = in_first_frame(modes.beta, omega, modes.checked_omega(field.wavelength))
        # Light that enters past a cut-off is gone within a wavelength, and is seen until then.
        is_held = ~modes.is_cut_off(omega)
        loss = jnp.stack([sample("loss", x, field.grid) for x in self.loss])
        loss = jnp.where(is_held, jnp.fft.ifftshift(loss, -1), 2 / modes.wavelength)

        k = omega / c if self.self_steepening else 2 * math.pi / modes.wavelength
        drive, responses = rectangular(0.0, scale(is_held.astype(float), k)), self.responses
        local = nonlinear_term(
            field, drive, (Kerr(self.raman), *responses), n2=self.n2, modes=self._basis()
        )

        def coupled(z: Float[Array, ""], y: State) -> State:
            exchange = 1j * jnp.asarray(self.coupling, y.dtype) @ y
            return local(z, y) + jnp.where(is_held, exchange, 0)

        if self.coupling is None and not responses:
            period = unless_linear(period, self.n2, self.length)
        nonlinear = local if self.coupling is None else coupled
        return Equation(rectangular(-loss / 2, linear), nonlinear, period=period)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        modes = self.modes.source
        found = [*modes.diagnostics(field, y), *modes.quadrature_doubts(self._points, self._degree)]
        if self.responses:
            local = self._basis().to_points(field.a_t)
            found += [x for part in self.responses for x in part.diagnostics(local, field.grid)]
        return found

    def carrier_slip(self, field: Field) -> Float[Array, ""]:
        return value_and_slip(lambda x: self.modes.source.beta(x)[0], field.omega_p)[1]

    @property
    def _degree(self) -> int:
        """That of the response which the points must integrate. A user's is taken for steep."""
        return 7 if self.responses else 3

    def _basis(self) -> ModeBasis:
        return self.modes.source.basis(self._points, self._degree)

    def __repr__(self) -> str:
        n2 = show(self.n2, "m²/W", 1.0)
        return summary(
            self, length=show(self.length, "m"), modes=self.modes, n2=n2, raman=self.raman
        )


def _as_coupling(value: Any, count: int) -> Inexact[Array, "modes modes"]:
    remedy = f"Give a {count} × {count} matrix in rad/m, in which C[q, p] is C[p, q] conjugated."

    def mirrors(x: Array, sign: int = 1, whole: Any = None) -> Any:
        size = abs(x if whole is None else whole).max()
        return x.shape == (count, count) and abs(x - sign * x.T) <= 1e-12 * size

    if holds_free(value) or not any(map(jnp.iscomplexobj, jax.tree.leaves(value))):
        return checked("coupling", value, remedy, mirrors, 2)
    whole: Any = (jnp if is_traced(value) else np).asarray(value)
    real = checked("coupling.real", whole.real, remedy, lambda x: mirrors(x, 1, whole), 2)
    imaginary = checked("coupling.imag", whole.imag, remedy, lambda x: mirrors(x, -1, whole), 2)
    return rectangular(real, imaginary)
