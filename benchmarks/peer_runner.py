"""One run of one peer, under the peers' Python: `peer_runner.py CASE PEER TOLERANCE OUTPUT`.

CASE and OUTPUT are .npz files, in ps, nm, m and W. TOLERANCE is a number, or `default`.
"""

import io
import math
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from types import SimpleNamespace

import numpy as np
import scipy.misc
import scipy.special

Run = tuple[np.ndarray, float, float]  # the output a_t, the seconds, and the tolerance used


def with_gnlse(case: SimpleNamespace, tolerance: float | None) -> Run:
    import gnlse

    n = case.a_t.size

    def raman(_: np.ndarray) -> tuple[float, np.ndarray]:
        """The samples whose discrete transform is the exact response."""
        omega = 2 * np.pi * np.fft.fftfreq(n, case.dt)
        h = (case.tau1**-2 + case.tau2**-2) / ((1 / case.tau2 + 1j * omega) ** 2 + case.tau1**-2)
        return case.fraction, np.fft.ifftshift(np.fft.ifft(h).real) / case.dt

    setup = gnlse.GNLSESetup()
    setup.resolution, setup.wavelength = n, case.wavelength
    setup.time_window = (n - 1) * case.dt  # its grid includes both ends
    setup.pulse_model = case.a_t
    setup.dispersion_model = gnlse.DispersionFiberFromTaylor(0, case.betas)
    setup.nonlinearity, setup.raman_model, setup.self_steepening = case.gamma, raman, True
    setup.z_saves = 2
    if tolerance is not None:
        setup.rtol, setup.atol = tolerance, tolerance / 10  # the ratio of its defaults

    setup.fiber_length = 1e-9
    gnlse.GNLSE(setup).run()  # FFTW plans here, and remembers
    setup.fiber_length = case.length
    solver = gnlse.GNLSE(setup)
    start = time.perf_counter()
    solution = solver.run()
    return solution.At[-1], time.perf_counter() - start, setup.rtol


def with_pynlo(case: SimpleNamespace, tolerance: float | None, is_stock: bool = True) -> Run:
    scipy.misc.factorial = scipy.special.factorial  # PyNLO needs this name, gone since SciPy 1.3
    from pynlo.interactions.FourWaveMixing import SSFM, global_variables
    from pynlo.light.PulseBase import Pulse
    from pynlo.media.fibers.fiber import FiberInstance

    class Fiber(FiberInstance):
        """The stock fiber subtracts a finite-difference group delay, which shifts the output."""

        def get_betas(self, pulse: Pulse, z: float = 0) -> np.ndarray:
            return sum(b * pulse.V_THz**m / math.factorial(m) for m, b in enumerate(self.betas, 2))

    class Solver(SSFM.SSFM):
        """Times the stepping alone, since `propagate` also plans and sets up."""

        def integrate_over_dz(self, delta_z: float, direction: int = 1) -> None:
            start = time.perf_counter()
            super().integrate_over_dz(delta_z, direction)
            self.seconds = time.perf_counter() - start

    class SpectralSolver(Solver):
        """Has self-steepening as a factor ω/ω₀ on the spectrum, in place of the product rule."""

        def NonlinearOperator(self, a: np.ndarray) -> np.ndarray:
            polarization = a * self.IFFT_t(self.R * self.FFT_t(abs(a) ** 2))
            term = self.IFFT_t((1 + self.omegas / self.w0) * self.FFT_t(polarization))
            return 1j * self.gamma * term / np.where(a == 0, 1e-300, a)

    pulse = Pulse(n=case.a_t.size)
    pulse.set_time_window_ps(case.a_t.size * case.dt)
    pulse.set_center_wavelength_nm(case.wavelength)
    pulse.set_AT(case.a_t)
    fiber = Fiber()
    fiber.generate_fiber(case.length, case.wavelength, case.betas, case.gamma)

    global_variables.USE_FREQUENCY_DOMAIN_RAMAN = True
    kind = Solver if is_stock else SpectralSolver
    solver = kind(USE_SIMPLE_RAMAN=True, f_R=case.fraction, tau_1=case.tau1, tau_2=case.tau2)
    if tolerance is not None:
        solver.local_error = tolerance
    *_, output = solver.propagate(pulse, fiber, n_steps=1)
    return output.AT, solver.seconds, solver.local_error


def main(source: str, peer: str, tolerance: str, target: str) -> None:
    with np.load(source) as arrays:
        case = SimpleNamespace(**{name: array[()] for name, array in arrays.items()})
    spectral = partial(with_pynlo, is_stock=False)
    solve = {"gnlse": with_gnlse, "PyNLO": with_pynlo, "PyNLO, spectral": spectral}[peer]
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        a_t, seconds, used = solve(case, None if tolerance == "default" else float(tolerance))
    np.savez(target, a_t=a_t, seconds=seconds, tolerance=used)


if __name__ == "__main__":
    main(*sys.argv[1:])
