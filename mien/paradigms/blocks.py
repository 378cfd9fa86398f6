"""Read the list of blocks, and refuse what could not be compiled with every seed."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from mien.inputs.names import closest, same_name, suggest
from mien.inputs.problems import Problem, Problems
from mien.inputs.tree import Node
from mien.inputs.validation import validate
from mien.paradigms.conditions import items_where
from mien.paradigms.ordering import least_max_run, longest_runs
from mien.paradigms.paradigm import Conditions, Counterbalanced, Entry, Item, Screen, TrialBlock
from mien.paradigms.schema import MAX_BLOCKS, MAX_STEPS, MAX_TRIALS, Block, Break, Counterbalance, Instructions
from mien.paradigms.substitution import read_phase, read_trial

_ITEMS_TRIED = 1000


@dataclass
class BlockReader:
    conditions: Conditions
    trial: Node | None
    problems: list[Problem]
    names: set[str] = field(default_factory=set)
    screens: dict[Item, list[Screen]] = field(default_factory=dict)
    """Of the paradigm's own trial."""
    blocks: int = 0
    trials: int = 0
    steps: int = 0

    def read(self, node: Node | None) -> list[Entry]:
        if node and not (isinstance(node.value, list) and node.value):
            self.problems.append(node.problem("blocks must be a list.", "write `- {name: main, each: 10}`."))
        listed = node.value if node and isinstance(node.value, list) else []
        before = len(self.problems)
        entries = [entry for child in listed if (entry := self.entry(child))]
        if len(self.problems) > before or not listed:  # the phases' own mistakes must not wait for the next attempt
            self.usual_screens([item for items in self.conditions.values() for item in items][:_ITEMS_TRIED])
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
            phase = read_phase(node, None, self.problems)
            return Screen(phase, None, node) if phase else None
        if closest("break", keys):
            return validate(node, Break, self.problems)
        if closest("counterbalance", keys):
            return self.counterbalanced(node) if validate(node, Counterbalance, self.problems) else None
        if len(keys) == 1 and closest("instructions", keys):
            return validate(node, Instructions, self.problems)
        return self.run(node)

    def counterbalanced(self, node: Node) -> Counterbalanced | None:
        listed = node.at("counterbalance")
        if not isinstance(listed.value, list) or len(listed.value) < 2:
            self.problems.append(listed.problem("counterbalance needs two blocks or more.", "list them under it."))
            return None
        return Counterbalanced([run for child in listed.value if (run := self.run(child))], listed)

    def run(self, node: Node) -> TrialBlock | None:
        self.blocks += 1
        if self.blocks > MAX_BLOCKS:
            cause = f"the paradigm lists more blocks than the limit of {MAX_BLOCKS}."
            raise Problems([*self.problems, node.problem(cause, "repeat a block with `times`.")])
        block = validate(node, Block, self.problems)
        if block is None or not self.conditions or not self.knows_conditions(block, node):
            return None
        usable = self.usable_items(block, node)
        if usable is None:
            return None
        named = block.conditions or (block.counts if block.each is None else ())
        listed = self.known(named) or [name for name, items in usable.items() if items]
        given = dict(zip(self.known(block.counts), block.counts.values(), strict=True))
        counts = {name: given.get(name, len(usable[name]) if block.each is None else block.each) for name in listed}
        trial = node.child("trial") or self.trial
        if not self.within_limits(sum(counts[name] for name in listed), block, trial, node):
            return None
        rounds = range(max(counts.values()))
        listed = [name for name in listed if counts[name]]
        sequence = [name for turn in rounds for name in listed if turn < counts[name]]
        used = {name: usable[name] for name in listed}
        items = [item for group in used.values() for item in group]
        own = node.child("trial")
        screens = read_trial(own, items, self.problems) if own else self.usual_screens(items)
        run = TrialBlock(block, self.names_of(block, node), sequence, self.max_run(block, listed), used, screens)
        self.check_runs(run, node.at("max_run"))
        return run

    def usable_items(self, block: Block, node: Node) -> Conditions | None:
        before = len(self.problems)
        usable = items_where(self.conditions, block.where, node.at("where"), self.problems)
        for name in self.known((*(block.conditions or ()), *block.counts)) if len(self.problems) == before else ():
            if not usable[name]:
                cause = f"`where` leaves no item of {name}, which the block names."
                self.problems.append(node.at("where").problem(cause, "change one of the two."))
        return usable if len(self.problems) == before else None

    def known(self, names: tuple[str, ...] | dict[str, int] | Conditions) -> list[str]:
        return [name if name in self.conditions else same_name(name, self.conditions) or name for name in names]

    def knows_conditions(self, block: Block, node: Node) -> bool:
        before = len(self.problems)
        places = [(name, node.at("conditions", index)) for index, name in enumerate(block.conditions or ())]
        for key, by_name in (("counts", block.counts), ("max_run", block.max_run)):
            places += [(name, node.at(key, name)) for name in by_name] if isinstance(by_name, dict) else []
        for name, place in places:
            [meant] = self.known((name,))
            if meant not in self.conditions:
                self.problems.append(place.problem(f"there is no condition {name}.", suggest(name, self.conditions)))
            elif block.conditions and meant not in self.known(block.conditions):
                self.problems.append(place.problem(f"{name} is not among this block's conditions.", "add it there."))
        return len(self.problems) == before

    def within_limits(self, count: int, block: Block, trial: Node | None, node: Node) -> bool:
        trials = self.trials + count * block.times
        steps = self.steps + count * block.times * len(trial.children() if trial else ())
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

    def usual_screens(self, items: list[Item]) -> dict[Item, list[Screen]]:
        new = [item for item in items if item not in self.screens]
        if self.trial and (new or not items):
            self.screens |= read_trial(self.trial, new, self.problems)
        return {item: self.screens.get(item, []) for item in items}

    def names_of(self, block: Block, node: Node) -> list[str]:
        name, count = block.name or f"block{self.blocks}", block.times * block.split
        names = [name] if count == 1 else [f"{name}_{number}" for number in range(1, count + 1)]
        if taken := sorted(self.names.intersection(names)):
            self.problems.append(node.problem(f"there is already a block called {taken[0]}.", "rename one of them."))
        self.names.update(names)
        return names

    def max_run(self, block: Block, listed: list[str]) -> dict[str, int]:
        if isinstance(block.max_run, dict):
            return dict(zip(self.known(block.max_run), block.max_run.values(), strict=True))
        return dict.fromkeys(listed, block.max_run) if block.max_run else {}

    def check_runs(self, run: TrialBlock, node: Node) -> None:
        for part in run.parts() if run.max_run else ():
            needed = longest_runs(part) if run.block.order == "fixed" else least_max_run(Counter(part))
            for name, least in needed.items():
                if least > run.max_run.get(name, least):
                    cause = f"max_run cannot be kept: {name} is {part.count(name)} of a block's {len(part)} trials."
                    self.problems.append(node.problem(cause, f"raise its max_run to {least}, or change the counts."))
                    return
