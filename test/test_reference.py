import runpy
from pathlib import Path


def test_the_reference_page_is_what_the_code_gives():
    tool = runpy.run_path(str(Path(__file__).parents[1] / "tools" / "write_reference.py"))
    assert tool["PAGE"].read_text(encoding="utf-8") == tool["reference"](), "run `make config`"
