"""Any bytes give a result, or a `ValueError` that names the file."""

import io
import itertools
import tracemalloc

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxufo as ufo
from jaxufo.io._matlab import read_arrays
from jaxufo.io._parsing import parse_table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")

READERS = {
    "spectrum": ufo.io.read_spectrum,
    "field": lambda path: ufo.io.read_field(path, 1e-6),
    "mode": ufo.io.read_mode,
    "material": ufo.io.read_material,
}
ROWS = "".join(f"{800 + 10 * j},{1.45 - j * j / 1e4:.4f},{j / 7:.3f}\n" for j in range(8))
MATLAB = io.BytesIO()
scipy.io.savemat(MATLAB, {"wl": np.linspace(0.8, 1, 8), "a": {"neff": np.ones((8, 2))}})
SEEDS = [
    *(
        (head + ROWS).encode()
        for head in [
            "",
            "Wavelength,Power,Phase\nnm,mW/nm,rad\n",
            "t (fs),Amplitude,Phase/2pi\n",
            "% lambda (nm),neff,Loss (10^-3 dB/m)\n",
            "wl,n,k\n",
            '"RESLN",2\n"LSUNT",0\n[TRACE DATA]\n',
        ]
    ),
    ("DATA:\n- type: tabulated nk\n  data: |\n    " + ROWS.replace("\n", "\n    ")).encode(),
    b"DATA:\n- type: formula 4\n  range: 0.4 2\n  coefficients: 1 1.1 2 0.09 2\n",
    MATLAB.getvalue(),
]
PIECES = [
    *b'\n , ; \t " # ( ) / ^ - . 0 9 e i nan inf 1e308 1e-320 +2i ,, dB nm THz x10 \0'.split(b" "),
    *[b" ", b"\r", b"\xff\xfe", b"sqrt", b"mode", b"0,0,0\n", b"800,1,1\n"],
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES) | st.binary(max_size=3)),
    max_size=4,
)


def edited(data, edits):
    for where, cut, piece in edits:
        at = int(where * len(data))
        data = data[:at] + piece + data[at + cut :]
    return data


@settings(max_examples=250)
@given(st.builds(edited, st.sampled_from(SEEDS), EDITS) | st.binary(max_size=200))
def test_any_bytes_give_a_result_or_our_own_error(tmp_path_factory, data):
    (path := tmp_path_factory.getbasetemp() / "fuzzed").write_bytes(data)
    for read in READERS.values():
        try:
            read(path)
        except ValueError as error:
            assert str(error).startswith(f"{path}: ")


def test_no_flipped_bit_in_a_matlab_files_tags_crashes_scipy():
    """A false flag "complex" makes SciPy take the next array for numbers."""
    whole, refused = MATLAB.getvalue(), 0
    for at, bit in itertools.product([*range(128, 184), *range(248, 376)], range(8)):
        try:
            read_arrays(whole[:at] + bytes([whole[at] ^ 1 << bit]) + whole[at + 1 :])
        except ValueError:
            refused += 1
    assert refused > 1000


@pytest.mark.parametrize("piece", [b"1,", b"1 000", b"(", b" ", b'"', b"a,b\n", b"1,2,,a\n", b"1;"])
def test_the_memory_of_reading_is_bounded_by_the_size_of_the_file(piece):
    data = (piece * (9000 // len(piece)) + b"\n") * 3 + ROWS.encode()
    tracemalloc.start()
    try:
        assert len(parse_table(data).lines) >= 2
    except ValueError as error:
        assert "line" in str(error)
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 200 * len(data)
