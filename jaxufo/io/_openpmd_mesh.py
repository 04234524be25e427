"""What the attributes of an openPMD mesh mean, with the LaserEnvelope extension."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Complex, Float, Shaped

from ..units import c

FIELD, POTENTIAL = "electric_field", "normalized_vector_potential"
VOLTS = math.sqrt(2 * 376.730_313_4)
"""|ℰ| in V/m at an intensity of 1 W/m² in vacuum, whose impedance is 376.7 Ω."""
# Powers of length, mass, time and current, and of three base units that light does not need.
_DIMENSIONS = {FIELD: (1, 1, -3, -1, 0, 0, 0), POTENTIAL: (0,) * 7}
_LENGTH, _TIME = (1, 0, 0, 0, 0, 0, 0), (0, 0, 1, 0, 0, 0, 0)
_ACROSS = {"cartesian": ("x", "y"), "thetaMode": ("r",)}


class Axis(NamedTuple):
    """Even, ascending samples, in m or s."""

    first: float
    step: float
    n: int

    @property
    def values(self) -> Float[np.ndarray, " n"]:
        return self.first + self.step * np.arange(self.n)

    @property
    def last(self) -> float:
        return self.first + self.step * (self.n - 1)


class Mesh(NamedTuple):
    """The envelope ℰ of Re[ℰ p exp(-iωt)], in SI units and in our order of axes.

    Attributes:
        values: On x, y and t, or on the azimuthal parts, r and t. Those parts are the factors of
            1, cos φ, sin φ, cos 2φ, sin 2φ and so on.
        across: The axes x and y, or r alone.
        time: The last axis.
        omega: The carrier's ω, in rad/s.
        envelope: `FIELD` or `POTENTIAL`.
        polarization: p, along x and y.
        is_snapshot: Whether the file had z for its last axis, so that `time` is -z/c.
    """

    values: Complex[np.ndarray, "_ _ t"]
    across: tuple[Axis, ...]
    time: Axis
    omega: float
    envelope: str
    polarization: Complex[np.ndarray, "2"]
    is_snapshot: bool = False

    @property
    def is_round(self) -> bool:
        return len(self.across) == 1


def to_record(mesh: Mesh) -> tuple[Complex[np.ndarray, "_ _ _"], dict[str, Any]]:
    """The array and the attributes of a file. Other codes expect lasy's order of axes."""
    geometry = "thetaMode" if mesh.is_round else "cartesian"
    axes = [mesh.time, *reversed(mesh.across)]
    attributes = {
        "geometry": geometry,
        "dataOrder": "C",
        "axisLabels": ["t", *reversed(_ACROSS[geometry])],
        "gridSpacing": [axis.step for axis in axes],
        "gridGlobalOffset": [axis.first for axis in axes],
        "gridUnitSI": 1.0,
        "position": np.zeros(len(axes)),
        "timeOffset": 0.0,
        "unitSI": 1.0,
        "unitDimension": np.array(_DIMENSIONS[mesh.envelope], float),
        "isLaserEnvelope": True,
        "envelopeField": mesh.envelope,
        "angularFrequency": mesh.omega,
        "polarization": mesh.polarization,
    }
    if not mesh.is_round:
        return mesh.values.T, attributes
    modes = f"m={(len(mesh.values) + 1) // 2};imag=+"
    return mesh.values.swapaxes(1, 2), attributes | {"geometryParameters": modes}


def from_record(
    data: Complex[np.ndarray, "_ _ _"], attributes: Mapping[str, Any], envelope: str | None
) -> Mesh:
    """The mesh that a file's array and attributes describe. `envelope` overrules its kind."""
    geometry = _word(attributes, "geometry", tuple(_ACROSS))
    labels = [str(x) for x in np.ravel(_required(attributes, "axisLabels"))]
    along = "t" if "t" in labels else "z"
    wanted = [*_ACROSS[geometry], along]
    if sorted(labels) != sorted(wanted):
        raise ValueError(
            f"its {geometry} mesh has the axes {labels}, but a beam needs "
            f"{', '.join(_ACROSS[geometry])} and either t or z."
        )
    if _word(attributes, "dataOrder", ("C", "F"), default="C") == "F":
        data = _from_fortran(data, geometry)
    data = data.transpose(*range(3 - len(labels)), *(labels.index(x) - len(labels) for x in wanted))

    axes = []
    firsts, steps = _places(attributes, labels)
    for place, label in enumerate(wanted, 3 - len(labels)):
        factor, index = -1 / c if label == "z" else 1.0, labels.index(label)
        axis = Axis(factor * firsts[index], factor * steps[index], data.shape[place])
        if axis.n < 2:
            raise ValueError(
                f"its axis {label} has no extent, as in a plane or a continuous wave. A beam needs "
                "2 or more samples along each axis."
            )
        if axis.step < 0:
            axis, data = Axis(axis.last, -axis.step, axis.n), np.flip(data, place)
        axes.append(axis)

    values = np.array(data, complex, order="C")
    with np.errstate(all="ignore"):
        values *= _numbers(attributes, "unitSI", 1, default=1.0)[0]
        if not np.isfinite(np.vdot(values, values)):
            raise ValueError("its envelope holds NaN, infinity or absurd values. Write it again.")
    if geometry == "thetaMode":
        values[2::2] *= _sign_of_sines(attributes, len(values))
    kind, jones = envelope or _kind(attributes), _polarization(attributes)
    return Mesh(values, tuple(axes[:-1]), axes[-1], _carrier(attributes), kind, jones, along == "z")


def _from_fortran(data: np.ndarray, geometry: str) -> np.ndarray:
    """HDF5 shows a Fortran array with its axes reversed, while the labels keep Fortran's order."""
    if geometry == "cartesian" or data.shape[-1] == 1:
        return data.T
    if data.shape[0] == 1:
        return data.swapaxes(1, 2)
    raise ValueError(
        "it has dataOrder 'F' and several azimuthal modes, which may then be on the first axis or "
        "on the last. Write it with dataOrder 'C'."
    )


def _places(attributes: Mapping[str, Any], labels: list[str]) -> tuple[list[float], list[float]]:
    """The first sample and the step of each axis in SI units, in the order of the labels."""
    count = len(labels)
    unit = _numbers(attributes, "gridUnitSI", count, default=1.0)
    with np.errstate(all="ignore"):
        steps = _numbers(attributes, "gridSpacing", count) * unit
        firsts = _numbers(attributes, "gridGlobalOffset", count) * unit
        firsts += _numbers(attributes, "position", count, default=0.0) * steps
        if not np.all((abs(steps) > 1e-24) & (abs(steps) < 1e3) & (abs(firsts / steps) < 1e15)):
            raise ValueError(
                f"its axes {labels} start at {firsts} with steps of {steps}, which cannot be m and "
                "s. Correct gridGlobalOffset, gridSpacing or gridUnitSI."
            )
    if "gridUnitDimension" in attributes:
        powers = _numbers(attributes, "gridUnitDimension", 7 * count).reshape(count, 7)
        for label, step, found in zip(labels, steps, map(tuple, powers), strict=True):
            # A writer's default calls every axis a length, but no step in ct is under 1 Å.
            by_default = found == _LENGTH and abs(step) < 1e-10
            if found != (_TIME if label == "t" else _LENGTH) and not by_default:
                raise ValueError(
                    f"its gridUnitDimension does not fit the axis {label}. Give t as a time, and "
                    "the other axes as lengths."
                )
    return firsts.tolist(), steps.tolist()


def _sign_of_sines(attributes: Mapping[str, Any], parts: int) -> int:
    if parts % 2 == 0:
        raise ValueError(f"it has {parts} azimuthal parts, but m modes take 2m - 1 of them.")
    # lasy leaves the parameters out. Its versions that name the envelope mean the plus sign.
    if parts > 1 and not {"geometryParameters", "envelopeField"} & set(attributes):
        raise ValueError(
            "it has several azimuthal modes, but no geometryParameters to give their sign. Write "
            f"it with a newer lasy, or add that attribute, as in 'm={(parts + 1) // 2};imag=+'."
        )
    return -1 if re.search(r"imag\s*=\s*-", str(attributes.get("geometryParameters"))) else 1


def _kind(attributes: Mapping[str, Any]) -> str:
    """The name decides, since writers leave the dimension at 0, or give it that of a true A."""
    name = attributes.get("envelopeField")
    dimension = tuple(_numbers(attributes, "unitDimension", 7, default=0.0).tolist())
    in_volts, has_none = (dimension == _DIMENSIONS[x] for x in (FIELD, POTENTIAL))
    if str(name) == POTENTIAL and not in_volts:
        return POTENTIAL
    if (str(name) == FIELD and (in_volts or has_none)) or (name is None and in_volts):
        return FIELD
    raise ValueError(
        f"its envelopeField is {name!r} and its unitDimension is {dimension}, so it may hold a "
        f"field in V/m or a vector potential. Pass envelope={FIELD!r} or envelope={POTENTIAL!r}."
    )


def _carrier(attributes: Mapping[str, Any]) -> float:
    omega = float(_numbers(attributes, "angularFrequency", 1)[0])
    if not 1e-9 <= 2 * math.pi * c / max(omega, 1.0) <= 1e-2:
        raise ValueError(
            f"its angularFrequency is {omega:g}. It must be in rad/s, positive, and that of a "
            "wavelength from 1 nm to 1 cm."
        )
    return omega


def _polarization(attributes: Mapping[str, Any]) -> Complex[np.ndarray, "2"]:
    jones = _numbers(attributes, "polarization", 2, default=(1.0, 0.0), dtype=complex)
    if abs((length := math.hypot(*abs(jones))) - 1) > 1e-3:
        raise ValueError(
            f"its polarization {jones} has the length {length:.4g}, which may or may not scale the "
            "field. Write it with the length 1, as the standard asks."
        )
    return jones / length


def _required(attributes: Mapping[str, Any], name: str, default: Any = None) -> Any:
    if (value := attributes.get(name, default)) is None:
        raise ValueError(f"its mesh lacks the attribute {name}, which a laser envelope must have.")
    return value


def _word(
    attributes: Mapping[str, Any], name: str, choices: tuple[str, ...], default: str | None = None
) -> str:
    if (word := str(_required(attributes, name, default))) not in choices:
        raise ValueError(f"its {name} is {word!r}, and must be one of {choices}.")
    return word


def _numbers(
    attributes: Mapping[str, Any], name: str, count: int, default: Any = None, dtype: type = float
) -> Shaped[np.ndarray, " count"]:
    """An attribute that holds this many numbers. One that has a default may hold one for all."""
    found = np.ravel(_required(attributes, name, default))
    fits = found.size == count or (found.size == 1 and default is not None)
    if not (fits and np.can_cast(found.dtype, dtype, "same_kind") and np.isfinite(found).all()):
        raise ValueError(f"its {name} is {found[:24]}, and must be {count} finite number(s).")
    with np.errstate(over="ignore"):
        return np.broadcast_to(found.astype(dtype), count)
