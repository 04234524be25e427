"""Files in and out. The libraries for workbooks, YAML and NetCDF are imported on first use."""

from ._csv import write_mask, write_poling, write_spectrum
from ._dataset import to_xarray
from ._ion import read_ion
from ._material import read_material
from ._mode import ModeTable, read_mode
from ._netcdf import load, save
from ._openpmd_read import read_openpmd
from ._openpmd_write import write_openpmd
from ._spectrum import read_spectrum
from ._table import Layout
from ._time_domain import read_field

# isort: split
# For the packages above. These are no part of the public interface.
from ._csv import write_columns
from ._levels import SCALES

__all__ = [
    "Layout",
    "ModeTable",
    "load",
    "read_field",
    "read_ion",
    "read_material",
    "read_mode",
    "read_openpmd",
    "read_spectrum",
    "save",
    "to_xarray",
    "write_mask",
    "write_openpmd",
    "write_poling",
    "write_spectrum",
]
