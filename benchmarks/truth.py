"""Every bundled recipe that measures, unedited, on real recordings: it must give the true number, or stop.

    python benchmarks/truth.py [--draws 400] [--planted 20] [--people 22] [--seed 0] [--recipe NAME] [--part NAME]

MIEN_TEST_DATA names the folder of public recordings. There are three parts:

- `null` puts markers at random times. At most 7% of a recipe's tests may give p <= 0.05.
- `planted` adds effects of random shape, length and size, at a random rate, pace and balance, on an offset and a drift.
  Each must come out within 10% or 0.3 µV, and no other measure may show one. Or mien must stop and name the cause.
- `same` asks for the same answer in other formats and units, on an offset, in another order, and from split runs.
"""

import argparse
import os
import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from unittest import mock

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import numpy as np
import pandas as pd
from truth_signals import MARGIN_S, SCENES, Backgrounds, as_session, events_at, load_in_format

from mien.analysis import InputError, analyze
from mien.analysis.effects.analysis import Study, analyse_trials
from mien.analysis.effects.views import View
from mien.analysis.measures.recording import measure_recording
from mien.analysis.recipes.schema import LIBRARY, load_recipe
from mien.analysis.trials.recordings import Input

MOST_FALSE = 0.07
TOLERANCE = 0.1
LEAST_ERRORS = {"µV": 0.3, "µS": 0.02, "bpm": 0.5, "mm": 0.05, "log units": 0.03, "s": 1e-9, "": 1e-6}
"""By unit, an error that is allowed however small the effect is."""
CAUSES = ("the trials come every", "the trials follow so quickly", "is no rest")
"""What the scenes can give mien reason to stop for."""
MOST_STOPS = 0.5
PEOPLE_IN_A_GROUP = 5
PLACES_IN_A_TRIAL = 16
DRAWS_AT_ONCE = 10


def measuring_recipes():
    names = [file.stem for file in sorted(LIBRARY.glob("*.yaml")) if load_recipe(file.stem).measures]
    if unknown := set(names) - set(SCENES):
        sys.exit(f"truth_signals.py has no scene for {', '.join(unknown)}")
    return names


def measure(sessions, recipe):
    """Without time courses and scalp maps, which take most of the time and are not judged here."""
    with mock.patch("mien.analysis.api.measure._waves", return_value=None):
        return analyze(sessions, recipe)


def measured_everywhere(channels, rate, scene, recipe, random):
    """One recording, cleaned and measured once at closely spaced markers, from which all draws then take theirs."""
    session = as_session(channels, rate)
    length = session.raw.times[-1]
    onsets = np.linspace(MARGIN_S, length - MARGIN_S, round(PLACES_IN_A_TRIAL * length / scene.pace))
    events = scene.with_answers(events_at(onsets, scene.conditions[:1], random), random)
    session = replace(session, events=events)
    # A draw's markers are at least the scene's pace apart, and so its windows are those of that pace.
    with mock.patch(
        "mien.analysis.reading.session.cut_epochs.seconds_until_next",
        lambda onsets, starts: np.full(len(onsets), scene.pace),
    ):
        measured = measure_recording(Input("recording", lambda: session), recipe)
    assert len(measured.trials) == len(onsets)
    return length, onsets, measured


def drawn_trials(person, recording, scene, conditions, draws, random):
    """One person's table for several draws. They share the order of conditions, and each has markers of its own."""
    length, places, measured = recording
    columns = [column for definition in measured.definitions for column in definition.columns]
    values = {}
    for draw in range(draws):
        rows = np.searchsorted(places, scene.random_onsets(length, random))
        values |= {f"draw{draw}_{column}": measured.trials[column].to_numpy()[rows] for column in columns}
    numbers = np.arange(1, len(rows) + 1)
    key = {"participant": f"p{person}", "session": "", "task": "", "block": "", "trial": numbers, "item": ""}
    key["condition"] = events_at(places[rows], conditions, random)["condition"]
    key["unit"] = [f"trial {number}" for number in numbers]
    return pd.DataFrame({**key, "rejected": "", **values})


def null_tests(name, backgrounds, draws, random):
    """Every p of every draw. Several draws are tested at once, as if they were further measures."""
    scene = SCENES[name]
    recipe = load_recipe(name)
    groups = [
        [measured_everywhere(channels, rate, scene, recipe, random) for channels, rate in group]
        for group in scene.recordings(backgrounds)
    ]
    p_values = []
    at_once = min(DRAWS_AT_ONCE, -(-draws // 3))  # three batches hold a group, one person, and one condition alone
    for batch in range(-(-draws // at_once)):
        group = groups[random.integers(len(groups))]
        count = PEOPLE_IN_A_GROUP if batch % 4 == 0 and len(group) >= PEOPLE_IN_A_GROUP else 1
        conditions = scene.conditions[:1] if batch % 3 == 2 and not recipe.contrasts else scene.conditions
        people = random.choice(len(group), count, replace=False)
        tables = [drawn_trials(person, group[person], scene, conditions, at_once, random) for person in people]
        definitions = {
            f"draw{draw}_{definition.name}": replace(definition, name=f"draw{draw}_{definition.name}")
            for draw in range(at_once)
            for definition in group[people[0]][2].definitions
        }
        # Cell means, reliabilities and the variances for planning a study take most of the time, and hold no test.
        with (
            mock.patch("mien.analysis.effects.analysis._describe", lambda level, *_: View(level.grid, {}, "trials")),
            mock.patch("mien.analysis.effects.contrast_tests.variances_of_means", return_value=None),
        ):
            statistics = analyse_trials(Study(pd.concat(tables, ignore_index=True), definitions), recipe)
        p_values.extend(statistics.effects["p"].dropna())
    return np.array(p_values)


def check_null(name, backgrounds, options, random):
    p_values = null_tests(name, backgrounds, options.draws, random)
    share = np.mean(p_values <= 0.05)
    print(f"{name}: {share:.1%} of {len(p_values)} tests in {options.draws} draws give p <= 0.05")
    return share <= MOST_FALSE


def recovered(result, twin, name, conditions):
    """The first condition less the second, once each trial's value without the planted effect is taken off."""
    definition = result.measured.definitions[name]
    if not definition.channels:
        effects = result.effects.set_index(["measure", "contrast"])
        return effects.loc[(name, " - ".join(conditions[:2])), "difference"]
    values = result.trials[name]
    if not definition.startle:
        values = values - twin.trials[name]
    if definition.kind == "scr":  # the larger of two responses counts, so a spontaneous one cannot be taken off
        values = values.where(twin.trials[name] < LEAST_ERRORS["µS"])
    means = values.groupby(result.trials["condition"]).mean()
    return means[conditions[0]] - means[conditions[1]]


def measure_untouched(planted, name):
    """No trial is left out for the skin's own responses, so all that the planted recording keeps are judged."""
    with mock.patch("mien.analysis.measures.skin_conductance._typical_speed", lambda *_: np.inf):
        return measure(as_session(planted.background, planted.rate, planted.events), name)


def planted_errors(name, backgrounds, random):
    """One draw: each measure's error as a share of what is allowed, or the cause for which mien has no value."""
    scene = SCENES[name]
    planted = scene.plant(backgrounds, random)
    try:
        result = measure(as_session(planted.channels, planted.rate, planted.events), name)
    except InputError as error:
        return dict.fromkeys(planted.truth, error.cause), planted.description
    twin = measure_untouched(planted, name)
    outcomes = {}
    for column, truth in planted.truth.items():
        if column not in result.measured.definitions:
            outcomes[column] = next((text for text in result.warnings if f"there is no {column}" in text), "no word")
            continue
        allowed = max(TOLERANCE * abs(truth), LEAST_ERRORS[result.measured.definitions[column].unit])
        outcomes[column] = (recovered(result, twin, column, scene.conditions) - truth) / allowed
    if unjudged := set(result.measured.definitions) - set(planted.truth):
        sys.exit(f"{name}: no truth is known for {', '.join(unjudged)}")
    return outcomes, f"{planted.description}; truth {pd.Series(planted.truth).round(2).to_dict()}"


def check_planted(name, backgrounds, options, random):
    counts = Counter()
    errors = [0.0]
    for _ in range(options.planted):
        outcomes, description = planted_errors(name, backgrounds, random)
        for column, outcome in outcomes.items():
            if isinstance(outcome, str):
                verdict = "stopped" if any(cause in outcome for cause in CAUSES) else "wrong"
            else:
                verdict = "right" if abs(outcome) <= 1 else "wrong"
                errors.append(abs(outcome))
            counts[verdict] += 1
            if verdict == "wrong":
                print(f"  WRONG {column}: {outcome} ({description})")
    print(
        f"{name}: {counts['right']} right, {counts['stopped']} stopped and {counts['wrong']} wrong in "
        f"{options.planted} draws; the worst error is {max(errors):.2f} of what is allowed"
    )
    stops_too_often = options.planted >= 10 and counts["stopped"] > MOST_STOPS * counts.total()
    return not counts["wrong"] and not stops_too_often


def variants(planted, random):
    """By name, the same recording as sessions that were read from other files."""
    channels, rate, events = planted.background, planted.rate, planted.events.assign(duration=0.0)
    shuffled = {key: channels[key] for key in random.permutation(list(channels))}
    # An offset would change what an envelope means.
    shifted = {key: wave + (0 if wave.min() >= 0 else random.uniform(-3000, 3000)) for key, wave in channels.items()}
    middle = len(events) // 2
    cut = round((events["onset"][middle] - planted.lead_in) * rate)
    first = {key: wave[:cut] for key, wave in channels.items()}
    second = {key: wave[cut:] for key, wave in channels.items()}
    # The trial before the cut is left out everywhere, since its epoch may reach over it.
    later = events[middle:].assign(onset=events["onset"][middle:] - cut / rate)
    earlier = events[: middle - 1]
    events = events.drop(index=middle - 1)
    with tempfile.TemporaryDirectory() as folder:

        def stored(signals, markers, file, unit="uV"):
            return load_in_format(Path(folder) / file, signals, rate, markers, unit)

        runs = [stored(first, earlier, "run-1_raw.fif"), stored(second, later, "run-2_raw.fif")]
        return {
            "FIF": [stored(channels, events, "whole_raw.fif")],
            "BrainVision": [stored(channels, events, "whole.vhdr")],
            "BDF in mV": [stored(channels, events, "whole.bdf", "mV")],
            "CSV in V": [stored(channels, events, "whole.csv", "V")],
            "an offset": [stored(shifted, events, "shifted_raw.fif")],
            "shuffled channels": [stored(shuffled, events, "shuffled_raw.fif")],
            "split runs": runs,
            "split runs, the last first": runs[::-1],
        }


def check_same(name, backgrounds, options, random):
    """Split runs are filtered and unmixed apart, so they get the tolerance of a planted effect; the rest a tenth."""
    if not SCENES[name].comes_from_files:
        print(f"{name}: its channels come from a film, and have no other form")
        return True
    planted = SCENES[name].plant(backgrounds, random, is_plain=True)
    planted = replace(planted, background=planted.channels)
    results = {label: measure(sessions, name) for label, sessions in variants(planted, random).items()}
    effects = {
        label: result.effects.set_index(["measure", "contrast"])["difference"] for label, result in results.items()
    }
    units = [results["FIF"].measured.definitions[column].unit for column, _ in effects["FIF"].index]
    allowed = np.maximum(TOLERANCE * effects["FIF"].abs(), [LEAST_ERRORS[unit] for unit in units])
    errors = {}
    for label, found in effects.items():
        expected = effects["split runs" if label.endswith("first") else "FIF"]
        share = 1 if label == "split runs" else 0.1
        errors[label] = ((found - expected).abs() / (share * allowed)).max(skipna=False)
    differing = {label: round(float(error), 2) for label, error in errors.items() if not error <= 1}
    print(f"{name}: " + (f"DIFFERENT with {differing}" if differing else f"the same in {len(errors)} forms"))
    return not differing


PARTS = {"null": check_null, "planted": check_planted, "same": check_same}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--draws", type=int, default=400)
    parser.add_argument("--planted", type=int, default=20)
    parser.add_argument("--people", type=int, default=22, help="of those whose EMG and skin conductance are public")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--recipe", action="append")
    parser.add_argument("--part", action="append", choices=PARTS)
    options = parser.parse_args()
    warnings.filterwarnings("ignore", module="pybv")  # that BrainVision does not specify µS
    backgrounds = Backgrounds(os.environ["MIEN_TEST_DATA"], options.people)
    missed = []
    for part in options.part or PARTS:
        print(f"\n{part}")
        for name in options.recipe or measuring_recipes():
            random = np.random.default_rng([options.seed, *f"{part} {name}".encode()])
            if not PARTS[part](name, backgrounds, options, random):
                missed.append(f"{name} ({part})")
            sys.stdout.flush()
    print(f"\nMissed: {', '.join(missed)}" if missed else "\nAll targets are met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
