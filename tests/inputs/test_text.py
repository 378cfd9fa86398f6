import pytest

from mien.inputs.errors import InputError
from mien.inputs.text import read_text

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
    ],
)
@pytest.mark.parametrize("rows_of_numbers", [0, 300])
def test_a_windows_code_page_is_read(tmp_path, words, encoding, rows_of_numbers):
    text = "condition;word\n" + "".join(f"a;{word}\n" for word in words.split())
    text += "".join(f"b;{number / 7:.3f}\n" for number in range(rows_of_numbers))
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "a") == text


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
