import pytest

from mien.inputs.errors import InputError
from mien.inputs.text import decode_file, read_text

TEXT = "name: café Größe\nnote: 5 µV\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Glück Käse Größe", "cp1252"),
        ("radość smutek złość", "cp1250"),
        ("улыбка радость страх", "cp1251"),
        ("barış güneş ölüm", "cp1254"),
        ("微笑 快乐 悲伤 太阳", "gbk"),
        ("えがお 太陽 悲しみ", "cp932"),
        ("행복 공포 미소", "cp949"),
        ("geërgerd", "cp1252"),
    ],
)
@pytest.mark.parametrize("computers_page", ["cp1252", "cp1251", "UTF-8"])
def test_a_windows_code_page_is_read_on_any_computer(tmp_path, monkeypatch, words, encoding, computers_page):
    monkeypatch.setattr("locale.getencoding", lambda: computers_page)
    text = "condition;word\n" + "".join(f"a;{word}\n" for word in words.split())
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("rõõm üllatus", "cp1257"),
        ("ยิ้ม เศร้า", "cp874"),
        ("快樂 悲傷", "cp950"),
        ("똠방각하", "cp949"),
        ("vui đi ăn", "cp1258"),
    ],
)
def test_a_page_that_passes_for_western_is_read_where_windows_writes_it(tmp_path, monkeypatch, words, encoding):
    monkeypatch.setattr("locale.getencoding", lambda: encoding)
    text = f"version: 1\nname: my-task\ninstructions: {words}\n"
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize("words", ["äiti hyvä", "château", "µV", "µS"])
def test_a_few_western_letters_in_a_yaml_file(tmp_path, words):
    text = f"version: 1\nname: my-task\ninstructions: {words}\ntrial:\n  - show: fixation\n"
    (tmp_path / "a").write_bytes(text.encode("cp1252"))
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize("words", ["così perché caffè è felicità però", "irmã"])
def test_western_letters_that_pass_for_others_are_shown_as_they_were_read(tmp_path, words):
    file = decode_file(f"version: 1\nname: my-task\ninstructions: {words}\n".encode("cp1252"), tmp_path / "a")
    (warning,) = file.warnings
    assert f'reads "{file.lines[2].split()[1]}"' in warning.cause


def test_the_whole_file_decides_and_not_its_beginning(tmp_path):
    text = "a,b\n" * 100_000 + "é\n"
    (tmp_path / "a").write_bytes(text.encode() + b"\x1a")
    assert read_text(tmp_path / "a") == text


def test_a_picture_is_no_text(tmp_path):
    (tmp_path / "a").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    with pytest.raises(InputError, match="not a text file"):
        read_text(tmp_path / "a")


def test_a_folder_a_missing_file_and_a_large_one_are_named(tmp_path):
    (tmp_path / "large").write_bytes(b"a" * 101)
    for name, message in (("", "is a folder"), ("absent", "no such file"), ("large", "over the limit")):
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name, limit=100)
