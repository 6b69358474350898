import os
import threading

import pytest

from idisra_core.errors import InputError
from idisra_core.text import read_text

TEXT = "Bad Kösen – Süd\nzwei\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "file").write_bytes(content)
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_usual_encoding_gives_the_same_text(saved, encoding, line_end):
    assert read_text(saved(TEXT.replace("\n", line_end).encode(encoding))) == TEXT


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_is_known_without_its_mark(saved, encoding):
    assert read_text(saved(TEXT.encode(encoding))) == TEXT


def test_another_code_page_is_refused_until_it_is_named(saved):
    path = saved("station\nМосква\n".encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2: .*--encoding"):
        read_text(path)
    assert read_text(path, "cp1251") == "station\nМосква\n"


def test_xml_names_its_own_code_page(saved):
    text = '<?xml version="1.0" encoding="windows-1251"?><a>Москва</a>'
    assert read_text(saved(text.encode("cp1251"))) == text


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        ("ä\nö\nü\n".encode() + b"\xe4", None, "line 4: is neither"),
        (b"PK\x03\x04....", None, "save it as CSV"),
        ("abc".encode("utf-16")[:-1], None, "not valid utf-16"),
        (b"abc", "zip", "not a known encoding"),
    ],
)
def test_what_is_not_text_is_refused(saved, content, encoding, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(content), encoding)


def test_the_size_limit_holds(saved):
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read_text(saved(b"x" * (2**20 + 1)), max_bytes=2**20)


def test_a_pipe_is_read(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    writer = threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[TEXT.encode("cp1252")])
    writer.start()
    assert read_text(tmp_path / "pipe") == TEXT
    writer.join()
