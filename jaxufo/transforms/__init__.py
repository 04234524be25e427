"""Transforms and their conventions. This layer knows no optics."""

from ._analytic import analytic_signal, hilbert_transform
from ._convention import MATHEMATICS, PHYSICS, Convention
from ._dht import DHT
from ._fhatha import FHATHA
from ._fourier import Fourier
from ._hankel import AbstractHankel

# isort: split
# For the packages above. These are no part of the public interface.
from ._convention import as_convention
from ._convolution import pad
from ._dht import dht_matrix
from ._fhatha import fhatha_tables
from ._filter import Filter, padded_filter, real_filter
from ._long_fft import fft, ifft
from ._product import matrix_product
from ._sizes import fast_length
from ._uneven import sum_at

__all__ = [
    "DHT",
    "FHATHA",
    "MATHEMATICS",
    "PHYSICS",
    "AbstractHankel",
    "Convention",
    "Fourier",
    "analytic_signal",
    "hilbert_transform",
]
