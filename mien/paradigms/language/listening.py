"""How long keys count after a phase with `listen`."""

from mien.paradigms.language.values import ANY_KEY
from mien.paradigms.plan.plan import TRIAL_VALUES, Key, Plan, Rating, Step


def ends_at_onset(plan: Plan, listening: Step, step: Step) -> bool:
    """Whether `step` ends it by appearing: it is outside the trial, or a key could be meant for either."""
    if not _continues_trial(plan, listening, step) or step.listen or isinstance(step.end, Rating):
        return True
    if listening.listen is None:  # a rating that stays for a fixed time counts only while its scale shows
        return True
    if not isinstance(step.end, Key):
        return False
    ours, theirs = listening.listen.keys, step.end.keys
    return ANY_KEY in (*ours, *theirs) or not set(ours).isdisjoint(theirs)


def ends_beforehand(plan: Plan, listening: Step, step: Step) -> bool:
    """Whether `step` ends it by being reached, because it depends on the answer."""
    if _continues_trial(plan, listening, step):
        return not step.reads.isdisjoint(TRIAL_VALUES)
    return bool(step.reads) or step.block in plan.criterion_of


def _continues_trial(plan: Plan, listening: Step, step: Step) -> bool:
    return step.trial is not None and step.trial == listening.trial and not plan.opens_trial(step)
