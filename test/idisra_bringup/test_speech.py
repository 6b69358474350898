import shlex
import time
from contextlib import closing

import pytest

from bench import Bench
from idisra.msg import Announcement
from idisra_bringup.speech import Speaker
from idisra_core.control.terms import ANNOUNCEMENT
from idisra_core.errors import InputError


def speak(command, text, is_done):
    bench, warnings = Bench(), []
    with closing(Speaker(command, warnings.append)) as speaker:
        speaker.listen(bench.port, ["/j/s"])
        bench.publish(ANNOUNCEMENT, "/j/s", Announcement(text=text))
        deadline_s = time.monotonic() + 30
        while not is_done(warnings):
            assert time.monotonic() < deadline_s
            time.sleep(0.02)
    return warnings


def test_the_program_gets_the_text_as_it_is(tmp_path):
    heard, text = tmp_path / "heard it.txt", "--help; $HOME `date` Kösen"
    command = shlex.join(["tee", str(heard)])
    speak(command, text, lambda _: heard.exists() and heard.read_bytes())
    assert heard.read_text(encoding="utf-8") == text + "\n"


def test_a_program_that_fails_is_told_of():
    assert "exit status 1" in speak("false", "words", bool)[0]


@pytest.mark.parametrize("command", ["", "no-such-speech-program", "tee 'unclosed"])
def test_a_bad_command_is_bad_input(command):
    with pytest.raises(InputError, match="--speak"):
        Speaker(command, print)
