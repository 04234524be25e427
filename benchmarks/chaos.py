"""Where gradients stop helping: one shot's slope beside that of the mean over noise seeds.

The result is the RMS bandwidth of a 4 ps pulse that breaks up by modulation instability, and the
parameter is its energy. The slope of the mean is a central difference over ±10%.
"""

import jax
import jax.numpy as jnp
import numpy as np

import jaxufo as ufo
from jaxufo.units import km, nm, ps

SEEDS = 6
GRID = ufo.TimeGrid(2048, 20 * ps, 1550 * nm)
DISPERSION = ufo.TaylorDispersion([-20 * ps**2 / km, 0.1 * ps**3 / km], 1550 * nm)


@jax.jit
@jax.value_and_grad
def bandwidth(gain: float, length: float, key: jax.Array) -> jax.Array:
    pulse = ufo.gaussian_pulse(GRID, 4 * ps, peak_power=300 * jnp.exp(gain))
    fiber = ufo.Fiber(length, DISPERSION, gamma=0.01, raman=ufo.BlowWood(0.03))
    return jnp.log(
        ufo.propagate(ufo.add_shot_noise(pulse, key), fiber, rtol=1e-6).field.rms_bandwidth
    )


if __name__ == "__main__":
    keys = jax.random.split(jax.random.key(0), SEEDS)
    print("length   slope of the mean   one shot's gradient: median, lowest, highest")
    for length in (1.0, 2.5, 5.0):
        low, middle, high = (
            np.array([bandwidth(gain, length, key) for key in keys]) for gain in (-0.1, 0.0, 0.1)
        )
        trend, slopes = (high - low)[:, 0].mean() / 0.2, middle[:, 1]
        spread = ", ".join(f"{x:.2f}" for x in np.quantile(slopes, [0.5, 0, 1]))
        print(f"{length:4.1f} m   {trend:17.2f}   {spread}", flush=True)
