import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from rclpy.validate_namespace import validate_namespace

from idisra_core.address import child_address


@pytest.mark.parametrize(
    ("id", "token"),
    [("A1", "A1"), ("bad_koesen", "bad_koesen"), ("010", "n010"), ("Bad Kösen", "bad_koesen_x")],
)
def test_addresses_stay_readable(id, token):
    assert child_address("/j", id).startswith(f"/j/{token}")


def test_ids_that_look_alike_get_different_addresses():
    ids = [
        "N 1",
        "N-1",
        "N_1",
        "n_1",
        "1",
        "n1",
        "Köln",
        "Koeln",
        "koeln",
        "東京",
        "大阪",
        "_",
        "-",
    ]
    ids += ["a" * 60 + "1", "a" * 60 + "2"]
    ids.append(child_address("", "Köln")[1:])
    assert len({child_address("", id) for id in ids}) == len(ids)


@pytest.mark.parametrize("word", ["trains", "centre", "sim", "field", "link", "signal_status"])
def test_reserved_words_are_avoided(word):
    assert child_address("", word) != f"/{word}"


@given(st.text(min_size=1, max_size=80))
@example("9" * 80)
@example("a__b")
def test_four_levels_of_any_name_are_a_ros_namespace(id):
    address = ""
    for _ in range(4):
        address = child_address(address, id)
    assert validate_namespace(address)
    assert address.count("/") == 4
    assert "__" not in address
