import errno

import pytest

from idisra_core.errors import InputError
from idisra_core.output import atomic_csv, atomic_text, refuse_overwriting


def test_text_never_becomes_a_formula_and_numbers_stay_numbers(tmp_path):
    with atomic_csv(tmp_path / "out.csv", ["=a"]) as write_row:
        write_row(["=1+1", "@x", "-A1", "-1.5", -2.5, float("nan"), None])
    assert (tmp_path / "out.csv").read_text() == "'=a\n'=1+1,'@x,'-A1,-1.5,-2.5,,\n"


def test_a_full_disk_is_told_with_the_file_and_leaves_nothing(tmp_path):
    with (
        pytest.raises(InputError, match=r"out\.csv: cannot be written: No space"),
        atomic_text(tmp_path / "out.csv"),
    ):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert not list(tmp_path.iterdir())


def test_an_input_is_not_overwritten_under_another_name(tmp_path):
    (tmp_path / "log.csv").touch()
    (tmp_path / "link.csv").symlink_to("log.csv")
    refuse_overwriting(tmp_path / "new.csv", tmp_path / "log.csv")
    with pytest.raises(InputError, match="is one of the inputs"):
        refuse_overwriting(tmp_path / "link.csv", None, tmp_path / "log.csv")
