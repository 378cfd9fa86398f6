"""What the participant reads outside the trials. These tests share the launcher's Qt application."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QTextDocument
from PyQt6.QtWidgets import QAbstractButton, QLabel

from mien.app.launcher.participant.messages import GIVE_BACK, READY_FOR_TASK, Page
from mien.app.launcher.participant.window import ParticipantsWindow
from mien.paradigms.compiler.loading import load_plan
from mien.paradigms.plan.plan import Rating
from mien.paradigms.words.formatting import format_instructions
from mien.paradigms.words.words import english, load_language
from mien.protocols import messages as says
from mien.protocols.schema import Consent, Filming, Questionnaire
from mien.rigs.schema import Screen
from mien.stimuli.drawing.dial import Dial
from mien.stimuli.drawing.geometry import Geometry
from mien.stimuli.drawing.sprites import sprite_of
from tests.app.launcher.clicking import button_named, click

LAPTOP = Geometry(1366, 768, 1500)
QUESTIONS = [
    {"id": "age", "ask": "年龄", "type": "number", "max": 110},
    {"id": "hand", "ask": "惯用手", "choices": ["左", "右"]},
    {"id": "remark", "ask": "备注", "optional": True},
]


class Sent(list):
    post = list.append


@pytest.fixture
def sent():
    return Sent()


@pytest.fixture
def window(qtbot, sent):
    qtbot.addWidget(made := ParticipantsWindow(sent, Screen(), load_language("zh").words))
    return made


def visible_text(window):
    return " ".join(each.text() for each in window.findChildren((QLabel, QAbstractButton)) if each.isVisible())


def has_latin_letters(window):
    return any(letter.isascii() and letter.isalpha() for letter in visible_text(window))


def test_forms_hold_no_english_and_their_answers_come_as_typed(qtbot, window, sent):
    window.hear(says.StepBegan(0, Consent(text="同意吗？")))
    button_named(window, "我同意").click()  # as the second half of a double click would
    click(qtbot, button_named(window, "我不同意"))
    assert (sent, "您确定不参加吗" in visible_text(window), has_latin_letters(window)) == ([], True, False)
    click(qtbot, button_named(window, "返回"))
    click(qtbot, button_named(window, "我同意"))
    window.hear(says.StepBegan(1, Filming(text="录像？")))
    assert not has_latin_letters(window)
    click(qtbot, button_named(window, "我不同意录像"))
    window.hear(says.StepBegan(2, Questionnaire(questions=QUESTIONS), answers={"age": "200"}))
    click(qtbot, button_named(window, "继续"))
    assert ("不大于 110" in visible_text(window), has_latin_letters(window)) == (True, False)
    window.hear(GIVE_BACK)
    given_back = says.MoveForm(2, False, {"age": "200", "hand": "", "remark": ""})
    assert (sent, window.isHidden()) == ([says.Done(0, agreed=True), says.Done(1, agreed=False), given_back], True)


def test_on_a_shared_screen_escape_puts_a_page_away_but_no_form(qtbot, window, sent):
    window.hear(Page("等", "between_steps"))
    assert window.isHidden()
    window.hear(says.StepBegan(0, Consent(text="同意吗？")))
    qtbot.keyClick(window, Qt.Key.Key_Escape)
    assert window.isVisible()
    window.hear(Page("稍候", "before_task"))
    window.hear(Page("谢谢", "end_of_visit"))
    assert (sent, "谢谢" in visible_text(window), window.is_finished) == ([READY_FOR_TASK], True, False)
    qtbot.keyClick(window, Qt.Key.Key_Escape)
    assert window.is_finished


def lines_as_drawn(text):
    document = QTextDocument()
    document.setMarkdown(format_instructions(text).markdown, QTextDocument.MarkdownFeature.MarkdownNoHTML)
    return [line.rstrip() for line in document.toPlainText().replace("\N{WORD JOINER}", "").split("\n")]


SIGNS = st.lists(
    st.sampled_from([*"_`#>|~=+![]()\\&;:<ab1 \n", "* *", "<b>", "&amp;", "    ", "---", "7. "]), max_size=30
)


@given(signs=SIGNS)
def test_beside_bold_every_sign_and_line_break_stays(qapp, signs):
    text = "x" + "".join(signs) + "x"
    if not ("**" in text or format_instructions(text).has_list):
        assert lines_as_drawn(f"**Go**\n{text}") == ["Go", *(line.rstrip() for line in text.split("\n"))]


def first_text(tmp_path, page):
    paradigm = "version: 1\nname: t\nconditions: [a]\ntrial: [{phase: p, duration: 1 s, show: [{text: '**w**'}]}]\n"
    (tmp_path / "t.yaml").write_text(f"{paradigm}blocks: [{page}, {{name: main}}]\n", encoding="utf-8")
    plan = load_plan(tmp_path / "t.yaml", 1)
    assert not plan.steps[-1].show[0].markdown  # a stimulus
    return plan.steps[0].show[0]


@pytest.mark.parametrize(
    "text",
    [
        "Press * for yes and * for no.",
        "+ is a gain\\n- is a loss",
        "- 5 if wrong\\n- 10 if late",
        "2**3**4",
        "*** or ***",
    ],
)
def test_signs_that_only_look_like_formatting_leave_a_page_as_it_was(tmp_path, text):
    assert set(first_text(tmp_path, f'{{instructions: "{text}"}}').model_dump()) & {"markdown", "align"} == set()


def test_bold_is_heavier_and_lists_and_align_put_lines_to_the_left(qapp, tmp_path):
    def ink(text, more=""):
        return sprite_of(first_text(tmp_path, f'{{instructions: "{text}"{more}}}'), LAPTOP).pixels[..., 3]

    def last_line_is_left(alpha):
        return not alpha[2 * len(alpha) // 3 :, alpha.shape[1] // 2 :].any()

    assert ink("**Quickly**").sum() > 1.3 * ink("Quickly").sum()
    assert not last_line_is_left(ink("**A long line of words**\\nShort"))
    assert last_line_is_left(ink("A long line of words\\nShort", ", align: left"))
    assert last_line_is_left(ink("- A long line of words\\n- Short"))
    assert lines_as_drawn("1. f for **red**\n2. j\n   for blue\nGo") == ["f for red", "j", "for blue", "Go"]


@pytest.mark.parametrize("scales", [["valence"], ["valence", "arousal"]])
def test_a_dial_has_large_manikins_over_words_and_stays_on_the_screen(qapp, scales):
    ratings = tuple(Rating(scale=name, continuous=True) for name in scales)
    dials = [Dial(ratings, LAPTOP, words) for words in (english(), load_language("de").words)]
    in_english, in_german = (dial.backdrop[1].pixels for dial in dials)
    assert in_english.shape != in_german.shape
    assert in_german[:85, :, 0].any(axis=1).sum() > 70
    assert not any(sprite.overflows(LAPTOP) for dial in dials for sprite in dial.backdrop)
