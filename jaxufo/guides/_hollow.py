"""The profiles of a capillary's HE₁ₘ modes."""

import math
import re
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import scipy
from jaxtyping import Array, Complex, Float

from .._support import as_count, safe_sqrt, scale
from ..fields import Labels, ModeBasis
from ._core import gauss_rule
from ._special import bessel_j

_LABEL = re.compile(r"HE1(?:([1-9])|,([1-9][0-9]))")


def as_mode_count(value: Any) -> int:
    """That of a capillary."""
    return as_count("modes", value, 1, 64)


class HollowModes(eqx.Module):
    """F ∝ J₀(u_m r/a) inside the radius a, where u_m is the m-th zero of J₀."""

    radius: Float[Array, ""]
    count: int = eqx.field(static=True)

    @staticmethod
    def count_in(labels: Labels) -> int:
        """The highest m among some labels, or 0 unless all are those of such modes."""
        found = [x for x in map(_LABEL.fullmatch, labels) if x]
        return max(int(x[1] or x[2]) for x in found) if 0 < len(found) == len(labels) else 0

    @property
    def labels(self) -> Labels:
        """From HE11 to HE19, and then HE1,10 and so on."""
        return tuple(f"HE1{',' * (m > 9)}{m}" for m in range(1, self.count + 1))

    @property
    def zeros(self) -> Float[np.ndarray, " modes"]:
        """u_m."""
        return scipy.special.jn_zeros(0, self.count)

    @property
    def on_axis(self) -> Float[Array, " modes"]:
        """F at r = 0, in 1/m."""
        return 1 / (math.sqrt(math.pi) * abs(scipy.special.j1(self.zeros)) * self.radius)

    def on_axis_of(self, a: Complex[Array, "modes n"]) -> Complex[Array, " n"]:
        """The field there, from the modes' amplitudes."""
        return scale(a, self.on_axis[:, None]).sum(0)

    def profiles(self, x: Float[Array, "*shape"], y: Float[Array, "*shape"]) -> Array:
        """In 1/m, as [mode, *shape], at places in m."""
        r = safe_sqrt((x**2 + y**2) / self.radius**2)
        inside = bessel_j(0.0, jnp.tensordot(self.zeros, jnp.minimum(r, 1), 0), self.zeros[-1])
        return jnp.where(r[None] < 1, inside, 0) * self.on_axis.reshape(-1, *[1] * r.ndim)

    def basis(self, is_cubic: bool) -> ModeBasis:
        """At Gauss's radii: enough for a cubic response, or more for one as steep as ionization."""
        x, weights = gauss_rule(math.ceil(math.pi * self.count) + (7 if is_cubic else 15))
        profiles = scipy.special.j0(np.outer(self.zeros, x)) * self.on_axis[:, None]
        return ModeBasis(profiles, 2 * math.pi * self.radius**2 * weights * x)
