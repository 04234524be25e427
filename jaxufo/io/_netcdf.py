"""Saves and loads results as NetCDF-4."""

import dataclasses
import json
import os
from pathlib import Path
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from .._support import from_json, hold_reports, replacing, require_x64, warn
from ..analysis import ElectronDensity
from ..design import Constraint, DesignResult
from ..fields import Field, SingleMode, TimeGrid, basis_from, with_history, with_noise_shares
from ..propagation import Solution, Stats, with_setup
from ._checksums import add_checksums, has_sound_description, require_sound
from ._dataset import FORMAT, HISTORY, Saveable, edge_variable, to_xarray
from ._seal import has_broken_seal, seal_for
from ._template import Template
from ._text import reading
from ._trees import decode

_MOST_BYTES = 32 * 2**30
_MOST_GROWTH = 100  # of the data over the file, past the first 64 MiB
_IN_PARTS = "Open it with xarray, which reads a part at a time."
_UNRECORDED = "does not settle all that is in like, so results may differ from the design's"


def save(
    path: str | os.PathLike[str], result: Saveable, *, setup: Any = None, note: str = ""
) -> None:
    """Save a field, a solution, a design result or an electron density as NetCDF-4.

    `load`, xarray and h5py open it. The file is replaced in one step, so a kill or a full disk
    leaves the old one whole.

    Args:
        path: The file, such as "run.nc".
        result: One, or a batch from `jax.vmap`.
        setup: Elements or any tree of parameters, to keep on record. A solution straight from
            `propagate` knows its own.
        note: Any text.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> ufo.io.save("pulse.nc", pulse)
        >>> print((ufo.io.load("pulse.nc").a_t == pulse.a_t).all())
        True
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path is a {type(path).__name__}. Call save(path, result).")
    dataset = to_xarray(result, setup=setup, note=note)
    # Labels are text of any kind, which `content` holds. The axis gets their numbers.
    for name in {"component", "output_component"} & dataset.coords.keys():
        labels = json.dumps(dataset[name].values.tolist())
        dataset.coords[name] = (name, np.arange(dataset.sizes[name]), {"labels": labels})
    add_checksums(dataset)
    encoding = {
        name: {"_FillValue": None, "fletcher32": variable.ndim > 0 and variable.size > 0}
        for name, variable in dataset.variables.items()
    }
    # Built in memory, since HDF5 can crash the process when the disk fills under it.
    data = dataset.to_netcdf(engine="h5netcdf", encoding=encoding)
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.writelines([data, seal_for(data)])


def load(path: str | os.PathLike[str], *, like: Any = None) -> Any:
    """What `save` wrote, bit for bit.

    No code is stored. So elements in a design's `params` come back as dicts of their values,
    unless `like` is given: the tree that was optimized. Its numbers are replaced by the file's.
    All else in it must be as it was, and it warns of whatever the file cannot vouch for.

    Raises:
        ValueError: The file is damaged, is from a newer format, or holds over 32 GiB. Or `like`
            differs from the saved tree in a class, a name, a flag, a grid or a function.
    """
    require_x64()
    with reading(path) as file:
        attributes, arrays = _read(file)
        try:
            require_sound(attributes, arrays)
            reader = _Reader(attributes, arrays)
            result = reader.result()
        except (KeyError, IndexError, TypeError, AttributeError, RecursionError) as error:
            raise ValueError(f"it is damaged: {error!r} is amiss. Restore a copy.") from None
        if like is None:
            return result
        if not isinstance(result, DesignResult):
            raise ValueError(f"it holds a {attributes['kind']}, and like= is for designs. Omit it.")
        is_first_release = "diagnostics" not in reader.content
        template = Template(like, reader.array, is_first_release)
        result = _with_params(result, reader.content, template)
    if template.doubts:
        doubts = "; ".join(template.doubts)
        warn(UserWarning(f"{path} {_UNRECORDED}: {doubts}."))
    return result


def _with_params(result: DesignResult, content: dict[str, Any], template: Template) -> DesignResult:
    params = template.filled(content["params"])
    pairs = zip(result.runs, content["runs"], strict=True)
    runs = (run if run.params is None else _with_params(run, x, template) for run, x in pairs)
    return dataclasses.replace(result, params=params, runs=tuple(runs))


def _read(path: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    import h5py

    size, refusal = path.stat().st_size, None
    if size > _MOST_BYTES:
        raise ValueError(f"it is over {_MOST_BYTES >> 30} GiB. {_IN_PARTS}")
    with path.open("rb") as handle:
        if has_broken_seal(handle):
            raise ValueError("it is damaged: it does not match its checksum. Restore a copy.")
        try:
            with h5py.File(handle) as file:
                attributes = {name: _plain(value) for name, value in file.attrs.items()}
                own = [
                    name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)
                ]
                items = {str(name): x for name in own if isinstance(x := file[name], h5py.Dataset)}
                refusal = _refusal(attributes, list(items.values()), size)
                arrays = {} if refusal else {name: np.asarray(x[()]) for name, x in items.items()}
                booleans = [
                    name for name, x in items.items() if _plain(x.attrs.get("dtype")) == "bool"
                ]
        except Exception as error:  # HDF5 raises errors of many kinds
            raise ValueError(
                f"it is cut short, damaged or no NetCDF-4 file ({error}). Restore a copy."
            ) from None
    if refusal:
        raise ValueError(refusal)
    return attributes, arrays | {name: arrays[name].astype(bool) for name in booleans}


def _plain(value: Any) -> Any:
    value = np.ravel(value)[0] if isinstance(value, np.ndarray) and value.size == 1 else value
    return value.decode() if isinstance(value, bytes) else value


def _refusal(attributes: dict[str, Any], items: list[Any], size: int) -> str | None:
    if "jaxufo_format" not in attributes:
        return "it was not written by jaxufo.io.save. Open it with xarray or h5py."
    if attributes["jaxufo_format"] > FORMAT:
        return (
            f"it has format {attributes['jaxufo_format']}, from jaxufo "
            f"{attributes.get('jaxufo_version')}, but this version reads up to {FORMAT}. Upgrade."
        )
    if not has_sound_description(attributes):
        return "it is damaged: its description does not match its checksum. Restore a copy."
    unpacked = sum(max(item.nbytes, np.prod(item.chunks or 0, dtype=float)) for item in items)
    if unpacked > min(_MOST_BYTES, 2**26 + _MOST_GROWTH * size):
        return (
            f"it unpacks to {unpacked / 2**30:.3g} GiB, which is over {_MOST_BYTES >> 30} GiB or "
            f"{_MOST_GROWTH} times its size. {_IN_PARTS}"
        )
    if any(item.external or item.is_virtual or item.dtype.kind not in "fiu" for item in items):
        return "it has data in other files, or that are no numbers. Open it with xarray."
    return None


class _Reader:
    def __init__(self, attributes: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        self.attributes, self.arrays = attributes, arrays
        self.content = json.loads(attributes["content"])
        # A variable that has been lost must be missed, and not taken for one that older files lack.
        self.saved = self.content.get("checksums", {}).get("variables", arrays)

    def array(self, name: str) -> np.ndarray:
        if name in self.saved:
            return self.arrays[name]
        real = self.arrays[name + "_real"]
        joined = np.empty(real.shape, np.result_type(real, np.complex64))
        joined.real, joined.imag = real, self.arrays[name + "_imag"]  # a sum would lose -0
        return joined

    def result(self) -> Saveable:
        content, kind = self.content, self.attributes["kind"]
        if kind == "design":
            return self.design(content, "")
        if kind == "field":
            return self.field(content, "")
        get = lambda name: jnp.asarray(self.array(name))  # noqa: E731
        if kind == "electrons":
            return ElectronDensity(*map(get, ("z", "t", "on_axis", "per_length")))
        solution = Solution(
            field=self.field(content["field"], "output_"),
            z=get("z"),
            fields=self.field(content["fields"], ""),
            stats=Stats(get("steps"), get("rejected"), get("reached")),
            edges={window: get(edge_variable(window)) for window in content["edges"]},
            status=get("status"),
            diagnostics=jax.tree.map(jnp.asarray, from_json(content.get("diagnostics", {}))),
            auxiliary=decode(content.get("auxiliary"), self.array) or {},
        )
        return with_setup(solution, decode(json.loads(self.attributes["setup"]), self.array))

    def field(self, content: dict[str, Any], prefix: str) -> Field:
        grid, a_t = TimeGrid(**content["grid"]), self.array(prefix + "a")
        wavelength, settings = self.array(prefix + "center_wavelength"), content["transverse"]
        basis = SingleMode()
        if settings:
            with hold_reports():  # a transform's warning was given when it was first built
                basis = basis_from({name: decode(x, self.array) for name, x in settings.items()})
        labels = content.get("components", ())
        count = [len(labels)] if labels else []
        if a_t.shape != (*wavelength.shape, *count, *basis.shape, grid.n):
            raise ValueError("its field does not fit its axes, as after a crop. Load the original.")
        batched = lambda x: jnp.broadcast_to(x, wavelength.shape + x.shape)  # noqa: E731
        basis = jax.tree.map(lambda x: batched(x) if eqx.is_array(x) else x, basis)
        field = Field(jnp.asarray(a_t), grid, jnp.asarray(wavelength), basis, components=labels)
        shares = (self.array(f"{prefix}{name}_share") for name in ("noise", "incoherent"))
        names = (prefix + name for name in HISTORY)
        history = (self.arrays[name] if name in self.saved else 0.0 for name in names)
        return with_history(with_noise_shares(field, *shares), *history)

    def design(self, content: dict[str, Any], prefix: str) -> DesignResult:
        limits = decode(content["constraints"], self.array)
        return DesignResult(
            params=decode(content["params"], self.array),
            loss=content["loss"],
            history=self.array(prefix + "history"),
            evaluations=content["evaluations"],
            reason=content["reason"],
            constraints={name: Constraint(*parts) for name, parts in limits.items()},
            times=self.array(prefix + "times"),
            diagnostics=from_json(content.get("diagnostics", {})),
            runs=tuple(self.design(run, f"run_{i}_") for i, run in enumerate(content["runs"])),
        )
