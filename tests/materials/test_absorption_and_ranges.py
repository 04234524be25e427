"""A material absorbs as it was measured to, and warns outside what is known of it."""

import json

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.io._template import Template
from jaxufo.materials import CatalogMaterial, Sellmeier, fused_silica, gas, lookup, solid
from jaxufo.units import GW, bar, c, fs, mm, nm, ps, um
from tests.helpers import close, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
WIDE = ufo.TimeGrid(4096, 1.5 * ps, 230 * nm)  # from 112 nm to past zero frequency


def light(wavelength, duration=200 * fs, peak_power=1.0):
    return ufo.gaussian_pulse(WIDE, duration, peak_power=peak_power, wavelength=wavelength)


def said(call):
    return " | ".join(str(x.message) for x in warnings_of(call))


def exceeded(material, field):
    return [x.name for x in material.diagnostics(field, jnp.fft.ifft(field.a_t)) if x.exceeded]


def test_glass_transmits_what_was_measured():
    def through(element, field):
        return element(field).energy / field.energy

    flint, blue = solid("N-SF11", n2=0), light(380 * nm)
    close(through(ufo.Bulk(10 * mm, flint), blue), 0.43, 0.01)
    close(through(ufo.Wedges(flint, 0.0, thickness=10 * mm), blue), 0.43, 0.01)
    plate = ufo.Bulk(1 * mm, fused_silica(n2=0))
    close(through(plate, light(1030 * nm)), 1, 1e-12)
    slow = ufo.gaussian_pulse(ufo.TimeGrid(64, 40 * ps, 5.06 * um), 5 * ps, energy=1e-9)
    close(through(plate, slow), 6e-6, 0.1)


@pytest.mark.parametrize(
    ("name", "record", "microns", "rtol"),
    [
        ("fused silica", "SiO2/Franta", [0.165, 0.193, 1.383, 2.21, 2.72, 3.5, 4.5, 6.5], 0.06),
        ("N-BK7", "SCHOTT-optical/N-BK7", [0.305, 0.35, 1.53, 2.0, 2.4], 0.06),
        ("N-SF11", "SCHOTT-optical/N-SF11", [0.375, 0.4, 0.515, 2.0, 2.4], 0.06),
        ("YAG", "Y3Al5O12/Franta", [0.2, 0.266, 4.5, 5.5, 6.5], 0.08),
        ("CaF2", "CRYSTRAN-optical/CaF2", [0.135, 7.7, 8.5, 9.5], 0.15),
    ],
)
def test_the_absorption_is_that_of_the_database_and_none_where_clear(name, record, microns, rtol):
    omega = jnp.asarray(2 * np.pi * c / (np.array([0.8, 1.03, *microns]) * um))
    ours, theirs = jax.jit(lambda *x: [m.absorption(omega) for m in x])(solid(name), lookup(record))
    close(ours[2:], theirs[2:], rtol)
    assert not ours[:2].any() and not solid(name, absorption=False).absorption(omega).any()


def test_light_where_no_absorption_is_known_warns():
    plate = ufo.Bulk(1 * mm, solid("sapphire", n2=0))
    assert "sapphire outside 250 to 3500 nm" in said(lambda: plate(light(4.5 * um)))
    two_colors = light(800 * nm) + light(280 * nm, peak_power=0.01)
    assert exceeded(solid("N-BK7"), two_colors) == ["absorption"]
    assert exceeded(Sellmeier([1.1], [0.01], valid_range=(0.4 * um, 2 * um)), two_colors)
    k = ([0.5 * um, 1 * um], [1e-7, 1e-8])
    partial = CatalogMaterial(formula=5, coefficients=[1.5], valid_range=(0.2 * um, 2 * um), k=k)
    assert exceeded(partial, two_colors) == ["absorption"] and not exceeded(
        partial, light(0.8 * um)
    )
    for clear in (fused_silica(), solid("sapphire"), solid("N-BK7", absorption=False)):
        assert not exceeded(clear, two_colors)


@pytest.mark.parametrize(
    ("name", "absorbed", "clear"),
    [("air", 150, 266), ("air", 4200, 3400), ("Xe", 130, 170), ("Kr", 120, 140), ("N2", 130, 160)],
)
def test_light_at_a_gass_lines_warns_unless_there_is_no_gas(name, absorbed, clear):
    pump = light(800 * nm)
    assert exceeded(gas(name), pump + light(absorbed * nm, peak_power=0.01)) == ["absorption lines"]
    assert not exceeded(gas(name), pump + light(clear * nm))
    assert not exceeded(gas(name, 0.0), light(absorbed * nm))


def test_a_run_at_a_gass_lines_says_so():
    path = ufo.Bulk(0.1 * mm, gas("air", n2=0))
    assert "absorption lines: below 195 nm" in said(lambda: path(light(150 * nm)))
    assert "4.1-4.5" in said(lambda: path(light(4.2 * um)))
    with pytest.raises(ValueError, match="absorption lines"):
        gas("Xe").index(130 * nm)


def test_a_state_outside_the_model_warns_as_it_is_built():
    assert "Xe is at 1 bar, and at this temperature it is no gas" in said(
        lambda: gas("Xe", bar, 80.0)
    )
    # CoolProp's xenon condenses at 41.4 bar.
    assert "no gas above about 42." in said(lambda: gas("Xe", 45 * bar, 273.15, density="ideal"))
    assert "its density, above about 51 bar" in said(lambda: gas("Xe", 60 * bar))
    assert "3000 K" in said(lambda: gas("N2", bar, 3000.0, raman=True))
    gas("N2", bar, 3000.0), gas("N2", bar, 500.0, raman=True), gas("Xe", 0.0, 80.0)
    gas("Xe", 60 * bar, density="ideal"), gas("N2", bar, 80.0)


SHORT = ufo.TimeGrid(512, 5 * ps, 1030 * nm)


def test_a_gas_that_condenses_only_near_the_exit_warns_in_the_run():
    cooled = ufo.Bulk(1 * mm, gas("Xe", bar, ufo.Along([300.0, 140.0]), n2=0))
    assert "no gas" in said(lambda: cooled(ufo.gaussian_pulse(SHORT, 1 * ps, energy=1e-9)))


def test_a_pressure_in_bar_warns_and_a_vacuum_does_not():
    for pressure in (4, ufo.Param(4.0), ufo.PressureGradient(0, 4)):
        assert "write 4 * bar" in said(lambda: gas("Ar", pressure))  # noqa: B023
    density = jax.jit(jax.vmap(lambda p: gas("Ar", p).density))
    assert "write 4 * bar" in said(lambda: density(jnp.array([0.0, 4.0, bar])))
    assert not said(lambda: density(jnp.array([0.0, 100.0, bar])))
    gas("Ar", 0), gas("Ar", ufo.PressureGradient(0, bar)), gas("Ar", ufo.Along([0, bar, 0]))


def test_an_n2_in_square_centimeters_warns_and_a_large_one_is_taken():
    assert said(lambda: fused_silica(n2=2.6e-16)).startswith("n2 is 1.0e+04 times that of fused")
    assert "cm²/W" in said(lambda: gas("He", 0.1 * bar, n2=3.6e-22))
    assert "cm²/W" in said(lambda: Sellmeier([1.1], [0.01], n2=-3e-16))
    assert "cm²/W" in said(lambda: lookup("SiO2/Malitson", n2=ufo.Param(2.6e-16)))
    assert Sellmeier([15.0], [0.1], n2=4e-17).n2 == 4e-17  # germanium's
    gas("Xe", 40 * bar, n2=4e-21), gas("Ar", 0.0, n2=1e-23)


def test_air_without_its_molecules_warns_if_they_would_matter():
    def run(duration=1 * ps, area=1e-7, **choice):
        pulse = ufo.gaussian_pulse(SHORT, duration, peak_power=1 * GW)
        return ufo.propagate(pulse, ufo.Bulk(0.02, gas("air", 101325.0, **choice), area=area))

    with pytest.warns(UserWarning, match="raman=True"):
        missing = run().diagnostics["molecular n2"].value
    close(missing, 0.0495 - 0.0094, 0.1)
    run(area=1e-5), run(raman=False), run(n2=8e-24)
    few_cycles = light(800 * nm, 10 * fs)
    assert not any(x.exceeded for x in gas("N2").n2_diagnostics(few_cycles, 1.0))
    assert not any(x.exceeded for x in gas("N2", raman=True).n2_diagnostics(light(um), 1.0))


def test_what_each_pass_leaves_out_adds_up():
    pulse = ufo.gaussian_pulse(SHORT, 1 * ps, peak_power=1 * GW)
    piece = ufo.Bulk(0.02 / 8, gas("air", 101325.0), area=1e-7)
    piece(pulse)
    with pytest.warns(UserWarning, match="raman=True"):
        solution = ufo.propagate(pulse, ufo.System([piece, ufo.Repeat(piece, 6), piece]))
    close(solution.diagnostics["molecular n2"].value, 0.0495 - 0.0094, 0.1)
    ufo.jit(lambda: [piece(pulse).energy for _ in range(5)])()  # separate runs do not


def test_a_capillary_of_nitrogen_warns_of_its_molecules_too():
    pulse = ufo.gaussian_pulse(SHORT, 1 * ps, peak_power=0.1 * GW)
    assert "raman=True" in said(lambda: ufo.Capillary(0.1, 100 * um, gas("N2"))(pulse))


def test_the_default_n2_warns_in_the_blue_by_how_much_it_has_risen():
    def rise(material, wavelength, phase=1.0):
        (found,) = material.n2_diagnostics(light(wavelength * nm), phase)
        return 1 + found.value / phase if found.exceeded else None

    close([rise(gas("Ar"), 400), rise(gas("Xe"), 400)], [13.4 / 10.4, 108 / 64.8], 0.01)
    close(rise(fused_silica(), 351), 3.60 / 2.74, 0.05)
    assert rise(gas("Ar"), 515) is rise(gas("Ar"), 400, phase=1e-3) is None
    assert rise(fused_silica(n2=3.6e-20), 351) is None
    assert not gas("Ar", n2=1.3e-23).n2_diagnostics(light(400 * nm), 1.0)


def test_materials_that_differ_in_n2_alone_stack():
    both = jax.tree.map(lambda *x: jnp.stack(x), fused_silica(), fused_silica(n2=3e-20))
    close(eqx.filter_vmap(lambda x: x.n2)(both), [2.59e-20, 3e-20], 0)


def test_a_gas_as_the_first_release_stored_it_fills_todays():
    number = lambda x: {"type": "float64", "value": x}  # noqa: E731
    fields = {"name": "Ar", "pressure": number(3e5), "temperature": number(290.0)}
    fields |= {"raman": None, "molecular": False, "_n2": None}
    stored = json.loads(json.dumps({"type": "record", "class": "Gas", "fields": fields}))
    loaded = Template(gas("Ar", ufo.Param(bar)), dict().__getitem__, True).filled(stored)
    assert (loaded.pressure, loaded.temperature) == (3e5, 290.0)
