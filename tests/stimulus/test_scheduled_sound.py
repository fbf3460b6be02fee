"""A sound stays on its onset when the callback that started it was late. Time is simulated."""

from types import SimpleNamespace

import numpy as np
import pytest

from stimulus.devices import scheduled_sound

RATE_HZ, BLOCK = 48_000, 480


def play(monkeypatch, start_error_s=0.0, late_blocks=(), dropout=(0, 0.0), follows=True):
    """How long after its onset the sound really played, and how long after it the take says."""
    clock = SimpleNamespace(time_s=0.0)
    monkeypatch.setattr(scheduled_sound, "now_s", lambda: clock.time_s)
    monkeypatch.setattr(scheduled_sound, "offset_s", lambda _: 1000)
    voice = SimpleNamespace(handle=1)
    voice.fill_buffer = lambda buffer: setattr(voice, "buffer", buffer)
    voice.start = lambda when, **_: setattr(voice, "zero_s", when - 1000 + start_error_s)
    ptb = SimpleNamespace(GetSecs=None, PsychPortAudio=lambda *arguments: voice.fill_buffer(arguments[3]))
    sound = scheduled_sound.ScheduledSound(ptb, voice, np.ones((4800, 2), np.float32), 0.26, RATE_HZ, 0.06)

    heard_s = []
    for number, first in enumerate(range(0, len(voice.buffer), BLOCK)):
        block_s = voice.zero_s + first / RATE_HZ + dropout[1] * (number >= dropout[0])
        heard_s += list(block_s + np.flatnonzero(voice.buffer[first : first + BLOCK, 0]) / RATE_HZ)
        clock.time_s = block_s - 0.01
        voice.status = {
            "Active": first + BLOCK < len(voice.buffer),
            "ElapsedOutSamples": first + BLOCK,
            "CurrentStreamTime": 1000 + block_s + BLOCK / RATE_HZ + 0.007 * (number in late_blocks),
        }
        if follows:
            sound.follow()
    assert len(heard_s) == 4800
    return heard_s[0] - 0.26, sound.started_s() - 0.26


@pytest.mark.parametrize("start_error_s", [-0.008, 0, 0.02])
def test_late_callbacks_do_not_move_the_sound(monkeypatch, start_error_s):
    delays_s = play(monkeypatch, start_error_s, late_blocks=(0, 1, 7, 12, 13, 19, 20, 21))
    assert delays_s == pytest.approx((0, 0), abs=1e-4)


def test_a_dropout_too_late_to_mend_is_reported(monkeypatch):
    assert play(monkeypatch, dropout=(18, 0.04)) == pytest.approx((0.04, 0.04), abs=1e-4)


def test_the_sound_plays_even_if_nothing_follows_it(monkeypatch):
    assert play(monkeypatch, -0.008, follows=False) == pytest.approx((-0.008, -0.008), abs=1e-4)
