"""A shortened run of each bundled paradigm, and of the manual's oddball, through a real window."""

import numpy as np
import pytest

from mien.inputs.documents import bundled_names
from mien.paradigms.compiler.loading import LIBRARY, load_plan
from mien.paradigms.plan.plan import Experimenter, Key, Media, Rating, Timed
from mien.stimuli.drawing.faces import draw_face
from tests.manual import examples
from tests.stimuli.sitting import HEIGHT, WIDTH, bounds, lit

PLACEHOLDER_YELLOW = (255, 212, 0)


def shortened(plan, by="condition", seconds=0.06, **phases):
    """The first trial for each value of an attribute, and one of each other screen, with timed phases cut short."""
    first = {}
    for trial in plan.trials:
        first.setdefault(plan.attributes_of(trial).get(by, trial.condition), trial.number)
    outside = {step.phase: step for step in reversed(plan.steps) if not step.trial}
    steps = [step for step in plan.steps if step.trial in first.values() or step in outside.values()]
    return [
        step.model_copy(update={"seconds": phases.get(step.phase, seconds)}) if isinstance(step.end, Timed) else step
        for step in steps
    ]


def rating_for(step):
    return 1 + step.index % 9


def action_for(step):
    if isinstance(step.end, Rating):
        return f"key {rating_for(step)}" + " Return" * step.end.continuous
    return {Key: "key space", Experimenter: "key c"}.get(type(step.end))


@pytest.fixture
def run(present):
    def run(plan, steps, **options):
        hands = {step.index: action_for(step) for step in steps}
        sitting = present(plan, steps=steps, hands=hands, **options)
        assert sitting.finished
        assert [tag for tag, _ in sitting.markers] == [step.tag for step in steps]
        assert [time for _, time in sitting.markers] == [entry.time for entry in sitting.entries("onset")]
        assert [entry.step for entry in sitting.entries("answer")] == [index for index in hands if hands[index]]
        ratings = [(entry.scale, entry.rating) for entry in sitting.entries("answer") if entry.scale]
        assert ratings == [(step.end.scale, rating_for(step)) for step in steps if isinstance(step.end, Rating)]
        return sitting, {step.tag: sitting.screens(step.index)[0] for step in steps}

    return run


def nearest_face(screen, conditions):
    def distance(name):
        ink = draw_face(conditions[name]["action_units"], HEIGHT / 2, "#ffffff")[..., 3] > 127
        top, left = (HEIGHT - len(ink)) // 2, (WIDTH - ink.shape[1]) // 2
        return (ink ^ lit(screen)[top : top + len(ink), left : left + ink.shape[1]]).sum() / ink.sum()

    best = min(conditions, key=distance)
    assert distance(best) < 0.1
    return best


def is_only_a_cross(screen):
    left, top, width, height = bounds(lit(screen))
    return width == height < 30 and abs(2 * left + width - WIDTH) <= 1 and abs(2 * top + height - HEIGHT) <= 1


def is_marked(screen):
    return (np.abs(screen.astype(int) - PLACEHOLDER_YELLOW).max(axis=2) < 40).sum() > 50


def test_this_file_knows_every_bundled_paradigm():
    studies = {"boot", "boot-demo", "heger", "heger-rested", "oude-bos", "oude-bos-original", "deap"}
    templates = {"mimicry", "oddball", "flanker", "go-nogo", "startle", "film-rating"}
    assert set(bundled_names(LIBRARY)) == studies | templates


@pytest.mark.parametrize("name", ["boot", "boot-demo"])
def test_boot(run, name):
    plan = load_plan(name, 1)
    _, screens = run(plan, shortened(plan))
    for condition in plan.conditions:
        assert nearest_face(screens[f"SSP/{condition}"], plan.conditions) == condition
        assert all(is_only_a_cross(screens[f"{phase}/{condition}"]) for phase in ("PP", "BP", "AEP"))
        assert (screens[f"BP/{condition}"][0, 0, 0], screens[f"AEP/{condition}"][0, 0, 0]) == (0, 0x20)


def test_heger(run):
    plan = load_plan("heger", 1)
    _, screens = run(plan, shortened(plan))
    assert len({screens[f"cue/{condition}"][290:].tobytes() for condition in plan.conditions}) == 9, "nine names"
    for condition in plan.conditions:
        assert nearest_face(screens[f"cue/{condition}"], plan.conditions) == condition
        assert is_only_a_cross(screens[f"action/{condition}"])
        assert bounds((screens[f"pause/{condition}"] == 128).all(axis=2))[2:] == (216, 29)


@pytest.mark.parametrize("name", ["oude-bos", "oude-bos-original"])
def test_oude_bos(run, name):
    plan = load_plan(name, 1)
    steps = shortened(plan, by="modality", countdown=0.3, stimulus=0.3)
    sitting, screens = run(plan, steps, listen=True)
    stimuli = [step for step in steps if step.phase == "stimulus"]
    kinds = [{shown.kind for shown in step.show if isinstance(shown, Media)} for step in stimuli]
    assert sorted(map(len, kinds)) == [1, 1, 2]
    for step, shown in zip(stimuli, kinds, strict=True):
        onset = next(entry for entry in sitting.entries("onset") if entry.step == step.index)
        assert onset.detail["placeholder"]
        assert is_marked(screens[step.tag])
        middle = screens[step.tag][HEIGHT // 2]
        is_cross = middle[WIDTH // 2].min() == 255 and middle.any(axis=1).sum() < 30
        assert is_cross == ("picture" not in shown) and middle.any()
        assert any(abs(heard - onset.time) < 0.3 for heard, *_ in sitting.heard) == ("sound" in shown)
        assert not screens[step.tag.replace("stimulus", "relax")].any()
        assert lit(screens[step.tag.replace("stimulus", "countdown")][:165]).any()


def test_deap(run):
    plan = load_plan("deap", 1)
    steps = shortened(plan, by="valence", film=0.7)
    sitting, screens = run(plan, steps)
    film = next(step for step in steps if step.phase == "film")
    first, *_, last = sitting.screens(film.index)
    assert is_marked(first)
    assert (first != last).any()
    assert is_only_a_cross(screens["baseline"])
    scales = [screens[film.tag.replace("film", scale)] for scale in ("valence", "arousal", "dominance", "liking")]
    assert len({screen[110:215].tobytes() for screen in scales}) == 4, "four rows of figures"


def test_the_manuals_oddball(run, tmp_path):
    (tmp_path / "oddball.yaml").write_text(examples("paradigms.md", "yaml")[0], encoding="utf-8")
    plan = load_plan(tmp_path / "oddball.yaml", 1)
    _, screens = run(plan, shortened(plan))
    for condition, has_hole in (("standard", False), ("target", True)):  # an X and an O
        ink = lit(screens[f"stimulus/{condition}"])
        left, top, width, height = bounds(ink)
        assert height > 30
        assert ink[top + height // 2, left + width // 2] != has_hole
        assert is_only_a_cross(screens[f"gap/{condition}"])


def test_the_example_in_the_page_on_stimuli(run, tmp_path):
    (tmp_path / "greetings.yaml").write_text(examples("stimuli.md", "yaml")[0], encoding="utf-8")
    plan = load_plan(tmp_path / "greetings.yaml", 1)
    _, screens = run(plan, shortened(plan))
    arabic, chinese = screens["greet/arabic"], screens["greet/chinese"]
    assert (arabic[:255] == chinese[:255]).all()
    assert (arabic[255:] != chinese[255:]).any()
