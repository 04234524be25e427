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
@pytest.mark.parametrize("hankel", [ufo.DHT(32, 1.0), ufo.FHATHA(128, 1.0)], ids=["DHT", "FHATHA"])
def test_weight_decay_moves_a_models_parameter_and_not_its_transform(hankel):
    a = np.exp(-20 * np.asarray(hankel.r) ** 2)
    model, before = {"hankel": hankel, "gain": jnp.ones(())}, hankel.forward(a)
    optimizer = optax.adamw(2e-2, weight_decay=1e-2)

    def step(_, pair):
        model, state = pair
        slopes = eqx.filter_grad(lambda m: (m["gain"] * m["hankel"].forward(a)).sum() ** 2)(model)
        updates, state = optimizer.update(slopes, state, eqx.filter(model, eqx.is_inexact_array))
        return eqx.apply_updates(model, updates), state

    state = optimizer.init(eqx.filter(model, eqx.is_inexact_array))
    model, _ = jax.lax.fori_loop(0, 100, step, (model, state))
    assert abs(model["gain"]) < 0.1 and np.array_equal(model["hankel"].forward(a), before)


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
