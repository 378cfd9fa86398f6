"""The methods of an analysis that measures: the procedure, the signals, the measures, the exclusions and the tests."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import metadata
from typing import Any

from mien import __version__
from mien.analysis.effects.clusters import PERMUTATIONS
from mien.analysis.effects.exclusions import is_excluded
from mien.analysis.effects.factors import BIN
from mien.analysis.measures.wording import describe, span_text
from mien.analysis.report import cleaning_report
from mien.analysis.report.measured import Measured
from mien.analysis.report.sentences import count
from mien.analysis.trials.trials import RecordingSummary
from mien.inputs.names import listing

_CORRECTIONS = {"holm": "Holm's correction", "fdr": "Benjamini and Hochberg's correction of the false discovery rate"}
_SHOWN = {"cross": "a cross", "text": "text", "face": "a drawn face", "noise": "noise", "output": "a pulse to a device"}


def methods(measured: Measured) -> list[str]:
    """As paragraphs."""
    paragraphs = [
        [*_procedure(measured.recordings), *_equipment(measured)],
        _signals(measured),
        _measures(measured),
        _exclusions(measured),
        _tests(measured),
    ]
    return [" ".join(filter(None, sentences)) for sentences in paragraphs]


def _procedure(recordings: Sequence[RecordingSummary]) -> Iterator[str]:
    run = "simulated" if any(recording.simulated for recording in recordings) else "presented with PsychoPy"
    by_paradigm = defaultdict(list)
    for recording in recordings:
        if recording.procedure:
            by_paradigm[recording.procedure["paradigm"]].append(recording.procedure)
    for paradigm, plans in by_paradigm.items():
        trials = _range([plan["trials"] for plan in plans])
        blocks = _range([plan["blocks"] for plan in plans])
        practice = _range([plan["practice"] for plan in plans])
        conditions = listing(dict.fromkeys(name for plan in plans for name in plan["conditions"]), 12)
        yield (
            f"The paradigm {paradigm} was {run}. It had {trials} trials ({conditions}) in {blocks} "
            f"block{'' if blocks == '1' else 's'}{'' if practice == '0' else f', after {practice} for practice'}."
        )
        names = dict.fromkeys(name for plan in plans for name in plan["phases"])
        phases = [_phase(name, [plan["phases"][name] for plan in plans if name in plan["phases"]]) for name in names]
        yield f"A trial had the phases {'; '.join(phases)}."
        if kinds := sorted({kind for plan in plans for kind in plan["media"]}):
            media = [f"{_range([plan['media'].get(kind, 0) for plan in plans])} {kind} files" for kind in kinds]
            yield f"Each participant's stimuli were {' and '.join(media)}."


def _range(values: Sequence[float]) -> str:
    return f"{min(values):g}" if min(values) == max(values) else f"{min(values):g} to {max(values):g}"


def _phase(name: str, phases: Sequence[Mapping[str, Any]]) -> str:
    first = phases[0]
    shows = " and ".join(_SHOWN.get(kind, f"a {kind}") for kind in first["shows"])
    limit = f", for up to {1000 * first['limit']:g} ms" if first["limit"] else ""
    lasts = {
        "key": f"until a key press{limit}",
        "rating": f"a rating of {first['scale']}{limit}",
        "media": "to its end",
        "experimenter": "until the experimenter went on",
        "staircase": "for a time that a staircase set",
    }.get(first["ends"], f"{_range([round(1000 * edge) for phase in phases for edge in phase['seconds']])} ms")
    return f"{name} ({', '.join(filter(None, [shows, lasts]))})"


def _equipment(measured: Measured) -> Iterator[str]:
    """Each different amplifier of mien's own recordings once."""
    sentences = []
    for recording, layout in zip(measured.recordings, measured.layouts, strict=True):
        if not recording.procedure or not recording.rig:
            continue
        for stream in recording.rig["streams"]:
            device = stream.get("device") or {}
            amplifier = "a simulated amplifier" if recording.simulated else _amplifier(stream)
            reference = device.get("reference", "") if isinstance(device, dict) else ""
            against = {"": "", "none": ", with no reference"}.get(reference, f", against the reference {reference}")
            sentences.append(
                f"Signals were recorded with {amplifier} at {stream.get('rate') or layout.rate:g} Hz{against}."
            )
            if pairs := [f"{pair['name']} ({pair['plus']} less {pair['minus']})" for pair in stream.get("bipolar", ())]:
                sentences.append(f"The bipolar channels were {listing(pairs, 12)}.")
    yield from dict.fromkeys(sentences)


def _amplifier(stream: Mapping[str, Any]) -> str:
    device = stream.get("device")
    if isinstance(device, dict):
        return str(device.get("description") or device["name"])
    return str(device or stream.get("board") or f"the amplifier of the stream {stream['name']}")


def _signals(measured: Measured) -> list[str]:
    recipe = measured.recipe
    kind = "table" if measured.is_of_tables else "recording"
    source = count(len(measured.recordings), f"simulated {kind}" if measured.simulated else kind)
    libraries = {"SciPy": "scipy"} if measured.is_of_tables else {"MNE-Python": "mne", "SciPy": "scipy"}
    if _uses_mixed_models(measured):
        libraries["mixedlm"] = "mixedlm"
    versions = " and ".join(f"{name} {metadata.version(package)}" for name, package in libraries.items())
    people = count(measured.trials["participant"].nunique(), "participant")
    sentences = [
        f"We analysed {source} of {people} with mien {__version__} (recipe {recipe.name}), {versions}.",
        recipe.methods,
    ]
    if measured.is_of_tables:
        return sentences
    sentences += cleaning_report.methods(recipe, measured.recordings)
    if any(definition.channels for definition in measured.definitions.values()):
        rates = listing(f"{rate:g}" for rate in sorted({round(layout.rate, 1) for layout in measured.layouts}))
        span = span_text(measured.epoch)
        sentences.append(f"Epochs ran {span} around each trial's marker, at {rates} Hz.")
    baselines = [definition.baseline for definition in measured.definitions.values() if definition.baseline]
    if baselines:
        sentences.append(f"The baseline ran {span_text(baselines[0])}.")
    return sentences


def _uses_mixed_models(measured: Measured) -> bool:
    statistics = measured.statistics
    return any(test.is_of_model for test in statistics.tests.values()) or "items" in " ".join(statistics.anova["over"])


def _measures(measured: Measured) -> Iterator[str]:
    """Those that differ only in their one channel share a sentence."""
    alike = defaultdict(list)
    for one in measured.definitions.values():
        alike[replace(one, name="", channels=("its channel",)) if len(one.channels) == 1 else one].append(one)
    for shared, definitions in alike.items():
        if len(definitions) == 1:
            yield f"The measure {definitions[0].name} was {describe(definitions[0])}."
        else:
            names = ", ".join(f"{one.name} (channel {one.channels[0]})" for one in definitions)
            yield f"Each of {names} was {describe(shared)}."
    for name, bins in measured.bins.items():
        length = bins[0].window[1] - bins[0].window[0]
        of_length = f" of {1000 * length:g} ms" if length else ""
        yield f"The window of {name} was also measured in {len(bins)} bins{of_length}."


def _exclusions(measured: Measured) -> Iterator[str]:
    yield from measured.statistics.preparation
    trials = measured.trials
    kept = trials["rejected"] == ""
    counts = kept.groupby(trials["condition"]).agg(["sum", "size"])
    by_condition = listing((f"{name} {kept} of {total}" for name, kept, total in counts.itertuples()), 12)
    detail = f" ({by_condition})" if len(counts) > 1 else ""
    yield f"Of {len(trials)} trials, {kept.sum()} were kept{detail}, from {count(len(measured.people), 'participant')}."
    is_told = is_excluded(trials) & bool(measured.statistics.preparation)
    if not (kept | is_told).all():
        reasons = listing(
            (f"{reason} ({number})" for reason, number in trials["rejected"][~kept].value_counts().items()), 20
        )
        yield f"The reasons for the others were: {reasons}."
    if lacking := [
        f"{name} ({number})" for name in measured.definitions if (number := trials[name][kept].isna().sum())
    ]:
        yield f"Some kept trials have no value of {listing(lacking, 20)}."
    lost = Counter[tuple[str, str]]()
    for recording in measured.recordings:
        for name, reasons_of_measure in recording.lost.items():
            lost.update({(name, reason): number for reason, number in reasons_of_measure.items()})
    if named := [
        f"{name}, {reason} ({number})" for (name, reason), number in lost.items() if name in measured.definitions
    ]:
        yield f"Lost to one measure before any exclusion were: {'; '.join(named[:30])}."
    if measured.left_out:
        yield f"Left out altogether, for the reasons in the warnings: {listing(measured.left_out, 30)}."


def _tests(measured: Measured) -> Iterator[str]:
    statistics = measured.statistics
    by_sentence = defaultdict(list)
    for measure, sentences in statistics.anova_methods.items():
        for sentence in sentences:
            by_sentence[sentence].append(measure)
    for sentence, measures in by_sentence.items():
        is_of_all = len(measures) == len(statistics.anova_methods) or sentence.startswith("For ")
        yield sentence if is_of_all else f"For {listing(measures, 20)}: {sentence}"
    if len(statistics.anova) > 1:
        yield "The F tests are not corrected for the number of terms or measures."

    by_method = defaultdict(list)
    for (measure, text), test in statistics.tests.items():
        if test.method:
            by_method[test.method].append((measure, text))
    if measured.recipe.contrasts:
        yield f"The contrasts were {'; '.join(statistics.contrasts)}."
    elif len(statistics.contrasts) > 1:
        yield f"Every pair of {'levels of each factor' if statistics.factors.levels else 'conditions'} was compared."
    for method, tested in by_method.items():
        texts = list(dict.fromkeys(text for _, text in tested))
        measures = list(dict.fromkeys(measure for measure, _ in tested))
        which = "contrasts" if len(texts) == len(statistics.contrasts) else listing(texts, 12)
        where = "" if len(measures) == len(measured.definitions) else f" in {listing(measures, 12)}"
        yield f"We tested {which}{where} {method}."
    yield from _weighing(measured)
    yield from _corrections(measured)
    if any(definition.channels for definition in measured.definitions.values()):
        yield "The windows were set by the recipe, not chosen from the data by the software."
    if courses := sum(len(view.courses.clusters) for view in measured.views.values() if view.courses):
        corrected = f"for time and, by the smallest p of each permutation, for all {courses} time courses"
        yield (
            "Time courses were tested from the marker on by a cluster permutation test (threshold p < .05, two-sided; "
            f"cluster mass; up to {PERMUTATIONS} flips of signs, seed {measured.recipe.evaluation.seed}). It corrects "
            f"{corrected if courses > 1 else 'for time'}."
        )
        if any(test.has_random_items for test in statistics.tests.values()):
            yield "Where stimuli were random, their variance was added to the error, and their signs were flipped too."
        if any(test.of_these_stimuli for test in statistics.tests.values()):
            yield "Where stimuli were fixed, it is about these stimuli only."
        if statistics.factors.covariates or statistics.factors.trial_covariates:
            yield "It is not adjusted for the covariates."


def _weighing(measured: Measured) -> Iterator[str]:
    statistics = measured.statistics
    if len(statistics.factors.levels) > 1 and statistics.contrasts:
        yield "Contrasts weigh the design's cells equally."
    for text, columns in statistics.strata.items():
        if uneven := " and ".join(column for column in columns if column not in (*statistics.factors.levels, BIN)):
            yield f"The sides of {text} hold unequal shares of {uneven}, whose levels it weighs equally."


def _corrections(measured: Measured) -> Iterator[str]:
    tested = measured.effects.dropna(subset="p")
    one_sided = tested[tested["side"] != "both"].drop_duplicates("contrast")
    sides = [f"{row.contrast} {'above' if row.side == 'greater' else 'below'} zero" for row in one_sided.itertuples()]
    if len(tested):
        yield f"Tests were two-sided{f', except those for {listing(sides, 12)}' if sides else ''}."
    for family, rows in tested.groupby("family", sort=False):
        if len(rows) > 1:
            which = (
                f"all {len(rows)} tests"
                if len(rows) == len(tested)
                else f"the {len(rows)} tests of {family or 'no named family'}"
            )
            yield f"{_CORRECTIONS[rows['correction'].iloc[0]]} was applied over {which}."
    if len(tested) > 1:
        yield "The 95% intervals are uncorrected."
