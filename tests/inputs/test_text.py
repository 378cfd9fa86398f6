import pytest

from mien.inputs.errors import InputError
from mien.inputs.text import read_text

TEXT = "name: café Größe\nnote: 5 µV\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("a: 1\nword: улыбка\n".encode("cp1251"), r"line 2: .*code page is unknown"),
        ("沽骸".encode("gbk"), "code page is unknown"),
        (b"\xef\xbb\xbfa: 1\nb: \xe9\n", "line 2: the file begins as UTF-8 but is damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
)
def test_text_that_would_be_garbled_is_refused(tmp_path, data, message):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a")


def test_the_code_page_of_the_computer_itself_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    (tmp_path / "a").write_bytes("улыбка".encode("cp1251"))
    assert read_text(tmp_path / "a") == "улыбка"


def test_a_folder_a_missing_file_and_a_large_one_are_named(tmp_path):
    (tmp_path / "large").write_bytes(b"a" * 101)
    for name, message in (("", "is a folder"), ("absent", "no such file"), ("large", "over the limit")):
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name, limit=100)
