"""Transforms and their conventions. This layer knows no optics."""

from ._analytic import analytic_signal, hilbert_transform
from ._convention import MATHEMATICS, PHYSICS, Convention
from ._dht import DHT
from ._fhatha import FHATHA
from ._fourier import Fourier
from ._hankel import AbstractHankel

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
