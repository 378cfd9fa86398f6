"""One muscle's signal, as the rows that each maker's program writes."""

import json

import numpy as np
import pandas as pd

RATE = 1000
SECONDS = np.arange(400) / RATE
MILLIVOLTS = np.random.default_rng(0).normal(0, 0.05, len(SECONDS)).round(5)


def rows_of(*columns):
    return [list(row) for row in zip(*columns, strict=True)]


def padded(values):
    return [*values, *[""] * (len(SECONDS) - len(values))]


def labchart(comments=()):
    top = [
        ["Interval=", "0.001 s"],
        ["ExcelDateTime=", "4.5e+04", "01/03/24 10:00:00.5"],
        ["TimeFormat=", "StartOfBlock"],
        ["ChannelTitle=", "Corrugator", "Hand"],
        ["Range=", "2.000 mV", "10.000 V"],
        ["UnitName=", "*", "µS"],
        ["TopValue=", "*", 40],
    ]
    rows = rows_of(SECONDS, MILLIVOLTS, 5 + SECONDS)
    for row, text in comments:
        rows[row].append(text)
    return top + rows


def emgworks(with_labels=True):
    """The accelerometer is slower, so that its column ends early."""
    slow = np.arange(50) / 125
    label = "Label: Sensor 1: {} Sampling frequency: {} Number of points: {} start: 0.0e+000 Unit: {} Domain Unit: s"
    top = [
        [label.format("EMG 1", "1.000000e+003", 400, "V")],
        [label.format("ACC.X 1", "1.250000e+002", 50, "g")],
        [""],
    ]
    names = ["X[s]", "Sensor 1: EMG 1", "X[s]", "Sensor 1: ACC.X 1"]
    return [*(top if with_labels else []), names, *rows_of(SECONDS, MILLIVOLTS / 1000, padded(slow), padded(1 + slow))]


def emgworks_without_labels():
    return emgworks(with_labels=False)


def discover():
    """The first sensor is slower than the second, and markers stand in a table to the right."""
    slow = np.arange(200) / 500
    top = [
        ["Application:", "Trigno Discover (2.0.1.3)"],
        ["Date/Time:", "1/5/2026 10:00:00 AM"],
        ["Collection Length (seconds):", 0.4],
        ["Cheek (1)", "", "Brow (2)"],
        ["sensor mode: 40", "", "sensor mode: 40"],
        ["EMG 1 Time Series (s)", "EMG 1 (mV)"] * 2,
        ["", "500 Hz", "", "1000 Hz"],
        ["", "0.002 s", "", "0.001 s", "Type", "Name", "Label", "Time (s)"],
    ]
    rows = rows_of(padded(slow), padded(0.05 * np.sin(2 * np.pi * 40 * slow)), SECONDS, MILLIVOLTS)
    rows[0] += ["General", "smile", "", 0.25]
    return top + rows


def early_discover():
    """Version 1.4 has no times and no units, and writes each rate into a name."""
    slow = np.arange(200) / 500
    top = [
        ["Application:", "Trigno Discover (1.4.2)"],
        ["Date/Time:", "1/5/2022 10:00:00 AM"],
        ["Collection Length (seconds):", 0.4],
        ["Cheek (1)", "", "Brow (2)", "EKG 3 (3)"],
        ["sensor mode: 55", "", "sensor mode: 55", "sensor mode: 55"],
        ["EMG 1 (500Hz)", "ACC X (500Hz)", "EMG 1 (1000Hz)", "EMG 1 (1000Hz)"],
    ]
    cheek = 0.05 * np.sin(2 * np.pi * 40 * slow)
    return top + rows_of(padded(cheek), padded(1 + slow), MILLIVOLTS, MILLIVOLTS[::-1])


def vicon_with_numbered_inputs():
    numbers = np.arange(len(SECONDS))
    top = [["Devices"], [RATE], ["", "", "Analog EMG - Voltage"], ["Frame", "Sub Frame", 1, 2, 3], ["", "", *"VVV"]]
    return top + rows_of(1 + numbers // 10, numbers % 10, *[MILLIVOLTS / 1000] * 3)


def vicon():
    numbers = np.arange(len(SECONDS))
    top = [["Devices"], [RATE], ["", "", "Plate - Force", "Myon EMG - Voltage"]]
    top += [["Frame", "Sub Frame", "Fz", "VL"], ["", "", "N", "V"]]
    after = [[""], ["Trajectories"], [100], ["", "", "Heel"], ["Frame", "Sub Frame", "X", "Y"], ["", "", "mm", "mm"]]
    rows = rows_of(1 + numbers // 10, numbers % 10, 600 + MILLIVOLTS, MILLIVOLTS / 1000)
    return top + rows + after + [[frame, 0, 1.5, 2.5] for frame in range(1, 41)]


def shimmer():
    names = ["Timestamp_Unix", "ECG_EMG_Status1", "EMG_CH1_24BIT", "GSR_Range", "GSR_Skin_Conductance"]
    top = [[f"Unit1_{name}_CAL" for name in (*names, "GSR_Skin_Resistance")]]
    top.append(["ms", "no_units", "mV", "no_units", "uS", "kOhms"])
    return top + rows_of(1.7e12 + 1000 * SECONDS, 0 * SECONDS, MILLIVOLTS, SECONDS > 0.2, 5 + SECONDS, 200 - SECONDS)


def polar():
    """The phone stamps whole packets, and the sensor counts nanoseconds from the year 2000."""
    phone = pd.Timestamp("2026-01-05 10:00") + pd.to_timedelta(SECONDS // 0.1 * 0.1, "s")
    stamps = [f"{700_000_000_000_000_000 + 1_000_000 * number}" for number in range(len(SECONDS))]
    names = ["Phone timestamp", "sensor timestamp [ns]", "timestamp [ms]", "ecg [uV]"]
    return [names, *rows_of(phone.strftime("%Y-%m-%dT%H:%M:%S.%f"), stamps, 1000 * SECONDS, 1000 * MILLIVOLTS)]


def opensignals():
    """In counts of 0.01 µV."""
    header = {"sensor": ["EMG"], "column": ["nSeq", "I1", "I2", "O1", "O2", "A1"], "sampling rate": RATE}
    top = [["# OpenSignals Text File Format"], [f"# {json.dumps({'00:01': header})}"], ["# EndOfHeader"]]
    numbers = np.arange(len(SECONDS))
    return top + rows_of(numbers % 16, numbers // 10 == 25, *[0 * numbers] * 3, np.round(1e5 * MILLIVOLTS))


def converted_opensignals():
    sensors = ["EMG", "EEG", "ECG", "EOG", "EDA"]
    names = ["nSeq", "DI", "CH1", "CH2", "CH3", "CH4", "CH5"]
    header = {"sensor": sensors, "column": names, "sampling rate": RATE, "convertedValues": 1}
    top = [["# OpenSignals Text File Format"], [f"# {json.dumps({'00:01': header})}"], ["# EndOfHeader"]]
    numbers = np.arange(len(SECONDS))
    return top + rows_of(numbers, 0 * numbers, MILLIVOLTS, 1000 * MILLIVOLTS, MILLIVOLTS, MILLIVOLTS, 5 + SECONDS)


def noraxon():
    top = [["type", "begin_time", "frequency", "count"], ["record", 0.0, RATE, len(SECONDS)], []]
    names = ["time", "Activity", "Marker", "BICEPS BR. LT (uV)", "Ultium.Accel Ax (mG)", "Sync (V)"]
    rows = rows_of(SECONDS, 1000 * MILLIVOLTS, 900 + MILLIVOLTS, MILLIVOLTS)
    return [*top, names, *([time, "", "", *values] for time, *values in rows)]


def empatica(start, rate, *columns):
    return [[f"{start:.6f}"] * len(columns), [f"{rate:.6f}"] * len(columns), *rows_of(*columns)]
