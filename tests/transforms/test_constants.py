import os
import subprocess
import sys

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxufo as ufo
from jaxufo.units import mm, nm, ps
from tests.helpers import close, field_error

WAVE = ufo.continuous_wave(ufo.TimeGrid(4, 1 * ps, 1030 * nm), 1.0)


@pytest.mark.usefixtures("as_a_user")  # Optax promotes its count of steps
@pytest.mark.parametrize(
    "transform",
    [ufo.DHT(32, 1.0), ufo.FHATHA(128, 1.0), ufo.Fourier(32, 0.2)],
    ids=lambda x: type(x).__name__,
)
def test_weight_decay_moves_a_models_parameter_and_not_its_transform(transform):
    a = np.exp(-(np.linspace(0, 4, transform.n) ** 2))
    model, before = {"transform": transform, "gain": jnp.ones(())}, transform.forward(a)
    optimizer = optax.adamw(2e-2, weight_decay=1e-2)

    def loss(model):
        return model["gain"] ** 2 * abs(model["transform"].forward(a)).sum()

    def step(_, pair):
        model, state = pair
        slopes = eqx.filter_grad(loss)(model)
        updates, state = optimizer.update(slopes, state, eqx.filter(model, eqx.is_inexact_array))
        return eqx.apply_updates(model, updates), state

    state = optimizer.init(eqx.filter(model, eqx.is_inexact_array))
    model, _ = jax.lax.fori_loop(0, 100, step, (model, state))
    assert abs(model["gain"]) < 0.1 and np.array_equal(model["transform"].forward(a), before)


def test_no_grid_or_basis_holds_a_number_that_an_optimizer_could_move():
    rings = [ufo.DHT(32, 6 * mm), ufo.FHATHA(128, 6 * mm), ufo.Cartesian(16, 8 * mm)]
    bases = [ufo.gaussian_beam(WAVE, x, 1 * mm).transverse for x in rings]
    assert not jax.tree.leaves([WAVE.grid, WAVE.transverse, ufo.PHYSICS, *rings, *bases])


def test_forty_saves_share_one_kernel_and_can_be_mapped_over():
    beam = ufo.gaussian_beam(WAVE, ufo.DHT(256, 6 * mm), 1 * mm)
    solution = ufo.propagate(beam, ufo.FreeSpace(1.0), saves=40)
    assert sum(x.nbytes for x in jax.tree.leaves(solution)) < 1.1 * 40 * beam.a_t.nbytes
    expected = np.hypot(1, np.asarray(solution.z) * 1.03 / np.pi) * mm
    close(jax.vmap(lambda field: field.waist)(solution.fields), expected, 1e-6)


def test_a_large_kernel_is_no_part_of_the_program(tmp_path):
    beam = ufo.gaussian_beam(WAVE, ufo.DHT(1024, 6 * mm), 1 * mm)
    jax.config.update("jax_dump_ir_to", str(tmp_path))
    try:
        ufo.jit(jax.grad(lambda z: ufo.FreeSpace(z)(beam).waist))(jnp.ones(()))
    finally:
        jax.config.update("jax_dump_ir_to", "")
    programs = [file.read_text() for file in tmp_path.iterdir()]
    arguments = [line for text in programs for line in text.splitlines() if "@main" in line]
    assert any("1024x1024xf64" in line for line in arguments)
    assert not any("constant" in x and "1024x1024" in x for t in programs for x in t.splitlines())


def test_the_transforms_work_in_a_float32_program():
    with jax.enable_x64(False):
        fourier = ufo.Fourier(64, np.float64(0.2))
        gaussian, omega = jnp.exp(-(fourier.t**2)), np.array([0.3, 1.7])
        spectrum = fourier.forward(gaussian)
        assert fourier.dt == 0.2 and spectrum.dtype == jnp.complex64
        assert field_error(spectrum, np.sqrt(np.pi) * np.exp(-np.square(fourier.omega) / 4)) < 1e-6
        close(fourier.forward_at(gaussian, omega), np.sqrt(np.pi) * np.exp(-(omega**2) / 4), 1e-5)
        close(fourier.convolve(gaussian, gaussian)[32], np.sqrt(np.pi / 2), 1e-6)
        close(abs(ufo.analytic_signal(jnp.cos(4 * fourier.domega * fourier.t))), 1, 1e-5)
        for hankel, error in ((ufo.DHT(32, 1.0), 1e-6), (ufo.FHATHA(512, 1.0, 60.0), 1e-4)):
            result = jax.jit(hankel.forward)(jnp.exp(-20 * hankel.r**2))
            assert result.dtype == jnp.float32
            assert field_error(result, np.exp(-np.square(hankel.k) / 80) / 40) < error
            close(hankel.on_axis(jnp.exp(-20 * hankel.r**2)), 1, 1e-5)
        with pytest.raises(ValueError, match="needs double precision"):
            ufo.TimeGrid(64, 1 * ps, 800 * nm)
        with pytest.raises(ValueError, match="needs double precision"):
            ufo.TaylorPhase(0.0, 0.0, 1e-58)  # which would be rounded to 0


def test_small_windows_high_orders_and_a_windows_end_survive_float32():
    with jax.enable_x64(False):
        small = ufo.DHT(32, 1e-9)
        gaussian = jnp.exp(-40 * (small.r / 1e-9) ** 2)
        expected = np.pi / 80 * np.sqrt(gaussian)
        assert field_error(small.convolve(gaussian, gaussian) / 1e-18, expected) < 1e-3

        high, radii = ufo.FHATHA(128, 1.0, order=30), np.array([0.0, 0.5, 0.9])
        resampled = high.to_radii(np.asarray(high.r, float) ** 30, radii)
        np.testing.assert_allclose(resampled, radii**30, 1e-5)

        fourier = ufo.Fourier(64, 0.3)
        close(abs(fourier.forward_at(np.eye(64)[32], fourier.omega[:1])), 0.3, 1e-5)


@pytest.mark.slow
def test_a_program_that_starts_with_double_precision_off_has_the_transforms():
    code = """if True:
        import jax.numpy as jnp, jaxufo as ufo
        fourier, hankel = ufo.Fourier(64, 0.2), ufo.DHT(32, 1.0)
        peak = fourier.forward(jnp.exp(-fourier.t**2))[32]
        area = hankel.integrate(jnp.exp(-20 * hankel.r**2))
        print(peak.dtype, area.dtype, f"{peak.real**2:.4f} {20 * area:.4f}")
    """
    environment = os.environ | {"JAX_ENABLE_X64": "0"}
    command = [sys.executable, "-W", "error::UserWarning", "-c", code]
    printed = subprocess.check_output(command, env=environment, text=True)
    assert printed.split() == ["complex64", "float32", "3.1416", "3.1416"]
