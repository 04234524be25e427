import equinox as eqx
import jax
import pytest

import jaxufo as ufo
from benchmarks.beam_cases import cell_with_baseline
from jaxufo.units import GW, THz, fs, mm, uJ, um
from tests.helpers import close, field_error


@pytest.mark.long
@pytest.mark.parametrize("transverse", [None, ufo.FHATHA(4096, 6 * mm, 5e4)], ids=["DHT", "FHATHA"])
def test_the_telescope_follows_abcd_matrices(transverse):
    beam, system = ufo.examples.telescope(transverse)
    saved = ufo.propagate(beam, system, saves=[0.9, 1.5, 2.0]).fields
    close(2 * saved.waist / mm, [1.546962, 1.226459, 3.165050], 1e-4)
    close(saved.energy, beam.energy, 1e-12)


@pytest.mark.long
@pytest.mark.parametrize(
    ("transverse", "rtol"),
    [
        (None, 1e-5),
        pytest.param(ufo.FHATHA(1024, 0.4 * mm, 6e5), 2e-3, marks=pytest.mark.slow),
        pytest.param(ufo.Cartesian(64, 0.5 * mm), 2e-3, marks=pytest.mark.slow),
    ],
    ids=["DHT", "FHATHA", "Cartesian"],
)
def test_self_focusing(transverse, rtol):
    beam, glass = ufo.examples.self_focusing(transverse=transverse)
    out = glass(beam)
    close(
        [out.peak_intensity, out.waist, out.rms_bandwidth],
        [3.97981e15, 54.1769 * um, 0.319137 * THz],
        rtol,
    )


def test_a_collapse_warns():
    beam, glass = ufo.examples.self_focusing(8 * uJ)
    with pytest.warns(ufo.SamplingWarning, match="frequency window") as caught:
        glass(beam)
    assert len(caught) == 1


@pytest.mark.slow
def test_the_multipass_cell():
    beam, cell = ufo.examples.cell()
    out = cell(beam)
    close([out.rms_bandwidth, out.waist], [6.398 * THz, 1.617 * mm], 3e-4)
    compressed = ufo.TaylorPhase(-1550 * fs**2)(out)
    close([compressed.duration, compressed.peak_power], [37.17 * fs, 42.20 * GW], 2e-4)
    assert field_error(out.a_t, cell_with_baseline(1e-8)) < 1e-4


@pytest.mark.slow
def test_a_gradient_through_the_cell_is_right_and_fits_in_memory():
    beam, cell = ufo.examples.cell()

    def bandwidth(scale, cell):
        return ufo.propagate(
            beam.with_energy(scale * beam.energy), cell, rtol=1e-5
        ).field.rms_bandwidth

    gradient = jax.jit(jax.grad(bandwidth, (0, 1))).lower(1.0, cell).compile()
    assert gradient.memory_analysis().temp_size_in_bytes < 1e9
    by_energy, by_cell = gradient(1.0, cell)
    forward = eqx.filter_jit(bandwidth)
    slope = (forward(jax.numpy.array(1.01), cell) - forward(jax.numpy.array(0.99), cell)) / 0.02
    # The equation holds n₂ and the energy only as a product.
    close([by_energy, by_cell.element[0].material.n2 * 2e-24], slope, 2e-3)
