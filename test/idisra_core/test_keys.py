import shutil

import pytest

from idisra_core.errors import InputError
from idisra_core.keys import KeyFolder, make_keys

A, B, C = "/j/s/a", "/j/s/a:stand_in", "/trains/unit_1"


def test_each_pair_of_nodes_has_a_key_of_its_own(tmp_path):
    make_keys(tmp_path, [A, B, C])
    keys = KeyFolder(tmp_path)
    assert keys[A].key_with(C) == keys[C].key_with(A) != keys[B].key_with(C)
    assert keys[A].key_with("/stranger") is None
    assert {path.stat().st_mode & 0o777 for path in tmp_path.rglob("*.key")} == {0o600}


def test_more_nodes_can_be_added_and_the_old_keys_stay(tmp_path):
    make_keys(tmp_path, [A, B])
    before = KeyFolder(tmp_path)[A].key_with(B)
    assert make_keys(tmp_path, [A, B, C]) == 1
    assert KeyFolder(tmp_path)[A].key_with(B) == before


def test_a_computer_holds_only_the_keys_that_it_was_given(tmp_path):
    make_keys(tmp_path, [A, C])
    shutil.rmtree(tmp_path / "private" / "j")
    assert list(KeyFolder(tmp_path)) == [C]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nonsense", "is not a key file"),
        ('{"version": 2}', "version 1 only"),
        ('{"version": 1, "key": "00"}', "64 hexadecimal digits"),
        ('{"version": 1, "key": "%s"}' % ("ab" * 32), "does not belong"),
    ],
)
def test_a_bad_key_file_is_named(tmp_path, text, message):
    make_keys(tmp_path, [C])
    (tmp_path / "private/trains/unit_1/node.key").write_text(text)
    with pytest.raises(InputError, match=rf"node\.key.*{message}"):
        KeyFolder(tmp_path)[C]
