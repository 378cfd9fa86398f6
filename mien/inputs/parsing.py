"""YAML 1.2 text to a tree, within limits, and with plain words for the mistakes that people make."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from mien.inputs.problems import Problem, Problems
from mien.inputs.text import MEGABYTE, decode_file, read_bytes
from mien.inputs.tree import File, Node, Scalar

MAX_YAML_BYTES = MEGABYTE
MAX_DEPTH = 32
MAX_VALUES = 30_000
"""Counted with every alias expanded."""

_CURLY_QUOTES = tuple("“”„‘’‚")
_WORDS: dict[str, Scalar] = {"": None, "~": None, "null": None, "true": True, "false": False}
_DOUBLE_QUOTED = re.compile(r'(?:(?<=[:,-] )|(?<=\[))"([^"\n\\]*\\[^"\n]*)"(?= *(?:$|[,\]}#]))', re.MULTILINE)
_WINDOWS_PATH = re.compile(r"[A-Za-z]:\\.*|\.\.?\\.*|.*\\[^\\]+\.[A-Za-z]\w{1,3}|.*\\[^0abtnvfreNLP_xuU /].*")
_UNQUOTED_COLOR = re.compile(r": +(#[0-9a-fA-F]{6}|#[0-9a-fA-F]{3}) *(?:$|[,}#])")
_LOOKS_LIKE_TEXT = re.compile(r" #(?:[^\s#]| \d).*")  # a comment has a space and words after its #
_AFTER_BARE_KEY = re.compile(r"\s*[,}]")
_HINTS = {
    "mapping values are not allowed": "check the indentation, and put quotes around text that holds a colon.",
    "quoted scalar": "close the quotes. Around a path with backslashes, use single quotes.",
    "flow": "check that every [ and { is closed, and put quotes around text that holds , : # [ or {.",
    "character '`'": "remove the ``` lines of copied Markdown, or put quotes around text that begins with `.",
    "cannot start any token": "put quotes around text that begins with a sign such as @ or %.",
    "simple key": "write `key: value`, with a space after the colon.",
}


def parse_yaml(path: Path, problems: list[Problem]) -> Node:
    """Read a file. What spoils one value is added to `problems`; what spoils the whole file is raised."""
    file = decode_file(read_bytes(path, limit=MAX_YAML_BYTES), path)
    builder = _Builder(file, problems)
    try:
        return builder.document()
    except YAMLError as error:
        raise Problems([*problems, *_syntax_problems(error, file)]) from None


def _as_meant(text: str) -> str:
    """Undo what word processors do to spaces, and keep the backslashes of a path in double quotes."""

    def requoted(match: re.Match[str]) -> str:
        is_path = "\\\\" not in match[1][2:] and _WINDOWS_PATH.fullmatch(match[1])
        return "'{}'".format(match[1].replace("'", "''")) if is_path else match[0]

    text = re.sub(r"(?m)^[ \xa0]+|(?<=[:,-])\xa0+", lambda spaces: " " * len(spaces[0]), text)
    text = "\n".join(line.rstrip(" \t\xa0") for line in text.split("\n"))
    return _DOUBLE_QUOTED.sub(requoted, text)


def _plain_value(text: str) -> Scalar:
    """As YAML 1.2 has it, so `no` is a word; but `007` and `0x378` stay as typed until a number is wanted."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if re.fullmatch(r"[-+]?(0|[1-9][0-9]{0,18})", text):
        return int(text)
    if re.fullmatch(r"[-+]?((0|[1-9][0-9]{0,18})(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,2})?", text):
        return float(text)
    return text


class _Builder:
    """Builds from the parser's events, so that depth and aliases are bounded before they can cost anything."""

    def __init__(self, file: File, problems: list[Problem]) -> None:
        self.file, self.problems = file, problems
        self.text = _as_meant(file.text)
        self.lines = self.text.split("\n")
        self.events = iter(YAML(typ="safe", pure=True).parse(self.text))
        self.anchors: dict[str, Node] = {}
        self.count = 0
        self.decimals: set[Node] = set()

    def document(self) -> Node:
        roots = [
            self.node(next(self.events), 0) for event in self.events if isinstance(event, events.DocumentStartEvent)
        ]
        roots = [root for root in roots if root.value is not None]
        if not roots:
            raise self.refusal(1, "the file is empty.", "start from a copy made by `mien new`.")
        if len(roots) > 1:
            raise self.refusal(roots[1].line, "a second document begins here.", "remove the --- above this line.")
        return roots[0]

    def refusal(self, line: int, cause: str, fix: str) -> Problems:
        return Problems([*self.problems, self.file.problem(line, cause, fix)])

    def admit(self, line: int, depth: int) -> None:
        self.count += 1
        if depth > MAX_DEPTH:
            raise self.refusal(line, f"values are nested deeper than the limit of {MAX_DEPTH}.", "nest them less.")
        if self.count > MAX_VALUES:
            cause = f"with its aliases expanded, the file passes the limit of {MAX_VALUES:,} values."
            raise self.refusal(line, cause, "use fewer aliases, and put long lists of conditions in a table.")

    def node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        self.admit(line, depth)
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                cause = f"the alias *{event.anchor} has no finished &{event.anchor} above it."
                raise self.refusal(line, cause, "define it first, or put quotes around text that begins with *.")
            return self.copy(self.anchors[event.anchor], line, depth)
        if isinstance(event, events.ScalarEvent):
            node = self.scalar(event, line)
        elif isinstance(event, events.SequenceStartEvent):
            node = Node(self.sequence(depth + 1), self.file, line)
        else:
            node = Node(self.mapping(depth + 1), self.file, line)
        node.replaces = event.tag == "!replace"
        if event.tag == "tag:yaml.org,2002:str":
            node.value = node.text
        elif event.tag and not node.replaces:
            self.problems.append(node.problem(f"the tag {event.tag} is unknown.", "remove it, or quote the text."))
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def copy(self, node: Node, line: int, depth: int) -> Node:
        self.admit(line, depth)
        if isinstance(node.value, dict):
            return node.holding({key: self.copy(child, line, depth + 1) for key, child in node.value.items()})
        if isinstance(node.value, list):
            return node.holding([self.copy(child, line, depth + 1) for child in node.value])
        return node.holding(node.value)

    def scalar(self, event: Any, line: int) -> Node:
        text = event.value
        if event.style:
            return Node(text, self.file, line, text)
        node = Node(_plain_value(text), self.file, line, text)
        start = event.start_mark.index
        if text.startswith(_CURLY_QUOTES):
            self.problems.append(node.problem(*_CURLY))
        elif re.fullmatch(r"\d,\d", self.text[max(start - 2, 0) : start + 1]):
            self.decimals.add(node)  # inside brackets, YAML splits `1,5 s` at its comma
        if isinstance(node.value, str) and (lost := _LOOKS_LIKE_TEXT.match(self.text, event.end_mark.index)):
            self.warn_of_cut(node, "# begins a comment", text + lost[0])
        return node

    def warn_of_cut(self, node: Node, why: str, whole: str) -> None:
        cause = f'this is read as "{node.text}" alone, because {why}.'
        self.file.warnings.append(node.problem(cause, f'if the rest belongs to it, use quotes: "{whole}".'))

    def sequence(self, depth: int) -> list[Node]:
        items: list[Node] = []
        while not isinstance(event := next(self.events), events.SequenceEndEvent):
            item = self.node(event, depth)
            has_unit = item in self.decimals and re.fullmatch(r"\d+ ?[A-Za-z%°]+", item.text)
            if not (has_unit and items and _join_decimal(items[-1], item)):
                items.append(item)
        return items

    def mapping(self, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        previous = None
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            key, value = self.node(event, depth), self.node(next(self.events), depth)
            value.line = key.line
            if key in self.decimals and value.value is None and previous and _join_decimal(previous, key):
                continue
            if previous and previous.text and key.text and self.lacks_colon(event):
                self.warn_of_cut(previous, "inside { } a comma ends a value", f"{previous.text}, {key.text}")
            if value.value is None and not value.text and (color := _UNQUOTED_COLOR.search(self.lines[key.line - 1])):
                self.problems.append(value.problem(*_color(color[1])))
            elif not key.text:
                self.problems.append(key.problem("a key must be a word.", "look for a stray colon or bracket."))
            elif key.text == "<<":
                for source in value.value if isinstance(value.value, list) else [value]:
                    merged = {**source.value, **merged} if isinstance(source.value, dict) else merged
            elif key.text in entries:
                cause = f"duplicate key {key.text}: it is already set on line {entries[key.text].line}."
                self.problems.append(key.problem(cause, "remove or rename one of the two."))
            else:
                entries[key.text] = value
            previous = value
        return merged | entries

    def lacks_colon(self, key: Any) -> bool:
        """Inside { }, YAML takes a word with no colon for a key that has no value."""
        return _AFTER_BARE_KEY.match(self.text, key.end_mark.index) is not None


def _join_decimal(whole: Node, fraction: Node) -> bool:
    if not re.search(r"(?<![\w.,])\d+$", whole.text):
        return False
    whole.value = whole.text = f"{whole.text},{fraction.text}"
    return True


_CURLY = ("curly quotes are not quotes in YAML.", 'retype them as straight quotes ("), or put straight ones around.')


def _color(color: str) -> tuple[str, str]:
    return f"{color} is read as a comment, because it begins with #.", f'write "{color}", with the quotes.'


def _syntax_problems(error: YAMLError, file: File) -> list[Problem]:
    lines = file.lines
    if isinstance(error, ReaderError):
        line = _as_meant(file.text).count("\n", 0, error.position) + 1
        return [file.problem(line, f"there is an invisible character, U+{error.character:04X}.", "retype the line.")]
    if not isinstance(error, MarkedYAMLError) or error.problem_mark is None:
        return [file.problem(1, f"this is not YAML: {error}")]
    last = min(error.problem_mark.line + 1, len(lines))
    words = f"{error.context or ''} {error.problem}"
    unclosed = error.context_mark and ("flow" in words or "scanning" in words)
    first = min(error.context_mark.line + 1, last) if unclosed else last
    if "\t" in lines[last - 1]:
        tabbed = [number for number, text in enumerate(lines, 1) if re.match(r" *\t.*\S", text) or number == last]
        return [file.problem(line, "YAML does not allow a tab here.", "replace it with spaces.") for line in tabbed]
    for line in range(first, last + 1):
        if color := _UNQUOTED_COLOR.search(lines[line - 1]):
            return [file.problem(line, *_color(color[1]))]
        if any(quote in lines[line - 1] for quote in "“”„‘"):
            return [file.problem(line, *_CURLY)]
    fix = next((hint for sign, hint in _HINTS.items() if sign in words), "line it up with the lines of its level.")
    cause = "its indentation fits no line above" if "<block" in words else error.problem
    return [file.problem(first, f"this is not valid YAML: {cause}.", fix)]
