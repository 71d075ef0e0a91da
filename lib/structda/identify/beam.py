"""The mass hung on the tip of a level cantilever, from one strain gauge.

The filter follows the swinging as one mode, and finds the strain about which it swings. The
nonlinear beam turns that strain into a mass. The frequency gives a second mass, as a check.
"""

from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from structda.identify.channels import Channel, together
from structda.identify.oscillator import identify_oscillator
from structda.identify.preparation import bridged
from structda.identify.result import Identification
from structda.mechanics import ConvergenceError, Statics, natural_frequencies
from structda.records.units import in_si
from structda.structures.cantilever import GRAVITY, GaugedBeam, Strip
from structda.support.arrays import Array

AGREEMENT = 0.1  # between the mass from the strain and the mass from the frequency
BEAM_ADVICE = (
    "Check the dimensions, the gauge's place, unit and zero, and that the mass swung freely"
)


def _calibration(strip: Strip, gauge_position: float) -> tuple[Array, Array, Array]:
    """Masses in g up to PL²/EI = 2, and at rest under each the strain in µε and frequency in Hz."""
    beam, steps = GaugedBeam(strip, gauge_position, 1.0, elements=10), 40
    grams = np.linspace(0, 2e3 * strip.section.bending_rigidity / strip.length**2 / GRAVITY, steps)
    statics, shapes = Statics(beam.structure), [beam.sag]
    for mass in grams[1:]:
        weight = beam.structure.load(beam.elements, y=-GRAVITY * mass / 1e3)
        shapes.append(statics.solve(shapes[-1], load=weight)[0][:, 0])
    hertz = [
        natural_frequencies(beam.structure, shape, masses=[mass / 1e3])[0]
        for shape, mass in zip(shapes, grams, strict=True)
    ]
    return grams, beam.strain(np.column_stack([grams, shapes])), np.array(hertz)


def _softening(strip: Strip, gauge_position: float, grams: float, hertz: float) -> float:
    """How far the mean of a swing falls short of the strain at rest, per µε² of its variance."""
    beam = GaugedBeam(strip, gauge_position, 1 / (50 * hertz), elements=5)
    try:
        swing, window = beam.strain(beam.respond(grams, 500)), np.hanning(500)
    except ConvergenceError:
        return 0.0
    mean, rest = np.average(swing, weights=window), beam.strain(beam.at_rest(grams)[None])[0]
    return float((rest - mean) / np.average((swing - mean) ** 2, weights=window))


def _to_microstrain(strain: Channel, unit: str | None) -> tuple[float, str]:
    """The factor, and a note that says where it came from."""
    if unit is None and strain.unit.strip() in ("", "-"):
        unit = "microstrain" if np.nanstd(strain.values) > 0.05 else "strain"
        note = f"The strain has no unit: from its size, {unit} (--strain-unit)."
    else:
        unit = strain.unit if unit is None else unit
        note = f"The strain was read in {unit}."
    known = in_si(str(unit))
    if not known or known.quantity != "strain":
        raise ValueError(
            f"{unit!r} is no unit of strain. Convert {strain.name!r}, or give strain_unit "
            "(--strain-unit) as microstrain or strain"
        )
    return 1e6 * known.factor, note


def _zeros(values: Array, cycle: float) -> list[tuple[float, float, str]]:
    """What the unloaded gauge may have read, likeliest first, with an error and a description."""
    noise = np.median(np.abs(np.diff(values, 4))) / 5.6  # a robust standard deviation
    moved = np.abs(values - np.median(values[:3])) > max(0.1 * np.ptp(values), 5 * noise)
    lead_in = values[: max(0, int(moved.argmax() - cycle / 4))]
    if len(lead_in) >= 5:
        error = lead_in.std() / np.sqrt(len(lead_in))
        return [(lead_in.mean(), error, "the quiet rows before the release")]
    return [(0.0, 0.0, "0, for want of a quiet lead-in"), (values[0], noise, "the first row")]


def identify_beam(
    strain: Channel,
    strip: Strip,
    gauge_position: float = 0.0,
    *,
    strain_unit: str | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Identification:
    """Find the mass, in grams, that was hung on the strip during the record or just before it.

    Args:
        gauge_position: in metres from the root, on either face.
        strain_unit: such as "microstrain" or "strain", where the channel's own is missing or wrong.
        start, end: the stretch to use, in seconds from the first row.
    """
    grams, strains, hertz = _calibration(strip, gauge_position)
    signals = together([strain], start, end)
    factor, unit_note = _to_microstrain(strain, strain_unit)
    values = bridged(signals.values[:, 0])
    # The fit begins once the strain has passed the level at which it ends, so after the release.
    above = values > values[len(values) // 2 :].mean()
    loaded = signals.time[np.argmax(above != above[0])]
    swing = identify_oscillator(strain, sensor="displacement", start=loaded, end=end)
    from_strain, falling = make_interp_spline(strains, grams), slice(hertz.argmin() + 1)
    from_period = make_interp_spline(hertz[falling] ** -2, grams[falling], k=1)  # m is near T²
    frequency, level = swing["frequency_hz"], swing.values["offset"]
    check, moved = from_period((frequency + np.array([0, swing.std["frequency_hz"]])) ** -2)

    def mass(level: Array, zero: float, shortfall: float = 0.0) -> Array:
        return from_strain(np.minimum(factor * np.abs(level - zero) + shortfall, strains[-1]))

    zeros = _zeros(values, signals.rate / frequency)
    agreeing = [item for item in zeros if abs(mass(level, item[0]) - check) < AGREEMENT * check]
    zero, zero_error, source = (agreeing or zeros)[0]
    step = factor * abs(level - zero)
    if step >= strains[-1]:
        raise ValueError(
            f"a strain of {step:.4g} µε would fold this strip. Check its dimensions, the gauge's "
            "zero and --strain-unit"
        )
    found, shortfall = mass(level, zero), 0.0
    # Where the two masses agree, only a gross misfit of the one mode matters.
    gross = swing.free_run_error > 0.25 or not agreeing
    doubts = [f"{warning.split('. ')[0]}. {BEAM_ADVICE}." for warning in swing.warnings if gross]
    if agreeing:
        variance = factor**2 * np.var(swing.free_run)
        shortfall = variance * _softening(strip, gauge_position, float(found), frequency)
        found = mass(level, zero, shortfall)
    else:
        doubts.append(
            f"The model does not fit: the strain means {found:.4g} g, which would swing at "
            f"{np.interp(found, grams, hertz):.3g} Hz, not {frequency:.3g} Hz. {BEAM_ADVICE}."
        )
    slope = factor * from_strain(step, 1)
    error = slope * np.hypot(swing.std["offset"], zero_error)
    names = "mass_g", "mass_from_frequency_g"
    masses = found, np.where(check > 0, check, np.nan)
    return replace(
        swing,
        structure="beam",
        values=dict(zip(names, masses, strict=True)) | swing.values,
        std=dict(zip(names, (error, abs(moved - check)), strict=True)) | swing.std,
        history={"mass_g": mass(swing.history["offset"], zero, shortfall)} | swing.history,
        history_std={"mass_g": slope * swing.history_std["offset"]} | swing.history_std,
        signals=swing.signals.noting(unit_note).noting(f"The gauge's zero was taken as {source}."),
        warnings=tuple(doubts),
        cautions=() if agreeing and not gross else swing.cautions,
    )
