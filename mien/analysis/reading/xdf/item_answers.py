"""What became of an item elsewhere in its session, so that trials can be sorted by a later answer or a rating."""

from __future__ import annotations

import re
from collections.abc import Mapping

import pandas as pd

from mien.paradigms.plan.plan import Key, Plan, Text
from mien.sessions.scores import plain_spelling, typed_words

_ANSWERS = re.compile(r"(answer|response|reaction_time|rating)(_.+)?")
_REPETITION = r"_\d+$"


def item_answers(events: pd.DataFrame, answers: pd.DataFrame, plans: Mapping[str, Plan]) -> pd.DataFrame:
    """For each event, `answer_in_BLOCK` and its like, and `typed_in_PHASE`. `plans` holds each task's Plan."""
    added = _answers_by_block(events, plans)
    for task, plan in plans.items():
        typed = _typed_later(events[events["task"] == task], answers[answers["task"] == task], plan)
        added |= {name: pd.concat([added[name], column]) if name in added else column for name, column in typed.items()}
    return pd.DataFrame({name: column for name, column in added.items() if name not in events}, index=events.index)


def _answers_by_block(events: pd.DataFrame, plans: Mapping[str, Plan]) -> dict[str, pd.Series]:
    """For each block that shows every item at most once, and some that another block shows too."""
    attributes = {name for plan in plans.values() for trial in plan.trials for name in plan.attributes_of(trial)}
    columns = [name for name in events if _ANSWERS.fullmatch(str(name)) and name not in attributes]
    if "item" not in events or not columns:
        return {}
    shown = events[events["trial"].notna() & events["item"].notna() & ~events["practice"]]
    trials = shown.sort_values("valid", kind="stable").drop_duplicates(["task", "trial"], keep="last")
    blocks = trials["block"].str.replace(_REPETITION, "", regex=True)
    is_in_several_tasks = trials["task"].groupby(blocks).transform("nunique") > 1
    blocks = blocks.mask(is_in_several_tasks, trials["task"] + "_" + blocks)
    added = {}
    for block, of_block in trials.groupby(blocks, sort=False):
        if of_block["item"].duplicated().any() or not trials["item"][blocks != block].isin(of_block["item"]).any():
            continue
        answered = of_block[of_block["valid"]].set_index("item")
        for name in columns:
            if answered[name].notna().any():
                added[f"{name}_in_{block}"] = events["item"].map(answered[name])
    return added


def _typed_later(events: pd.DataFrame, answers: pd.DataFrame, plan: Plan) -> dict[str, pd.Series]:
    """Whether a word that a trial showed is in the next list that was typed in a phase of that name: yes or no."""
    lists = [step for step in plan.steps if isinstance(step.end, Key) and step.end.typed == "list"]
    if not lists:
        return {}
    given = answers[answers["valid"]].drop_duplicates("step", keep="last").set_index("step")["response"]
    added = {}
    for phase in dict.fromkeys(step.phase for step in lists):
        was_typed: dict[int, str] = {}
        words: set[str] | None = None
        for step in reversed(plan.steps):
            texts = {plain_spelling(shown.text) for shown in step.show if isinstance(shown, Text)}
            if step.phase == phase:  # a list that was never asked for says nothing of the words before it
                words = typed_words(given.fillna("")[step.index]) if step.index in given.index else None
            elif step.trial and texts and words is not None:
                was_typed[step.index] = "no" if texts.isdisjoint(words) else "yes"
        added[f"typed_in_{phase}"] = events["step"].map(was_typed)
    return added
