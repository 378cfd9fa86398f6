import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mien.inputs.errors import InputError
from mien.paradigms.compiler.loading import load_paradigm
from mien.paradigms.norms.norms import Norm, read_norms
from mien.paradigms.norms.selection import GROUPS, choose

# All ratings here are made up.
IAPS = "Affective ratings, all subjects\n\ndesc\tIAPS\tvalmn\tvalsd\taromn\tarosd\tdom1mn\tset\n"
SIGNS = {1: (1, 1), 2: (1, -1), 3: (-1, 1), 4: (-1, -1)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            IAPS + "Dog\t2345.10\t3\t1\t6\t2\t.\t1\nDog\t2345.10\t4\t2\t7\t2\t5\t2\nSource: made up",
            Norm("2345.10", "Dog", 3.5, 6.5, 1.5, 2),
        ),
        ("Sound;Number;PlMN;PlSD;AroMN;AroSD\nBees;007;2,5;1,25;7;2\n", Norm("007", "Bees", 2.5, 7, 1.25, 2)),
        (
            ",Theme,Category,Valence_mean,Valence_SD,Arousal_mean,Arousal_SD\rI1,Lake 1,Scene,7,0.75,4,1.5\r",
            Norm("I1", "Lake 1", 9, 5, 1, 2),
        ),
        ("ID,Valence,Arousal\nx,2,3\n", Norm("x", "", 2, 3, 0, 0)),
    ],
)
def test_layouts(tmp_path, text, expected):
    (tmp_path / "norms.txt").write_bytes(text.encode())
    assert read_norms(tmp_path / "norms.txt") == (expected,)


def test_a_table_on_another_scale_must_say_so(tmp_path):
    (tmp_path / "norms.csv").write_text("id,valence,arousal\nx,50,100\n", encoding="utf-8")
    with pytest.raises(InputError, match="line 2: these ratings do not fit a scale from 1 to 9"):
        read_norms(tmp_path / "norms.csv")
    assert read_norms(tmp_path / "norms.csv", (0, 100)) == (Norm("x", "", 5, 9, 0, 0),)


RATING = st.integers(2, 18).map(lambda halves: halves / 2)


@given(st.lists(st.tuples(RATING, RATING), max_size=30), st.integers(1, 3))
def test_the_most_extreme_are_chosen_in_whatever_order_they_stand(ratings, count):
    norms = [Norm(str(n), "", *rating, 1, 1) for n, rating in enumerate(ratings)]
    wanted = dict.fromkeys(GROUPS, count)
    chosen = choose(norms, wanted, {}, {"0"})
    assert chosen == choose(norms[::-1], wanted, {}, {"0"})
    for group, (valence, arousal) in zip(GROUPS, SIGNS.values(), strict=False):
        inside = [n for n in norms[1:] if (n.valence - 5) * valence > 0 and (n.arousal - 5) * arousal > 0]
        extremity = {norm.id: abs((norm.valence - 5) * (norm.arousal - 5)) for norm in inside}
        picked = [extremity[name] for name, other in chosen.items() if other == group]
        assert picked == sorted(extremity.values(), reverse=True)[:count]


@pytest.fixture
def lab(author):
    """Ids Q1 to Q4 in each quadrant Q, Q1 the most extreme; raters differ on 11; 51 is neutral."""
    rows = [
        (f"{quadrant}{rank}", 5 + valence * (4 - rank / 2), 5 + arousal * 2)
        for (quadrant, (valence, arousal)), rank in itertools.product(SIGNS.items(), range(1, 5))
    ] + [("51", 5.1, 5)]
    lines = [f"Item {name}\t{name}\t{v}\t1\t{a}\t{2.2 if name == '11' else 2.1}\n" for name, v, a in rows]
    (author.folder / "iaps.txt").write_text(IAPS + "".join(lines), encoding="utf-8")
    (author.folder / "images" / "all").mkdir(parents=True)
    for name, _, _ in rows:
        (author.folder / "images" / "all" / ("Item 22.JPG" if name == "22" else f"{name}.jpg")).touch()

    def keys(pictures, others="per_quadrant: 1"):
        return {"extends": "oude-bos-original", "norms": f"{{modalities: picture, {others}, pictures: {{{pictures}}}}}"}

    return keys


def test_a_labs_own_set_with_exclusions_and_given_ids(author, lab):
    keys = lab("table: iaps.txt, folder: images, exclude: 21, ids: {negative_calm: 44}")
    [selection] = load_paradigm(author.write(**keys)).selections
    assert {name: GROUPS.index(group) for name, group in selection.chosen.items()} == {
        "12": 0, "22": 1, "31": 2, "44": 3, "51": 4
    }  # fmt: skip
    assert (selection.excluded, len(selection.norms)) == ({"11", "21"}, 17)
    plan = author.plan(**keys)
    shown = {step.tag: step.show[1] for step in plan.steps if step.phase == "stimulus"}
    assert shown["stimulus/picture_positive_calm"].path == str(author.folder / "images" / "all" / "Item 22.JPG")
    assert plan.conditions["picture_positive_calm"]["valence"] == 8
    assert not plan.has_placeholders


def test_norms_without_their_files_give_placeholders_under_the_true_ids(author, lab):
    plan = author.plan(**lab("table: iaps.txt"))
    assert {(shown.id, shown.path) for step in plan.steps[2::3] for shown in step.show[1:]} == {
        (name, None) for name in ("12", "21", "31", "41", "51")
    }


def test_ids_alone_need_no_table(author, lab):
    ids = dict(zip(GROUPS, (14, 24, 34, 44, 51), strict=True))
    plan = author.plan(**lab(f"folder: images, ids: {ids}"))
    assert {item["quadrant"]: int(item["id"]) for item in plan.conditions.values()} == ids


@pytest.mark.parametrize(
    ("pictures", "others", "message"),
    [
        ("table: iaps.txt", "per_quadrant: 4", "positive_excited needs 4 pictures and has 3, after 1 were left out"),
        ("table: iaps.txt, exclude: [99]", "per_quadrant: 1", "the norms have no id 99"),
        ("table: iaps.txt, exclude: 51", "per_quadrant: 1, neutral: 99", "neutral needs 99 pictures"),
        ("table: iaps.txt, exclude: 21, ids: {neutral: 21}", "per_quadrant: 1", "21 is both chosen and excluded"),
        ("table: iaps.txt, ids: {neutral: [14, 24]}", "per_quadrant: 1", "2 pictures are given for neutral"),
        ("table: iaps.csv", "per_quadrant: 1", "did you mean iaps.txt?"),
        ("folder: images", "per_quadrant: 1", "there are no norms to choose pictures by"),
        ("table: iaps.txt, folder: imgs", "per_quadrant: 1", "there is no folder"),
    ],
)
def test_mistakes(author, lab, pictures, others, message):
    assert message in author.problem(**lab(pictures, others))


def test_a_chosen_stimulus_with_no_file_is_named(author, lab):
    (author.folder / "images" / "all" / "31.jpg").unlink()
    assert "no picture for the chosen id 31" in author.problem(**lab("table: iaps.txt, folder: images"))
