"""Fill an item's attributes into the phases that name them, and validate what results."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from pydantic import Field

from mien.inputs.cell_formats import Unshowable
from mien.inputs.model_keys import keys_at
from mien.inputs.models import Model
from mien.inputs.names import closest, fold, listing, same_name, suggest
from mien.inputs.problems import MAX_LISTED, Problem
from mien.inputs.tree import Node
from mien.inputs.validation import validate
from mien.paradigms.language.groups import REFERENCE, as_words
from mien.paradigms.language.paradigm import FilledPhase, Item, Repeat, Scope
from mien.paradigms.language.phases import ENDINGS, MAX_REPEATS, Phase
from mien.paradigms.language.references import PoolReference, names_in, number_draws, stimulus_names
from mien.paradigms.language.rules import When, read_when
from mien.paradigms.language.run_time_values import mark_run_time
from mien.paradigms.language.shown import BARE, MEDIA, Shown
from mien.paradigms.plan.plan import DECK, OWN_PHASES

MAX_TEXT = 1_000_000
"""Characters in one value, with its attributes filled in."""

_LACKS = "has no attribute"
_NO_TRIAL = "stands outside the trials, where there is no condition to fill it in."
_STIMULI = {"text", "tone", "output", *MEDIA, *BARE}
_TIMES = {"at", "for", "duration", "limit"}
_KEYS_UNDER = {"": set(map(fold, keys_at(Phase, ()))), "show": set(map(fold, keys_at(Shown, ())))}


class _Repeats(Model):
    times: int = Field(ge=0, le=MAX_REPEATS)


class _Unknown(Exception):
    """A value that cannot be filled in; the problem has been noted."""


def read_trial(node: Node, items: list[Item], scope: Scope, problems: list[Problem]) -> dict[Item, list[FilledPhase]]:
    """The screens of a trial, for each of these items."""
    screens: dict[Item, list[FilledPhase]] = {item: [] for item in items}
    if not isinstance(node.value, list) or not node.value:
        problems.append(node.problem("trial must be a list of phases.", "write `- {phase: NAME, duration: 1 s}`."))
        return screens
    for written in node.value:
        name = written.at("phase").text
        template, found = Template(written, scope), list[Problem]()
        for item in items:
            if screen := template.screen(item, found):
                if any(earlier.phase.phase == screen.phase.phase for earlier in screens[item]):
                    fix = "rename one of them, or let `when` give each to other items."
                    found.append(written.problem(f"the trial already has a phase called {name}.", fix))
                screens[item].append(screen)
            elif len(found := list(dict.fromkeys(found))) > MAX_LISTED:
                break
        if not items:  # the conditions could not be read, but the phase's own mistakes can
            template.phase(None, found)
            found = [problem for problem in found if not problem.cause.endswith(_NO_TRIAL)]
        problems.extend(_without_echoes(found))
    return screens


def _without_echoes(problems: list[Problem]) -> list[Problem]:
    """A misspelt `$name` is one mistake, however many conditions lack it."""
    first: dict[tuple[str, int | None, str], Problem] = {}
    for problem in problems:
        first.setdefault((problem.file, problem.line, problem.cause.rpartition(_LACKS)[2]), problem)
    return list(first.values())


@dataclass
class Template:
    """A phase as it stands in the file. Items that agree in the attributes that it names share its validation."""

    node: Node
    scope: Scope
    _phases: dict[tuple[object, ...], Phase] = field(default_factory=dict)
    _fixed_when: When | None = None

    def __post_init__(self) -> None:
        entries = self.node.value if isinstance(self.node.value, dict) else {}
        self._when = entries.get(same_name("when", entries) or "when")
        times = entries.get(same_name("times", entries) or "times")
        for_each = entries.get(same_name("for_each", entries) or "for_each")
        self._for_each = for_each if for_each and for_each.value is not None else None
        rest = {key: child for key, child in entries.items() if child not in (self._when, times, for_each)}
        numbered = number_draws(self.node.holding(rest) if entries else self.node, self.scope.pools)
        self._rest = numbered.node
        self.references = numbered.references
        self._times: Node | None = None
        self.count_references: tuple[PoolReference, ...] = ()
        if times and not (times.value is None and times.overrides):
            numbered = number_draws(times, self.scope.pools)
            self._times = numbered.node
            self.count_references = numbered.references
        self.stimuli = tuple(each for each in self.references if each.name in stimulus_names(self._rest))
        self._names = names_in(self._rest)
        self._telling_places: dict[tuple[PoolReference, ...], dict[object, int]] = {}
        """For the references that were tried: by each set of markers that their entries give, the first that does."""

    def screen(self, item: Item | None, problems: list[Problem]) -> FilledPhase | None:
        """None if it has a mistake, or if `when` leaves it out for this item."""
        when = self._read_when(item, problems)
        if not when.admits(item):
            return None
        condition = item.condition if item and item.condition else None
        references = self._all_references(item) if item and self.scope.pools else ()
        if item and (references or self._for_each):
            phases, times = self._with_each_entry(item, references, problems)
            if not phases or not times:
                return None
            facts = (when.of_the_run, when.practice, times, self, tuple(phases[1:]))
            return FilledPhase(phases[0], condition, self.node, *facts)
        times = self._count(item, problems)
        phase = self.phase(item, problems) if times else None
        return FilledPhase(phase, condition, self.node, when.of_the_run, when.practice, times) if phase else None

    def repeats(self, item: Item, problems: list[Problem]) -> list[Repeat]:
        """One for each showing of the phase in a row."""
        if self._for_each is None:
            return [Repeat()] * self._count(item, problems)
        whole = REFERENCE.fullmatch(self._for_each.text)
        name = same_name(whole[1] or whole[2] or "$", item.typed) if whole else None
        if name is None or self._times:
            fix = "write, say, `for_each: $sentence`, and remove any `times`."
            problems.append(self._for_each.problem("for_each takes one attribute of every item, and no times.", fix))
            return []
        listed = item.typed[name]
        entries = listed.children() or [Node(word, listed.file, listed.line, word) for word in listed.text.split()]
        return [
            Repeat({name: entry}, {f"{name}_entry": entry.text, f"{name}_place": place})
            for place, entry in enumerate(entries, 1)
        ]

    def _count(self, item: Item | None, problems: list[Problem]) -> int:
        """1 if `times` has a mistake."""
        if self._times is None:
            return 1
        before = len(problems)
        filled = _Filler(item, self.scope, problems).fill(self._times, "times")
        repeats = validate(filled.holding({"times": filled}), _Repeats, problems) if len(problems) == before else None
        return repeats.times if repeats else 1

    def _all_references(self, item: Item) -> tuple[PoolReference, ...]:
        """To pools: its own, and those of the item if it names an attribute that is drawn."""
        names = self._names
        for node in filter(None, (self._times, self._for_each)):
            names = [*names, *names_in(node)]
        drawn = self.scope.drawn_attributes(item)
        of_item = self.scope.numbered(item).references if any(same_name(name, drawn) for name in names) else ()
        return (*of_item, *self.count_references, *self.references)

    def _with_each_entry(
        self, item: Item, references: tuple[PoolReference, ...], problems: list[Problem]
    ) -> tuple[list[Phase], int]:
        """The phase with the first entry of each pool, then with the second and so on, and its most repeats."""
        pools = self.scope.pools
        if not all(pools[reference.pool].entries and self._has_column(reference, problems) for reference in references):
            return [], 0
        # The entries are tried with one item, since trying them with all would take as long as their product.
        # The others get those entries that change the markers, each of which needs a code in every condition.
        telling = self._telling_places.setdefault(references, {})
        phases, counts = {}, []
        largest = max((len(pools[reference.pool].entries) for reference in references), default=1)
        for place in sorted({0, *telling.values()}) if telling else range(largest):
            values = {}
            for reference in references:
                pool = pools[reference.pool]
                values[reference.name] = pool.value(place % len(pool.entries), reference.column)
            sample = self.scope.with_draws(item, values).with_values(values)
            repeats = self.repeats(sample, problems)
            counts.append(len(repeats))
            for repeat in repeats if self._for_each else [Repeat()]:
                phase = self.phase(sample.with_values(repeat.values), problems)
                if phase is None:
                    return [], 0
                phases[id(phase)] = phase
                markers = tuple((shown.marker, shown.code is None) for shown in phase.show if shown.marker)
                telling.setdefault((phase.code is None, markers), place)
        # A pool of counts may begin with 0, which must not take the phase away from the items that were not tried.
        return list(phases.values()), max(*counts, 1 if references else 0)

    def _has_column(self, reference: PoolReference, problems: list[Problem]) -> bool:
        columns = self.scope.pools[reference.pool].columns
        if reference.column and not same_name(reference.column, columns):
            cause = f"the pool {reference.pool} has no column {reference.column}."
            problems.append(self.node.problem(cause, suggest(reference.column, columns)))
            return False
        return True

    def phase(self, item: Item | None, problems: list[Problem]) -> Phase | None:
        if not self._names and () in self._phases:
            return self._phases[()]
        values = [item.lookup(name) if item else None for name in self._names]
        key = tuple(value and (value.text, repr(value.data()), id(value.file)) for value in values)
        if key not in self._phases and (phase := self._validated(item, problems)):
            self._phases[key] = phase
        return self._phases.get(key)

    def _read_when(self, item: Item | None, problems: list[Problem]) -> When:
        if self._when is None or self._when.value is None:
            return _ALWAYS
        if self._fixed_when:
            return self._fixed_when
        when = read_when(_Filler(item, self.scope, problems).fill(self._when, "when"), self.scope, problems)
        if not any("$" in part.text for part in self._when.walk()):
            self._fixed_when = when
        return when

    def _validated(self, item: Item | None, problems: list[Problem]) -> Phase | None:
        template, name = self._rest, self._rest.at("phase")
        if REFERENCE.search(name.text) or name.text in OWN_PHASES:
            fix = f"choose a fixed name other than {listing(OWN_PHASES)}, which mien's own screens have."
            problems.append(name.problem(f"a phase cannot be called {name.text}.", fix))
            return None
        unknown: list[Problem] = []
        filled = _Filler(item, self.scope, unknown).fill(template, "")
        if isinstance(filled.value, dict) and (key := same_name("show", filled.value)):
            shown = filled.value[key]
            filled.value[key] = shown.holding([shown]) if isinstance(shown.value, dict) else shown
        found: list[Problem] = []
        phase = validate(filled, Phase, found)
        for problem in found:
            endings = [node for end in ENDINGS if (node := template.child(end)) and REFERENCE.fullmatch(node.text)]
            if not (endings and problem.cause.startswith("nothing ends")):
                problems.append(problem)
            elif item and not unknown:
                problems.append(self._empty_ending(endings[0], item, problem.cause))
        if phase:
            unknown += self._unknown_scales(phase, filled)
        problems += unknown
        return None if unknown else phase

    def _empty_ending(self, ending: Node, item: Item, consequence: str) -> Problem:
        for reference in self.references:
            if reference.name in names_in(ending):
                cause = f"this entry of the pool {reference.pool} has no {reference.column}, so {consequence}"
                return item.typed[reference.name].problem(cause, "fill it in, or remove the row.")
        return item.node.problem(f"{ending.text} is empty for {item.condition}, so {consequence}", "fill it in.")

    def _unknown_scales(self, phase: Phase, node: Node) -> list[Problem]:
        named = [("rating", phase.rating), *(("track", name) for name in phase.track)]
        problems = []
        for key, name in named:
            if name is not None and not same_name(name, self.scope.scales):
                fix = f"{suggest(name, self.scope.scales)} Scales of your own go under `scales:`."
                problems.append(node.at(key).problem(f'{key} cannot be "{name}".', fix))
        return problems


_ALWAYS = When()


@dataclass(frozen=True)
class _Filler:
    item: Item | None
    scope: Scope
    problems: list[Problem]

    def fill(self, node: Node, key: str) -> Node:
        """A copy with attributes in place of references. An empty attribute takes its key, or its stimulus, away."""
        if isinstance(node.value, list):
            children = [self.fill(child, key) for child in node.value]
            return node.holding([child for child in children if not _is_empty(child)])
        if isinstance(node.value, dict):
            entries = {name: self._fill_entry(child, name, key) for name, child in node.value.items()}
            for name in [name for name, child in entries.items() if _is_empty(child)]:
                if fold(name) in _STIMULI:
                    return _empty(node)
                if fold(name) == "face":
                    entries[name] = node.holding([])
                else:
                    del entries[name]
            return node.holding(entries)
        if "$" not in node.text:
            return node.copy()
        try:
            return self._fill_scalar(node, fold(key))
        except _Unknown:
            return _empty(node)

    def _fill_entry(self, node: Node, key: str, parent_key: str) -> Node:
        """A key that is unknown keeps its own line, where its attribute's would lead the author astray."""
        known = _KEYS_UNDER.get(fold(parent_key))
        return node.copy() if known and fold(key) not in known else self.fill(node, key)

    def _fill_scalar(self, node: Node, key: str) -> Node:
        if (whole := REFERENCE.fullmatch(node.text)) and whole[0] != "$$":
            value = self._value(whole, node, key)
            value = as_words(value) if key == "text" else value
            is_off = value.value is False and key in BARE
            return _empty(node) if value.value is None or is_off else value.copy()
        length = len(node.text)

        def text_of(match: re.Match[str]) -> str:
            nonlocal length
            text = "$" if match[0] == "$$" else as_words(self._value(match, node, key)).text
            length += len(text)
            if length > MAX_TEXT:
                cause = f"with its attributes filled in, this passes the limit of {MAX_TEXT:,} characters."
                raise self._refusal(node, cause, "name the attribute less often, or shorten it.")
            return text

        text = REFERENCE.sub(text_of, node.text)
        return node.copy() if text == node.text else Node(text, node.file, node.line, text)

    def _value(self, match: re.Match[str], node: Node, key: str) -> Node:
        name, item, scope = match[1] or match[2], self.item, self.scope
        if item and (found := item.lookup(name)):
            if not isinstance(found.value, str) or found.value == found.text:
                return found
            if key == "text" and isinstance(found.value, Unshowable):
                cause = f"cell {found.value} is a date, a time or a number whose format mien cannot show as Excel does."
                raise self._refusal(found, cause, "format the column as Text, and type what is to be shown again.")
            spelling = found.value if key == "text" else found.text  # a table's `1,500` is shown as it was typed
            return Node(spelling, found.file, found.line, spelling)
        if not scope.attribute(name) and (live := scope.value_of_the_run(name)):
            fits_key = (key in _TIMES and live in scope.staircases) or (key == "points" and live.startswith(DECK))
            if key == "text" or (fits_key and match[0] == node.text):
                return Node(mark_run_time(live), node.file, node.line, mark_run_time(live))
            fix = "use it in a text, or in `when`."
            if live in scope.staircases:
                fix = "use it as the whole of an at, for, duration or limit, or in a text."
            raise self._refusal(node, f"${name} is known only during the run, so it cannot stand here.", fix)
        if same_name(name, scope.pools):
            raise self._refusal(node, f"the pool {name} cannot be drawn from here.", "write the value itself.")
        known = [*(["condition", *item.typed] if item and item.condition else []), *scope.staircases, *scope.pools]
        known += scope.decks
        meant = closest(name, known) or closest(name, scope.values_of_the_run if key == "text" else ())
        if not item or not item.condition:
            fix = f"did you mean ${meant}?" if meant else "write the value itself."
            raise self._refusal(node, f"${name} {_NO_TRIAL}", fix)
        fix = f"did you mean ${meant}?" if meant else f"give it {name}, or write $$ for a plain dollar sign."
        raise self._refusal(node, f"the condition {item.condition} {_LACKS} {name}.", fix)

    def _refusal(self, node: Node, cause: str, fix: str) -> _Unknown:
        self.problems.append(node.problem(cause, fix))
        return _Unknown()


def _empty(node: Node) -> Node:
    return Node(None, node.file, node.line, "$")


def _is_empty(node: Node) -> bool:
    return node.value is None and node.text == "$"
