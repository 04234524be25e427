"""Fields, solutions and design results as xarray datasets."""

from __future__ import annotations

import json
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, TypeAlias
from urllib.parse import quote

import equinox as eqx
import jax
import numpy as np

from .._support import is_traced, to_json
from ..analysis import ElectronDensity
from ..design import DesignResult
from ..fields import AbstractBasis, Field, SingleMode, history, noise_shares
from ..propagation import Solution
from ._first_release import without_gained
from ._trees import encode

if TYPE_CHECKING:
    from xarray import Dataset

FORMAT = 2
"""The newest. It adds components, and a file without any still has format 1."""
HISTORY = {"carrier_slip": "rad", "carrier_slip_unknown": "1", "other_colors_share": "1"}
"""A field's variables that an older file lacks, with their units."""
Saveable: TypeAlias = Field | Solution | DesignResult | ElectronDensity

_CONVENTION = (
    "physics: the real field is Re[A(t) exp(-i omega0 t)], with A = a_real + i a_imag and omega0 "
    "= 2 pi c / grid_wavelength"
)


def to_xarray(result: Saveable, *, setup: Any = None, note: str = "") -> Dataset:
    """What `save` takes, with named axes and units."""
    import xarray as xr

    if not isinstance(result, Saveable) or is_traced(result):
        raise ValueError(
            f"result is a {type(result).__name__}{', under jit' if is_traced(result) else ''}. "
            "Pass a Field, a Solution, a DesignResult or an ElectronDensity, outside jit, grad and "
            "vmap."
        )
    builder = _Builder()
    if isinstance(result, Field):
        kind, content = "field", builder.field(result, "", _batch(result))
    elif isinstance(result, Solution):
        kind, content = "solution", builder.solution(result)
        setup = result.setup if setup is None else setup
    elif isinstance(result, ElectronDensity):
        kind, content = "electrons", builder.electrons(result)
    else:
        kind, content = "design", builder.design(result)
    attributes = {
        "jaxufo_format": builder.format,
        "jaxufo_version": version("jaxufo"),
        "kind": kind,
        "convention": _CONVENTION,
        **builder.attributes,
        "content": json.dumps(content),
        "setup": json.dumps(encode(setup, "setup", builder.keep)),
        # HDF5 holds neither NULs nor half a surrogate pair.
        "note": str(note).replace("\0", "\\0").encode(errors="backslashreplace").decode(),
    }
    return xr.Dataset(builder.variables, builder.coordinates, attributes)


def _batch(field: Field) -> list[str]:
    return [f"batch_{axis}" for axis in range(len(field.batch_shape))]


def _word(name: str) -> str:
    """A user's name as one that NetCDF takes: a slash would start a group."""
    return quote(name, safe="")


def edge_variable(window: str) -> str:
    """The variable that holds the share in the edge of a window."""
    return f"edge_{_word(window)}"


def _one_basis(field: Field) -> AbstractBasis:
    """The basis of a field, or that which all members of a batch share."""

    def first(leaf: Any) -> Any:
        if not eqx.is_array(leaf):
            return leaf
        rows = np.reshape(leaf, (-1, *leaf.shape[len(field.batch_shape) :]))
        if not (rows == rows[0]).all():
            raise ValueError("The members of result have different bases. Save them one by one.")
        return rows[0]

    return jax.tree.map(first, field.transverse)


class _Builder:
    def __init__(self) -> None:
        self.variables: dict[str, Any] = {}
        self.coordinates: dict[str, Any] = {}
        self.attributes: dict[str, Any] = {}
        self.format = 1

    def add(self, name: str, dims: list[str], values: Any, units: str | None = None) -> None:
        """A variable. NetCDF has no complex numbers, so those become two."""
        values, attributes = np.asarray(values), {"units": units} if units else {}
        parts = (
            {"_real": values.real, "_imag": values.imag}
            if np.iscomplexobj(values)
            else {"": values}
        )
        self.variables |= {name + end: (dims, part, attributes) for end, part in parts.items()}

    def keep(self, name: str, values: np.ndarray) -> None:
        self.add(name, [f"{name}_axis_{axis}" for axis in range(values.ndim)], values)

    def axis(self, name: str, values: Any, units: str, dim: str | None = None) -> str:
        self.coordinates[name] = (dim or name, np.asarray(values), {"units": units})
        return name

    def field(self, field: Field, prefix: str, batch: list[str], own: str = "") -> dict[str, Any]:
        """Add a field's variables, and return what else rebuilds it. `own` sets its axes apart."""
        grid, basis = field.grid, _one_basis(field)
        t, frequency = (
            self.axis(own + "t", grid.t, "s"),
            self.axis(own + "frequency", grid.frequency, "Hz"),
        )
        self.axis(own + "wavelength", grid.wavelengths, "m", frequency)
        across = [self.axis(own + _word(name), *axis) for name, axis in basis.file_axes().items()]
        if field.components:
            self.format, name = FORMAT, own + "component"
            self.coordinates[name] = (name, np.array(field.components, object))
            across.insert(0, name)
        transverse = {
            name: encode(value, f"{prefix}transverse_{_word(name)}", self.keep)
            for name, value in without_gained(basis.file_settings()).items()
        }
        self.attributes[own + "grid_wavelength"] = grid.wavelength
        self.add(prefix + "a", [*batch, *across, t], field.a_t, basis.amplitude_unit)
        self.add(prefix + "power", [*batch, t], field.power, "W")
        self.add(prefix + "spectrum", [*batch, frequency], field.spectrum, "J/Hz")
        self.add(
            prefix + "center_wavelength",
            batch,
            np.broadcast_to(field.wavelength, field.batch_shape),
            "m",
        )
        for name, share in zip(("noise", "incoherent"), noise_shares(field), strict=True):
            self.add(f"{prefix}{name}_share", batch, np.broadcast_to(share, field.batch_shape), "1")
        parts = np.moveaxis(np.broadcast_to(history(field), (*field.batch_shape, 3)), -1, 0)
        for (name, unit), part in zip(HISTORY.items(), parts, strict=True):
            self.add(prefix + name, batch, part, unit)
        return {
            "grid": {"n": grid.n, "window": grid.window, "wavelength": grid.wavelength},
            "transverse": None if transverse == SingleMode().file_settings() else transverse,
            **({"components": field.components} if field.components else {}),
        }

    def solution(self, solution: Solution) -> dict[str, Any]:
        last, saved, batch = solution.field, solution.fields, _batch(solution.field)
        along = "save" if batch else "z"
        self.coordinates["z"] = ([*batch, along], np.asarray(solution.z), {"units": "m"})
        alike = last.grid == saved.grid and eqx.tree_equal(_one_basis(last), _one_basis(saved))
        alike = alike and last.components == saved.components
        for name in ("steps", "rejected"):
            self.add(name, batch, getattr(solution.stats, name))
        self.add("reached", batch, solution.stats.reached, "m")
        self.add("status", batch, solution.status)
        for window, share in solution.edges.items():
            self.add(edge_variable(window), batch, share, "1")
        return {
            "fields": self.field(saved, "", [*batch, along]),
            "field": self.field(last, "output_", batch, "" if alike else "output_"),
            "edges": list(solution.edges),
            "diagnostics": to_json(solution.diagnostics),
            "auxiliary": encode(solution.auxiliary, "auxiliary", self.keep),
        }

    def electrons(self, electrons: ElectronDensity) -> dict[str, Any]:
        if electrons.z.ndim != 1:
            raise ValueError("result is a batch of electron densities. Save them one by one.")
        z, t = self.axis("z", electrons.z, "m"), self.axis("t", electrons.t, "s")
        self.add("on_axis", [z, t], electrons.on_axis, "m^-3")
        self.add("per_length", [z], electrons.per_length, "m^-1")
        return {}

    def design(self, result: DesignResult, prefix: str = "") -> dict[str, Any]:
        self.add(prefix + "history", [prefix + "step"], result.history)
        self.add(
            prefix + "times",
            [prefix + ("step" if len(result.times) else "none")],
            result.times,
            "s",
        )
        limits = {
            name: [limit.value, limit.limit, limit.excess, limit.relation, limit.in_decades]
            for name, limit in result.constraints.items()
        }
        return {
            "params": encode(result.params, prefix + "params", self.keep, digests=True),
            "loss": result.loss,
            "evaluations": result.evaluations,
            "reason": result.reason,
            "constraints": encode(limits, prefix + "constraints", self.keep),
            "diagnostics": to_json(result.diagnostics),
            "runs": [self.design(run, f"run_{i}_") for i, run in enumerate(result.runs)],
        }
