"""How far a pulse is from the shortest that its spectrum allows."""

from jaxtyping import Array, Float

from .._support import safe_sqrt
from ..fields import Field, SingleMode, as_field, over_batch


@over_batch
def transform_limit(field: Field) -> Field:
    """The pulse with this spectrum and a flat phase, at t = 0. Read its `duration` or `peak_power`.

    For a beam, or light with components, it is a plain pulse with the spectrum of the whole.
    """
    a_t = field.grid.fourier.inverse(safe_sqrt(field.spectrum)).astype(field.a_t.dtype)
    return Field(a_t, field.grid, field.wavelength, SingleMode())


def time_bandwidth_product(field: Field, *, rms: bool = False) -> Float[Array, "*batch"]:
    """The duration times the bandwidth in Hz: 0.441 for a flat-phase Gaussian, 0.315 for sech².

    With `rms` it is the product of the standard deviations, which is at least 1/4π.
    """
    field = as_field(field)
    return field.rms_duration * field.rms_bandwidth if rms else field.duration * field.bandwidth
