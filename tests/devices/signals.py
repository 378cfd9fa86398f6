"""What the stand-ins' electrodes carry. A stretch of it tells both the electrode and the sample that it came from."""

import numpy as np

_LOWEST_HZ, _STEP_HZ, _TONE_UV = 14.0, 0.4, 12.0
_NOISE = np.random.default_rng(12).normal(0, 8, 400_009)
_NOISE_APART = 5003  # samples between two electrodes' places in the noise


def microvolts(samples, electrode, rate):
    """The electrode's own tone in its own noise, without offset or hum. Both arguments count from 0."""
    tone = _TONE_UV * np.sin(2 * np.pi * (_LOWEST_HZ + _STEP_HZ * electrode) * samples / rate)
    return tone + _NOISE[(samples + _NOISE_APART * electrode) % len(_NOISE)]


def electrode_of(values, rate):
    """Which electrode, from 0, three seconds or more of signal came from."""
    frequencies = np.fft.rfftfreq(8 * len(values), 1 / rate)
    spectrum = np.abs(np.fft.rfft(values - np.mean(values), 8 * len(values)))
    band = (frequencies > _LOWEST_HZ - 1) & (frequencies < 46)
    return round((frequencies[band][spectrum[band].argmax()] - _LOWEST_HZ) / _STEP_HZ)


def first_sample_of(values, electrode, rate, within):
    """The number, below `within`, that the amplifier gave to the first of these values, which are in microvolts."""
    from scipy.signal import correlate

    sent = microvolts(np.arange(within + len(values)), electrode, rate)
    return int(correlate(np.diff(sent), np.diff(values), "valid").argmax())
