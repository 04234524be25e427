"""Writes a beam as an openPMD laser envelope."""

import math
import os
from pathlib import Path
from typing import Any, Literal

import numpy as np
from jaxtyping import Complex

from .._support import as_choice, as_count, is_traced, replacing
from ..fields import Cartesian, Field, as_field, beam_basis, history, only_component
from ..transforms import DHT, FHATHA
from ..units import c
from ._openpmd_energy import energy_factor, energy_on
from ._openpmd_even import about_carrier, centered_axis, potential_from_field
from ._openpmd_hdf5 import as_bytes
from ._openpmd_mesh import FIELD, POTENTIAL, VOLTS, Axis, Mesh, to_record
from ._openpmd_origin import origin_attributes
from ._openpmd_round import as_parts, at_radii, on_even_radii, over_plane, radii_for

# Other codes choose their reader by the suffix.
_OTHER_FORMATS = (".bp", ".bp4", ".bp5", ".json", ".sst", ".toml")


def write_openpmd(
    path: str | os.PathLike[str],
    field: Field,
    *,
    envelope: Literal["electric_field", "normalized_vector_potential"] = "electric_field",
    polarization: tuple[complex, complex] = (1, 0),
    radial_samples: int | None = None,
) -> None:
    """Write a beam for lasy or a particle-in-cell code, as openPMD in HDF5.

    The file holds the mesh "laserEnvelope" in iteration 0. That is the ℰ of the field in vacuum,
    Re[ℰ p exp(-iωt)], with ω that of `field.wavelength`. The file is replaced in one step, so a
    kill or a full disk leaves the old one whole.

    Args:
        path: The file, such as "pulse.h5". Nothing is added to its name.
        field: One beam, on a `DHT`, a `FHATHA` or a `Cartesian`.
        envelope: ℰ in V/m, or the vector potential in units of m c / e.
        polarization: p along x and y, on any scale. (1, 1j) is circular.
        radial_samples: For a round beam, the number of even radii from 0 to `r_max`. By default
            there are enough for a code that draws straight lines between them.

    Warns:
        SamplingWarning: The even radii do not resolve the beam.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path is a {type(path).__name__}. Call write_openpmd(path, field).")
    if Path(path).suffix.lower() in _OTHER_FORMATS:
        raise ValueError(f"path={os.fspath(path)!r} names another format than HDF5. End it in .h5.")
    kind, jones = as_choice("envelope", envelope, (FIELD, POTENTIAL)), _as_jones(polarization)
    values, across = _across(_one_beam(field), radial_samples)
    omega = 2 * math.pi * c / float(field.wavelength)
    values, time = about_carrier(values, field.grid, omega)
    slip = float(np.asarray(history(field))[0])
    mesh = Mesh(values * (VOLTS * np.exp(1j * slip)), across, time, omega, FIELD, jones)
    if kind == POTENTIAL:
        mesh = mesh._replace(values=potential_from_field(mesh), envelope=POTENTIAL)
    data, attributes = to_record(mesh)
    content = as_bytes(data, attributes | origin_attributes(field, mesh))
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _as_jones(polarization: Any) -> Complex[np.ndarray, "2"]:
    try:
        x, y = map(complex, np.asarray(polarization, complex))
        length = math.hypot(abs(x), abs(y))
    except (TypeError, ValueError):
        x = y = length = math.nan
    if not 0 < length < math.inf:
        raise ValueError(
            f"polarization={polarization!r} is not valid. Give the amplitudes along x and y, such "
            "as (0, 1), or (1, 1j) for circular light."
        )
    return np.array([x, y]) / length


def _one_beam(field: Field) -> Field:
    if is_traced(as_field(field)):
        raise ValueError("field is traced. Call write_openpmd outside jit, grad and vmap.")
    beam_basis(field, "write_openpmd")
    if field.batch_shape:
        raise ValueError(
            f"field is a batch of shape {field.batch_shape}, and a file holds one beam. Pass one "
            "member, such as field[-1]."
        )
    if not np.isfinite(field.a_t).all():
        raise ValueError("field holds NaN or infinity, as after a run that failed. Run it again.")
    return only_component(field, "write_openpmd", ", and give its state as polarization=")


def _across(field: Field, radial_samples: int | None) -> tuple[np.ndarray, tuple[Axis, ...]]:
    """The beam on even samples across it, and their axes."""
    basis: Any = field.transverse
    a_t, hankel = np.asarray(field.a_t, complex), getattr(basis, "hankel", None)
    if type(basis) is Cartesian:
        if radial_samples is not None:
            raise ValueError("radial_samples is for round beams, and this is Cartesian. Omit it.")
        return a_t, tuple(map(centered_axis, basis.n, basis.width))
    if hankel is None or type(hankel) not in (DHT, FHATHA):
        raise ValueError(
            f"field is on a {type(hankel or basis).__name__}, which openPMD cannot describe. Put "
            "its samples on a DHT, a FHATHA or a Cartesian with field.with_samples."
        )
    if hankel.order % 1:
        raise ValueError(
            f"field is on a transform of order={hankel.order:g}, but openPMD has whole azimuthal "
            "modes only. Build the beam on a whole order, or on ufo.Cartesian(...)."
        )
    n = radii_for(a_t, hankel) if radial_samples is None else radial_samples
    n = as_count("radial_samples", n, 4)
    radii = Axis(0.0, hankel.r_max / (n - 1), n)
    charge, energy = basis.handedness * round(hankel.order), energy_on(a_t, basis)
    values = on_even_radii(a_t, hankel, radii)
    missed = energy_on(at_radii(values, radii, charge, np.asarray(hankel.r)) - a_t, basis)
    remedy = "Raise radial_samples, or the n of the transform."
    values *= energy_factor(energy, over_plane(values, radii), missed / (energy or 1), remedy)
    return as_parts(values, charge), (radii,)
