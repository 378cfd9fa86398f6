"""Read the list of blocks, and refuse what could not be compiled."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from mien.inputs.names import closest, same_name, suggest
from mien.inputs.problems import MAX_LISTED, Problem, Problems
from mien.inputs.tree import Node
from mien.inputs.validation import validate
from mien.paradigms.language.block_attributes import given_by, scope_within
from mien.paradigms.language.conditions import items_where
from mien.paradigms.language.criteria import read_criterion
from mien.paradigms.language.groups import Group
from mien.paradigms.language.paradigm import (
    Conditions,
    Counterbalanced,
    Entry,
    FilledPhase,
    Item,
    Scope,
    TrialBlock,
)
from mien.paradigms.language.run_limits import run_problem
from mien.paradigms.language.schema import (
    MAX_BLOCKS,
    MAX_CHARACTERS,
    MAX_STEPS,
    MAX_TRIALS,
    Block,
    Break,
    Counterbalance,
    Instructions,
)
from mien.paradigms.language.sequences import outside_problems, trial_problems
from mien.paradigms.language.shown import Shown
from mien.paradigms.language.substitution import Template, read_trial
from mien.paradigms.language.values import comparable

_ITEMS_TRIED = 1000


@dataclass
class BlockReader:
    scope: Scope
    trial: Node | None
    problems: list[Problem]
    names: set[str] = field(default_factory=set)
    screens: dict[Item, list[FilledPhase]] = field(default_factory=dict)
    """Of the paradigm's own trial."""
    blocks: int = 0
    trials: int = 0
    steps: int = 0
    characters: int = 0

    @property
    def conditions(self) -> Conditions:
        return self.scope.conditions

    def read(self, node: Node | None) -> list[Entry]:
        if node and not (isinstance(node.value, list) and node.value):
            self.problems.append(node.problem("blocks must be a list.", "write `- {name: main, each: 10}`."))
        listed = node.value if node and isinstance(node.value, list) else []
        before = len(self.problems)
        entries = [entry for child in listed if (entry := self.entry(child))]
        if len(self.problems) > before or not listed:  # the phases' own mistakes must not wait for the next attempt
            if not any(map(given_by, listed)):
                self.usual_screens(self.scope.items[:_ITEMS_TRIED])
        elif node and self.conditions and not self.trials:
            self.problems.append(node.problem("no block has trials.", "add one, as in `- {name: main, each: 10}`."))
        return entries

    def entry(self, node: Node) -> Entry | None:
        keys = list(node.value) if isinstance(node.value, dict) else []
        if node.text:
            fix = "write a block as {name: main, each: 10}, or a page as `instructions: TEXT` or `break: TEXT`."
            self.problems.append(node.problem(f'"{node.text}" is not a block.', fix))
            return None
        if closest("phase", keys):
            screen = self.alone(node)
            self.problems += outside_problems(screen, scored_block=None) if screen else ()
            return screen if screen and not screen.practice else None
        if closest("break", keys):
            return validate(node, Break, self.problems)
        if closest("counterbalance", keys):
            return self.counterbalanced(node) if validate(node, Counterbalance, self.problems) else None
        if len([key for key in keys if not same_name(key, ["align"])]) == 1 and closest("instructions", keys):
            return validate(node, Instructions, self.problems)
        return self.run(node)

    def alone(self, node: Node) -> FilledPhase | None:
        """A phase outside the trials, where only the group has attributes."""
        group = self.scope.group.attributes
        screen = Template(node, self.scope).screen(Item("", group, {}, node), self.problems)
        when = node.child("when")
        for name in when.value if when and isinstance(when.value, dict) else ():
            if self.scope.attribute(name) and not same_name(name, group):
                cause = f"this phase stands outside the trials, where there is no {name}."
                self.problems.append(node.at("when").problem(cause, "remove it from `when`."))
        return screen

    def counterbalanced(self, node: Node) -> Counterbalanced | None:
        listed = node.at("counterbalance")
        if not isinstance(listed.value, list) or len(listed.value) < 2:
            self.problems.append(listed.problem("counterbalance needs two blocks or more.", "list them under it."))
            return None
        return Counterbalanced([run for child in listed.value if (run := self.run(child))], listed)

    def run(self, node: Node) -> TrialBlock | None:
        given = given_by(node)
        if not given:
            return self.run_in_scope(node)
        outer = self.scope
        self.scope = scope_within(outer, given, self.problems)
        run = self.run_in_scope(Group(given).fill(node))
        self.scope = outer
        return run

    def run_in_scope(self, node: Node) -> TrialBlock | None:
        self.blocks += 1
        if self.blocks > MAX_BLOCKS:
            cause = f"the paradigm lists more blocks than the limit of {MAX_BLOCKS}."
            raise Problems([*self.problems, node.problem(cause, "repeat a block with `times`.")])
        block = validate(node, Block, self.problems)
        if block is None or not self.conditions or not self.knows_conditions(block, node):
            return None
        usable = None if self.is_for_another_group(block) else self.usable_items(block, node)
        if usable is None:
            return None
        named = block.conditions or (block.counts if block.each is None else ())
        taking_part = self.known(named) or [name for name, items in usable.items() if items]
        if block.order == "listed":
            taking_part = list(dict.fromkeys(taking_part))
        given = dict(zip(self.known(block.counts), block.counts.values(), strict=True))
        usual = {name: len(usable[name]) if block.each is None else block.each for name in taking_part}
        counts = {name: given.get(name, count) for name, count in usual.items()}
        if not self.within_limits(sum(counts[name] for name in taking_part), block, node):
            return None
        used = {name: usable[name] for name in taking_part if counts[name]}
        items = [item for group in used.values() for item in group]
        listed = sorted(items, key=lambda item: item.row) if block.order == "listed" else []
        sequence = [item.condition for item in listed] or _in_turns(taking_part, counts)
        screens = self.screens_of(block, node, items)
        is_scored = any(screen.phase.is_scored for own in screens.values() for screen in own)
        by_condition, by_attribute = self.max_run(block, used)
        run = TrialBlock(
            block=block,
            node=node,
            names=self.names_of(block, node),
            sequence=sequence,
            listed=listed,
            max_run=by_condition,
            attribute_runs=by_attribute,
            items=used,
            screens=screens,
            after=self.after(block, node.child("after"), is_scored),
            beneath=self.beneath(node.child("show")),
            scope=self.scope,
        )
        self.problems += filter(None, [run_problem(run)])
        self.check_trials(run, is_scored)
        return run if self.problems else replace(run, criterion=read_criterion(run, self.problems))

    def is_for_another_group(self, block: Block) -> bool:
        """`where` may ask for the value that another group has for an attribute."""
        group = self.scope.group
        for name, wanted in block.where.items():
            if key := same_name(name, group.attributes):
                values = set(map(comparable, wanted))
                is_here = any(comparable(item.text_of(key)) in values for item in self.scope.items)
                if not is_here and values <= set(map(comparable, group.everyones[key])):
                    return True
        return False

    def usable_items(self, block: Block, node: Node) -> Conditions | None:
        before = len(self.problems)
        usable = items_where(self.scope, block.where, node.at("where"), self.problems)
        for name in self.known((*(block.conditions or ()), *block.counts)) if len(self.problems) == before else ():
            if not usable[name]:
                cause = f"`where` leaves no item of {name}, which the block names."
                self.problems.append(node.at("where").problem(cause, "change one of the two."))
        return usable if len(self.problems) == before else None

    def known(self, names: Iterable[str]) -> list[str]:
        return [name if name in self.conditions else same_name(name, self.conditions) or name for name in names]

    def knows_conditions(self, block: Block, node: Node) -> bool:
        before = len(self.problems)
        places = [(name, node.at("conditions", index)) for index, name in enumerate(block.conditions or ())]
        places += [(name, node.at("counts", name)) for name in block.counts]
        for name in block.max_run if isinstance(block.max_run, dict) else ():
            if same_name(name, self.conditions):
                places.append((name, node.at("max_run", name)))
            elif unseen := self.scope.why_unseen(name):
                self.problems.append(node.at("max_run", name).problem(*unseen))
            elif not self.scope.attribute(name):
                fix = suggest(name, [*self.conditions, *self.scope.attributes])
                self.problems.append(
                    node.at("max_run", name).problem(f"there is no condition or attribute {name}.", fix)
                )
        for name, place in places:
            [meant] = self.known((name,))
            if meant not in self.conditions:
                self.problems.append(place.problem(f"there is no condition {name}.", suggest(name, self.conditions)))
            elif block.conditions and meant not in self.known(block.conditions):
                self.problems.append(place.problem(f"{name} is not among this block's conditions.", "add it there."))
        return len(self.problems) == before

    def within_limits(self, count: int, block: Block, node: Node) -> bool:
        trial, after = node.child("trial") or self.trial, node.child("after")
        trials = self.trials + count * block.times
        steps = self.steps + count * block.times * len(trial.children() if trial else ())
        steps += block.times * block.split * len(after.children() if after else ())
        if count < block.split:
            cause = f"{count} trials cannot fill {block.split} blocks." if count else "this block has no trials."
            self.problems.append(node.problem(cause, "raise `each`, or remove the block."))
        elif trials > MAX_TRIALS or steps > MAX_STEPS:
            cause = f"with this block there are {trials:,} trials and {steps:,} phases; "
            cause += f"the limits are {MAX_TRIALS:,} and {MAX_STEPS:,}."
            self.problems.append(node.problem(cause, "check `each`, `counts` and `times`."))
        else:
            self.trials, self.steps = trials, steps
            return True
        return False

    def screens_of(self, block: Block, node: Node, items: list[Item]) -> dict[Item, list[FilledPhase]]:
        own = node.child("trial")
        screens = read_trial(own, items, self.scope, self.problems) if own else self.usual_screens(items)
        return {item: _shown_in(block, listed) for item, listed in screens.items()}

    def usual_screens(self, items: list[Item]) -> dict[Item, list[FilledPhase]]:
        new = [item for item in items if item not in self.screens]
        if self.trial and (new or not items):
            self.screens |= read_trial(self.trial, new, self.scope, self.problems)
        return {item: self.screens.get(item, []) for item in items}

    def check_trials(self, run: TrialBlock, is_scored: bool) -> None:
        if self.problems:  # phases with mistakes are missing from the trials
            return
        trial = run.node.child("trial") or self.trial or run.node
        found: dict[tuple[int | None, str], Problem] = {}
        for item, screens in run.screens.items():
            for problem in trial_problems(screens, trial, item.condition, is_scored):
                found.setdefault((problem.line, problem.fix or ""), problem)
        self.problems += list(found.values())[:MAX_LISTED]
        repeats = max(sum(screen.times - 1 for screen in screens) for screens in run.screens.values())
        self.steps += repeats * len(run.sequence) * run.block.times
        if self.steps > MAX_STEPS:
            cause = f"with its repeated phases this block passes the limit of {MAX_STEPS:,} phases."
            self.problems.append(run.node.problem(cause, "check `times`, in the block and in its phases."))
        texts = [len(shown.text) for own in run.screens.values() for screen in own for shown in screen.phase.show]
        self.characters += sum(texts) * len(run.sequence) * run.block.times // len(run.screens)
        if self.characters > MAX_CHARACTERS:
            cause = f"the texts of all trials together pass the limit of {MAX_CHARACTERS:,} characters."
            self.problems.append(run.node.problem(cause, "shorten the texts, or run fewer trials."))

    def after(self, block: Block, node: Node | None, is_scored: bool) -> list[FilledPhase]:
        if node is None or node.value is None:
            return []
        is_sound = not self.problems
        written = node.value if isinstance(node.value, list) else [node]
        screens = _shown_in(block, [screen for phase in written if (screen := self.alone(phase))])
        for screen in screens:
            self.problems += outside_problems(screen, is_scored or not is_sound)
        return screens

    def beneath(self, node: Node | None) -> FilledPhase | None:
        """What a block shows, read as the `show` of a phase that is never a step."""
        if node is None or node.value is None:
            return None
        words = {"phase": "show", "duration": "24 h"}
        entries = {key: Node(text, node.file, node.line, text) for key, text in words.items()}
        screen = self.alone(node.holding(entries | {"show": node}))
        if screen and (screen.template or screen.phase.values_in_text or any(map(_needs_a_phase, screen.phase.show))):
            cause = "what a block shows has no at, for, marker, follows, countdown or values of the run, and no pool."
            self.problems.append(node.problem(cause, "move this item to a phase."))
            return None
        return screen

    def names_of(self, block: Block, node: Node) -> list[str]:
        name, count = block.name or f"block{self.blocks}", block.times * block.split
        names = [name] if count == 1 else [f"{name}_{number}" for number in range(1, count + 1)]
        if taken := sorted(self.names.intersection(names)):
            self.problems.append(node.problem(f"there is already a block called {taken[0]}.", "rename one of them."))
        self.names.update(names)
        return names

    def max_run(self, block: Block, used: Conditions) -> tuple[dict[str, int], dict[str, int]]:
        """The limits by condition, and those by attribute."""
        if not isinstance(block.max_run, dict):
            return (dict.fromkeys(used, block.max_run) if block.max_run else {}), {}
        limits = dict(zip(self.known(block.max_run), block.max_run.values(), strict=True))
        by_condition = {name: limit for name, limit in limits.items() if name in self.conditions}
        return by_condition, {name: limit for name, limit in limits.items() if name not in by_condition}


def _needs_a_phase(shown: Shown) -> bool:
    return bool(shown.at or shown.lasts or shown.apart or shown.marker or shown.countdown or shown.follows)


def _shown_in(block: Block, screens: list[FilledPhase]) -> list[FilledPhase]:
    return [screen for screen in screens if screen.practice in (None, block.practice)]


def _in_turns(conditions: list[str], counts: dict[str, int]) -> list[str]:
    sequence = []
    for turn in range(max(counts.values())):
        conditions = [name for name in conditions if turn < counts[name]]
        sequence += conditions
    return sequence
