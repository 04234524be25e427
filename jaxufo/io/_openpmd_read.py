"""Reads a beam from an openPMD laser envelope."""

import math
import os
from typing import Literal

import numpy as np
from jaxtyping import Complex

from .._support import as_choice, as_count, known_array, require_memory, show, warn
from ..fields import (
    AbstractBeamBasis,
    Cartesian,
    Field,
    TimeGrid,
    Transverse,
    as_beam_basis,
    for_charge,
    with_history,
    with_noise_shares,
)
from ..transforms import DHT
from ..units import c
from ._openpmd_energy import energy_factor, energy_on, share_beyond
from ._openpmd_even import Samples, about_center, centered, field_from_potential
from ._openpmd_hdf5 import read_record
from ._openpmd_mesh import FIELD, POTENTIAL, VOLTS, Axis, Mesh, from_record
from ._openpmd_origin import Origin, origin_of
from ._openpmd_round import at_radii, by_charge, diameter, only_charge, over_plane
from ._text import reading

_WIDEN = "Pass a transverse= that is wider or finer, or write the file with more samples."
_MOST_RADII = 4096  # of a DHT that nobody asked for
_LONGEST_SNAPSHOT = 0.02  # in Rayleigh lengths


def read_openpmd(
    path: str | os.PathLike[str],
    transverse: Transverse | None = None,
    *,
    iteration: int | None = None,
    mesh: str | None = None,
    envelope: Literal["electric_field", "normalized_vector_potential"] | None = None,
) -> Field:
    """Read a beam from an openPMD laser envelope in HDF5, as lasy or `write_openpmd` writes it.

    A file from `write_openpmd` comes back on the grids that the beam had. Any other keeps its own
    steps, and gives a beam on a `Cartesian` or a `DHT`, in double precision.

    Args:
        path: The file, such as "diags/laser_00000.h5".
        transverse: Other samples across the beam. A round file goes on any; it needs a `Cartesian`
            if it has light in several azimuthal modes. A Cartesian file needs a `Cartesian`.
        iteration: Which to read, if the file has several.
        mesh: The name of the envelope, if the file has several.
        envelope: What the mesh holds, if its attributes do not say, or say it wrongly.

    Raises:
        ValueError: The file is damaged, holds no beam that a field can hold, or is over 32 GiB.

    Warns:
        UserWarning: The polarization is not linear, or the file is a snapshot along z of a pulse
            that diffracts within its own length.
        SamplingWarning: The new samples across the beam miss or distort over 1e-3 of its energy.
    """
    basis = None if transverse is None else as_beam_basis(transverse)
    iteration = None if iteration is None else as_count("iteration", iteration, 0, 2**64 - 1)
    kind = None if envelope is None else as_choice("envelope", envelope, (FIELD, POTENTIAL))
    with reading(path) as file:
        data, attributes = read_record(file, iteration, mesh)
        found = from_record(data, attributes, kind)
        del data
        origin = origin_of(found, attributes)
        values = field_from_potential(found) if found.envelope == POTENTIAL else found.values
        found = found._replace(values=values * (_phase_of(found.polarization) / VOLTS))
        field = _as_written(found, origin, basis) if origin else _as_found(found, basis)
    if found.is_snapshot:
        _doubt_snapshot(field)
    return field


def _as_written(mesh: Mesh, origin: Origin, basis: AbstractBeamBasis | None) -> Field:
    values = about_center(mesh.values, origin.grid, mesh.omega) * np.exp(-1j * origin.history[0])
    a_t, basis = _across(values, mesh.across, basis or as_beam_basis(origin.transverse))
    field = Field(known_array(a_t), origin.grid, known_array(origin.wavelength), basis)
    return with_history(with_noise_shares(field, *origin.noise_shares), *origin.history)


def _as_found(mesh: Mesh, basis: AbstractBeamBasis | None) -> Field:
    time, middle = mesh.time, 0.0
    if mesh.is_snapshot or not time.first - time.step <= 0 <= time.last + time.step:
        middle = time.first + time.n // 2 * time.step
        time = time._replace(first=-(time.n // 2) * time.step)
    a_t, basis = _across(centered(mesh.values, (time,)), mesh.across, basis)
    n = a_t.shape[-1]
    grid = TimeGrid(n, n * time.step, 2 * math.pi * c / mesh.omega)
    # The carrier may lie outside the light, so a pulse with the same spectrum names the wavelength.
    spectrum = (abs(np.fft.ifft(a_t)) ** 2 * np.asarray(basis.areas)).reshape(-1, n).sum(0)
    wavelength = Field.from_time(grid, np.fft.fft(np.sqrt(spectrum))).wavelength
    # The carrier keeps its phase under an envelope that was moved. A snapshot does not give it.
    slip = 0.0 if mesh.is_snapshot else math.remainder(-mesh.omega * middle, 2 * math.pi)
    return with_history(Field(known_array(a_t), grid, wavelength, basis), slip, 0.0, 0.0)


def _across(
    values: Samples, axes: tuple[Axis, ...], basis: AbstractBeamBasis | None
) -> tuple[Samples, AbstractBeamBasis]:
    """The samples on a basis, which by default has the file's own steps."""
    if basis is not None:
        require_memory(4 * math.prod(basis.shape) * values[0, 0].nbytes, "This beam")
    convert = _from_round if len(axes) == 1 else _from_cartesian
    return convert(values, axes, basis)


def _from_cartesian(
    values: Samples, axes: tuple[Axis, ...], basis: AbstractBeamBasis | None
) -> tuple[Samples, AbstractBeamBasis]:
    if basis is not None and type(basis) is not Cartesian:
        raise ValueError(
            f"its beam is Cartesian, and cannot go on transverse={basis!r}. Omit that, or pass "
            "ufo.Cartesian(n, width)."
        )
    values = np.moveaxis(centered(np.moveaxis(values, -1, 0), axes), 0, -1)
    (nx, ny, _), (x, y) = values.shape, axes
    own = Cartesian((nx, ny), (nx * x.step, ny * y.step))
    if basis is None or (basis.n == own.n and np.allclose(basis.width, own.width, 1e-12, 0)):
        return values, basis or own
    a_t = np.asarray(own.resample(known_array(values), basis))
    k_max = math.pi * np.divide(basis.n, basis.width)
    folded = sum(share_beyond(values, i, axes[i].step, k_max[i]) for i in (0, 1))
    return a_t * energy_factor(energy_on(values, own), energy_on(a_t, basis), folded, _WIDEN), basis


def _from_round(
    parts: Samples, axes: tuple[Axis, ...], basis: AbstractBeamBasis | None
) -> tuple[Samples, AbstractBeamBasis]:
    (radii,), modes = axes, by_charge(parts)
    energies = {charge: over_plane(mode, radii) for charge, mode in modes.items()}
    if basis is not None and basis.cartesian_axes:
        x, y = (np.asarray(place)[..., 0] for place, _ in basis.cartesian_axes.values())
        r, phi = np.hypot(x, y), np.arctan2(y, x)
        lit = [charge for charge in modes if energies[charge]]
    else:
        lit = [only_charge(energies)]
        basis = for_charge(basis or _like(radii, lit[0]), lit[0])
        r, phi = np.sqrt(np.asarray(basis.r_squared)[..., 0]), np.zeros(basis.shape)

    a_t, total = np.zeros((*basis.shape, parts.shape[-1]), complex), sum(energies.values())
    folded = 0.0
    for charge in lit:
        a_t += at_radii(modes[charge], radii, charge, r) * np.exp(1j * charge * phi)[..., None]
        share = share_beyond(diameter(modes[charge], radii, charge), 0, radii.step, basis.limits[1])
        folded += share * energies[charge] / (total or 1)
    return a_t * energy_factor(total, energy_on(a_t, basis), folded, _WIDEN), basis


def _like(radii: Axis, charge: int) -> AbstractBeamBasis:
    """A DHT with the same window and as many samples, which then has the same k window too."""
    if radii.n > _MOST_RADII:
        raise ValueError(
            f"it has {radii.n} radii, and a DHT of over {_MOST_RADII} is slow. Choose the samples, "
            f"as with transverse=ufo.DHT(1024, {radii.last:.6g}, order={abs(charge)})."
        )
    return as_beam_basis(DHT(radii.n, radii.last, abs(charge)))


def _phase_of(jones: Complex[np.ndarray, "2"]) -> complex:
    """The phase factor of the stronger component, or of x among equals."""
    x, y = jones
    if abs(2 * (x.conjugate() * y).imag) > 1e-2:
        message = (
            f"The file's polarization ({x:.3g}, {y:.3g}) is not linear, and the beam that is read "
            "has one polarization. It keeps its energy and shape, but the nonlinear effects and "
            "the real field will be those of linear light. To give it the file's state, write "
            "ufo.Field.from_components({'x': p_x * beam, 'y': p_y * beam})."
        )
        warn(UserWarning(message))
    stronger = x if abs(x) > abs(y) - 1e-6 else y
    return stronger / abs(stronger)


def _doubt_snapshot(field: Field) -> None:
    length, spread = c * float(field.duration), math.pi * float(field.far_field.divergence) ** 2
    if (share := length * spread / float(field.wavelength)) > _LONGEST_SNAPSHOT:
        message = (
            f"The file is a snapshot along z, and was read with t = -z/c. But the pulse's length "
            f"of {show(length, 'm')} is {share:.2g} of the Rayleigh length, so the field is off by "
            "about that share. Convert it to time first, as with lasy's import_from_z."
        )
        warn(UserWarning(message))
