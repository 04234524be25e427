"""Delayed Raman responses, each by the exact transform of its h(t)."""

import abc
import math
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import wofz
from jaxtyping import Array, Complex, Float

from .._support import (
    Converter,
    aligned,
    any_in_batch,
    checked,
    is_outdated,
    is_traced,
    phasor,
    real,
    rectangular,
    scale,
    share,
    show,
    summary,
    values_at,
)
from ..transforms import Fourier, real_filter
from ..units import c, fs, ps
from ._memory import (
    Memory,
    cut_of,
    delayed_filter,
    delays,
    doubled,
    falling,
    less_tail,
    memory_of,
    mixed,
    sampled,
)

Tree = TypeVar("Tree")
_DEPOLARIZED = 0.04 / 0.79  # of the oscillator in Lin and Agrawal's model


def _as_time(name: str) -> Converter:
    remedy = "Give a time in s, above 0 and below 1 µs, such as 32 * fs."
    return lambda value: checked(name, value, remedy, lambda x: (x > 0) & (x < 1e-6))


class AbstractRaman(eqx.Module):
    """The delayed part of R(t) = (1 - f) δ(t) + f h(t).

    Attributes:
        fraction: f, the delayed share of the nonlinearity.
    """

    fraction: eqx.AbstractVar[Float[Array, ""]]
    # In the two edges of a window this long, h is known to fall to 1e-3. Light that is clear of
    # them leaves far less to wrap around, so the plain circular convolution serves.
    _ample_window: ClassVar[float] = math.inf

    @abc.abstractmethod
    def transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        """∫ h(t) exp(iΩt) dt at offsets in rad/s. It is 1 at Ω = 0; its imaginary part is gain."""

    def convolution_filter(
        self, times: Fourier, prompt: Array, delayed: Array
    ) -> Callable[[Array], Array]:
        """The map x ↦ prompt · x + delayed · h ∗ x, for real samples at these times.

        A pulse finds the medium at rest, even if h outlasts the window. Light that fills the
        window gets the steady response. By default h is found from `transform`, over up to 2²¹
        samples, and a run warns if it lasts longer.
        """
        # A subclass with its own transform does not have its parent's h.
        owner = next(kind for kind in type(self).__mro__ if "transform" in vars(kind))
        if self._has_died_away(times):
            return real_filter(lambda omega: mixed(prompt, delayed, self.transform(omega)), times)
        memory = vars(owner).get("_memory", AbstractRaman._memory)(self, times)
        return delayed_filter(memory, times, prompt, delayed)

    def anisotropic_transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        """`transform` for h_b, the part of h that depends on the light's polarization.

        It is 0 for an isotropic response. By default two polarizations are refused.
        """
        raise _scalar_only(self)

    def polarized_filter(
        self, times: Fourier, prompt: Array, whole: Array | None, anisotropic: Array
    ) -> Callable[[Array], Array]:
        """`convolution_filter` for prompt · δ + whole · h + anisotropic · h_b. None is 0."""

        def transform(omega: Float[Array, " n"]) -> Complex[Array, " n"]:
            own = scale(jnp.asarray(self.anisotropic_transform(omega), complex), anisotropic)
            return own if whole is None else own + scale(self.transform(omega), whole)

        return delayed_filter(memory_of(transform, times), times, prompt, jnp.ones(()))

    def _has_died_away(self, times: Fourier) -> bool:
        return times.n * times.dt > 0.999 * vars(type(self)).get("_ample_window", math.inf)

    def _memory(self, times: Fourier) -> Memory:
        return memory_of(self.transform, times)

    def __repr__(self) -> str:
        return summary(self, fraction=show(self.fraction))


def _scalar_only(raman: AbstractRaman) -> ValueError:
    is_table = type(raman) is TabulatedRaman
    remedy = "anisotropic=, or 0 for none" if is_table else "a method anisotropic_transform"
    return ValueError(
        f"{type(raman).__name__} has no form for two polarizations, since it does not say how much "
        f"of h is anisotropic. Give it {remedy}. Or pass light.component('x') alone."
    )


def polarized_filter_of(
    raman: AbstractRaman, times: Fourier, *weights: Any
) -> Callable[[Array], Array]:
    """A response's `polarized_filter`, or the default where a subclass has changed its h."""
    kind = type(raman)
    if is_outdated(kind, "anisotropic_transform", "transform"):
        raise _scalar_only(raman)
    is_own = not is_outdated(kind, "polarized_filter", "transform", "anisotropic_transform")
    return (kind if is_own else AbstractRaman).polarized_filter(raman, times, *weights)


def _no_anisotropy(self: AbstractRaman, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
    """0: it is isotropic."""
    return jnp.zeros(omega.shape, complex)


def _isotropic_filter(
    self: AbstractRaman, times: Fourier, prompt: Array, whole: Array | None, anisotropic: Array
) -> Callable[[Array], Array]:
    """With no part of h, it takes no transform."""
    if whole is None:
        return lambda x: scale(x, prompt)
    return self.convolution_filter(times, prompt, whole)


def _oscillator(omega: Array, tau1: Array, tau2: Array) -> Array:
    ratio = ((tau2 / tau1) ** 2).astype(complex)
    return (1 + ratio) / (rectangular(1.0, -omega * tau2) ** 2 + ratio)


def _oscillator_memory(times: Fourier, tau1: Array, tau2: Array) -> Memory:
    omega, end = doubled(times), times.n * times.dt
    whole, fade, sine = _oscillator(omega, tau1, tau2), jnp.exp(-end / tau2), jnp.sin(end / tau1)
    later = rectangular(jnp.cos(end / tau1) + sine * tau1 / tau2, -sine * tau1 * omega)
    cut = less_tail(whole, whole * scale(later, fade))
    return Memory(whole[::2], cut, jnp.exp(-delays(times) / tau2))


class BlowWood(AbstractRaman):
    """One damped oscillator, h ∝ exp(-t/τ₂) sin(t/τ₁). The defaults are for silica.

    It has too little of silica's gain below 5 THz, so a soliton of 250 fs gets half of its
    measured self-frequency shift. Take `LinAgrawal` or `HollenbeckCantrell` for solitons longer
    than about 50 fs, and this one for shorter pulses or to compare with published runs. Two
    polarizations find it isotropic.

    After K. J. Blow and D. Wood, with the values that Dudley, Genty and Coen use in
    Rev. Mod. Phys. 78, 1135 (2006).

    Attributes:
        fraction: f.
        tau1: τ₁, in s.
        tau2: τ₂, in s.
    """

    fraction: Float[Array, ""] = eqx.field(default=0.18, converter=share("fraction"))
    tau1: Float[Array, ""] = eqx.field(default=12.2 * fs, converter=_as_time("tau1"))
    tau2: Float[Array, ""] = eqx.field(default=32 * fs, converter=_as_time("tau2"))

    def transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        return _oscillator(omega, self.tau1, self.tau2)

    anisotropic_transform, polarized_filter = _no_anisotropy, _isotropic_filter

    def _memory(self, times: Fourier) -> Memory:
        return _oscillator_memory(times, self.tau1, self.tau2)


class LinAgrawal(AbstractRaman):
    """Silica's oscillator plus its boson peak, h_b = (2τ_b - t) exp(-t/τ_b) / τ_b².

    After Q. Lin and G. P. Agrawal, Opt. Lett. 31, 3086 (2006). For two polarizations the boson peak
    is anisotropic, and so are 4 parts in 79 of the oscillator.

    Attributes:
        fraction: f.
        tau1: The oscillator's τ₁, in s.
        tau2: The oscillator's τ₂, in s.
        tau_b: τ_b, in s.
        boson_share: The weight of h_b within h.
    """

    fraction: Float[Array, ""] = eqx.field(default=0.245, converter=share("fraction"))
    tau1: Float[Array, ""] = eqx.field(default=12.2 * fs, converter=_as_time("tau1"))
    tau2: Float[Array, ""] = eqx.field(default=32 * fs, converter=_as_time("tau2"))
    tau_b: Float[Array, ""] = eqx.field(default=96 * fs, converter=_as_time("tau_b"))
    boson_share: Float[Array, ""] = eqx.field(default=0.21, converter=share("boson_share"))

    def transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        return self._blend(omega, 1 - self.boson_share, self.boson_share)

    def anisotropic_transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        return self._blend(omega, _DEPOLARIZED * (1 - self.boson_share), self.boson_share)

    def polarized_filter(
        self, times: Fourier, prompt: Array, whole: Array | None, anisotropic: Array
    ) -> Callable[[Array], Array]:
        both, one = 0.0 if whole is None else whole, jnp.ones(())
        vibration = (both + _DEPOLARIZED * anisotropic) * (1 - self.boson_share)
        weights = vibration, (both + anisotropic) * self.boson_share
        if self._has_died_away(times):
            return real_filter(
                lambda omega: mixed(prompt, one, self._blend(omega, *weights)), times
            )
        memory = self._blended_memory(times, *weights)._replace(
            envelope=self._memory(times).envelope
        )
        return delayed_filter(memory, times, prompt, one)

    def _blend(self, omega: Array, vibration: Array, boson: Array) -> Complex[Array, " n"]:
        pole = rectangular(1.0, -omega * self.tau_b)
        ringing = _oscillator(omega, self.tau1, self.tau2)
        return scale(ringing, vibration) + scale((2 * pole - 1) / pole**2, boson)

    def _memory(self, times: Fourier) -> Memory:
        return self._blended_memory(times, 1 - self.boson_share, self.boson_share)

    def _blended_memory(self, times: Fourier, vibration: Array, peak: Array) -> Memory:
        pole, end = rectangular(1.0, -doubled(times) * self.tau_b), times.n * times.dt / self.tau_b
        whole, x = (2 * pole - 1) / pole**2, delays(times) / self.tau_b
        cut = less_tail(whole, scale(whole - scale(1 / pole, end), jnp.exp(-end)))
        boson = Memory(whole[::2], cut, (1 + x) * jnp.exp(-x))
        return jax.tree.map(
            lambda a, b: scale(a, vibration) + scale(b, peak),
            _oscillator_memory(times, self.tau1, self.tau2),
            boson,
        )


# Position, amplitude, Gaussian FWHM and Lorentzian FWHM of each mode; all but the second in 1/cm.
_SILICA_MODES = np.array([
    [56.25, 1.00, 52.10, 17.37],
    [100.00, 11.40, 110.42, 38.81],
    [231.25, 36.67, 175.00, 58.33],
    [362.50, 67.67, 162.50, 54.17],
    [463.00, 74.00, 135.33, 45.11],
    [497.00, 4.50, 24.50, 8.17],
    [611.50, 6.80, 41.50, 13.83],
    [691.67, 4.60, 155.00, 51.67],
    [793.67, 4.20, 59.50, 19.83],
    [835.50, 4.50, 64.30, 21.43],
    [930.00, 2.70, 150.00, 50.00],
    [1080.00, 3.10, 91.00, 30.33],
    [1215.00, 3.00, 160.00, 53.33],
])  # fmt: skip
_SILICA_MEMORY = 3.5 * ps  # by then the narrowest mode has fallen to 1e-8


class HollenbeckCantrell(AbstractRaman):
    """Silica's 13 vibrational modes, h ∝ Σ A exp(-γt) exp(-Γ²t²/4) sin(ωt).

    After D. Hollenbeck and C. D. Cantrell, J. Opt. Soc. Am. B 19, 2886 (2002), with the values
    that Luna.jl and gnlse-python list. The transform is a sum of Faddeeva functions. Two
    polarizations find it isotropic.

    Attributes:
        fraction: f.
    """

    fraction: Float[Array, ""] = eqx.field(default=0.2, converter=share("fraction"))
    _ample_window: ClassVar[float] = 12.5 * ps

    def transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        position, amplitude, gaussian, lorentzian = _SILICA_MODES.T

        def unscaled(wavenumber: Array) -> Array:
            offset, center, width = aligned(wavenumber[..., None], position, gaussian)
            above, below = (
                wofz(rectangular(2 * (offset + x) / width, lorentzian / gaussian))
                for x in (center, -center)
            )
            return jnp.sum(scale(above - below, amplitude / gaussian), -1)

        return unscaled(omega / (2 * math.pi * c * 100)) / unscaled(jnp.zeros(()))

    anisotropic_transform, polarized_filter = _no_anisotropy, _isotropic_filter

    def _memory(self, times: Fourier) -> Memory:
        n, spans = times.n, _SILICA_MEMORY / (times.n * times.dt)
        windows = 1 if spans < 0.5 else 1 + math.ceil(spans)
        values = sampled(self.transform, times, windows)
        _, amplitude, gaussian, lorentzian = _SILICA_MODES.T
        x = math.pi * c * 100 * delays(times)[:, None]
        envelope = jnp.exp(-x * lorentzian[None] - (x * gaussian[None]) ** 2 / 4) @ amplitude
        whole = values[::windows][: n // 2 + 1]
        return Memory(whole, cut_of(values, n, windows), envelope / amplitude.sum())


def _as_times(t: Any) -> Float[Array, " m"]:
    remedy = "Give two or more ascending times in s, from 0 or later and below 1 µs."
    valid = lambda t: len(t) > 1 and (t[1:] > t[:-1]) & (t[0] >= 0) & (t[-1] < 1e-6)  # noqa: E731
    return checked("t", t, remedy, valid, ndim=1)


def _as_anisotropic(value: Any) -> Float[Array, "..."] | None:
    return None if value is None else real("anisotropic", "the unit of h", ndim=None)(value)


class TabulatedRaman(AbstractRaman):
    """Your own h(t), as straight lines between samples and zero outside them.

    Those lines are transformed exactly, so the table needs to resolve h and the grid does not.

    Attributes:
        t: Ascending times, in s.
        h: The response at those times, on any scale. It is normalized to an area of 1.
        fraction: f.
        anisotropic: The part h_b of h that depends on the polarization, at the same times and on
            the same scale; or one number, its share of h. None refuses two polarizations.
    """

    t: Float[Array, " m"] = eqx.field(converter=_as_times)
    h: Float[Array, " m"] = eqx.field(converter=real("h", "any unit", ndim=1))
    fraction: Float[Array, ""] = eqx.field(converter=share("fraction"))
    anisotropic: Float[Array, "..."] | None = eqx.field(
        default=None, converter=_as_anisotropic, kw_only=True
    )

    def __check_init__(self) -> None:
        self = values_at(self)
        if self.t.shape != self.h.shape:
            raise ValueError(f"t has {self.t.size} values and h has {self.h.size}. Give one each.")
        if self.anisotropic is not None and self.anisotropic.shape not in ((), self.t.shape):
            raise ValueError(
                f"anisotropic has shape {self.anisotropic.shape}, and t has {self.t.size} values. "
                "Give one for each, or one number."
            )

    def transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        return scale(_of_lines(self.t, self.h, omega), 1 / self._area)

    def anisotropic_transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        return _of_lines(self.t, self._anisotropic / self._area, omega)

    def polarized_filter(
        self, times: Fourier, prompt: Array, whole: Array | None, anisotropic: Array
    ) -> Callable[[Array], Array]:
        h = anisotropic * self._anisotropic + (0 if whole is None else whole * self.h)
        return delayed_filter(self._memory_of(h, times), times, prompt, jnp.ones(()))

    @property
    def _anisotropic(self) -> Float[Array, " m"]:
        if self.anisotropic is None:
            raise _scalar_only(self)
        return self.anisotropic if self.anisotropic.ndim else self.anisotropic * self.h

    @property
    def _area(self) -> Float[Array, ""]:
        area = jnp.diff(self.t) @ (self.h[1:] + self.h[:-1]) / 2
        return checked("The area of h", area, "It must not be zero.", lambda x: x != 0)

    def _memory(self, times: Fourier) -> Memory:
        return self._memory_of(self.h, times)

    def _memory_of(self, h: Float[Array, " m"], times: Fourier) -> Memory:
        t, h, end = self.t, h / self._area, times.n * times.dt
        whole = sampled(lambda omega: _of_lines(t, h, omega), times, 1)
        clipped = jnp.where(t < end, t, end), jnp.where(t < end, h, jnp.interp(end, t, h))
        cut = jax.lax.cond(
            any_in_batch(t[-1] > 0.45 * end),
            lambda: _of_lines(*clipped, doubled(times)),
            lambda: cut_of(whole, times.n, 1),
        )
        return Memory(whole, cut, jnp.interp(delays(times), t, falling(h), right=0.0))


def _of_lines(t: Array, h: Array, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
    """The transform of straight lines between samples."""
    width, middle = jnp.diff(t), (t[1:] + t[:-1]) / 2
    mean, rise = (h[1:] + h[:-1]) / 2, jnp.diff(h)

    def at(omega: Array) -> Array:
        x = omega * width / 2
        small = abs(x) < 1e-2
        safe = jnp.where(small, 1, x)
        odd = jnp.where(small, x / 3 - x**3 / 30, (jnp.sin(safe) / safe - jnp.cos(safe)) / safe)
        pieces = rectangular(width * mean * jnp.sinc(x / math.pi), width * rise * odd / 2)
        return jnp.sum(pieces * phasor(omega * middle))

    return jax.lax.map(jax.checkpoint(at), omega, batch_size=128)  # pyright: ignore[reportPrivateImportUsage]


class _BriefBlowWood(BlowWood):
    _ample_window: ClassVar[float] = 3 * ps


class _BriefLinAgrawal(LinAgrawal):
    _ample_window: ClassVar[float] = 8 * ps


# What stands in for a model within one run, if its decay times are known to be at most these.
_BRIEF = {
    BlowWood: (_BriefBlowWood, {"tau2": 45 * fs}),
    LinAgrawal: (_BriefLinAgrawal, {"tau2": 100 * fs, "tau_b": 100 * fs}),
}


def with_known_memory(tree: Tree) -> Tree:
    """The tree with its brief responses marked, so that a run compiles no test for a wrap."""

    def is_at_most(value: Any, limit: float) -> bool:
        return (
            eqx.is_array(value) and not is_traced(value) and float(np.asarray(value).max()) <= limit
        )

    def marked(part: Any) -> Any:
        kind, limits = _BRIEF.get(type(part), (None, {}))
        if kind is None or not all(is_at_most(getattr(part, x), limits[x]) for x in limits):
            return part
        brief = object.__new__(kind)  # its values have been checked
        vars(brief).update(vars(part))
        return brief

    return jax.tree.map(marked, tree, is_leaf=lambda part: isinstance(part, AbstractRaman))


def as_raman(value: Any) -> AbstractRaman | None:
    """A field converter for a Raman response or None."""
    if not isinstance(value, AbstractRaman | None):
        raise ValueError(
            f"raman={value!r} is not a Raman response. Pass None, or an instance such as "
            "ufo.BlowWood() or ufo.TabulatedRaman(t, h, fraction)."
        )
    return value
