from app.live.operator_log import OperatorLog
from app.live.participants import next_id
from app.live.terminal_input import polled_lines
from app.results.run_info import alarm_spans
from erpscope_common.messages import Message

SILENCE = Message("eeg_silent", "No EEG is coming in.")


def test_a_cleared_alarm_is_told_in_the_past_with_its_times():
    now_s, entries = [0], []
    log = OperatorLog(lambda *entry: entries.append(entry), lambda: now_s[0])
    for start_s, end_s in (62, 70), (185, 187):
        now_s[0] = start_s
        log.alarm("silence", SILENCE, past="no EEG came in")
        now_s[0] = end_s
        log.clear("silence")
    log.alarm("disk", Message("disk_full", "The disk is full."))
    assert entries[-2] == ("cleared", "From 1:02 to 1:10 and from 3:05 to 3:07, no EEG came in.", "silence")
    spans = [(span.code, span.start_s, span.end_s) for span in alarm_spans(log.messages)]
    assert spans == [("eeg_silent", 62, 70), ("eeg_silent", 185, 187), ("disk_full", 187, None)]


def test_the_recorder_is_loudest_and_lost_data_cannot_be_dismissed():
    log = OperatorLog(lambda *entry: None, lambda: 0)
    log.alarm("box", Message("box_lost", "The box is gone."))
    log.alarm("silence", SILENCE, lasting=True)
    log.alarm("recorder", Message("recorder_failed", "Nothing is recorded."), lasting=True)
    assert [alarm.code for alarm in log.alarms] == ["recorder_failed", "eeg_silent", "box_lost"]
    log.dismiss()
    assert ([alarm.code for alarm in log.alarms], log.dismissable) == (
        ["recorder_failed", "eeg_silent"],
        False,
    )


def test_the_next_id_is_new_whatever_its_case():
    assert next_id("P09", ["P09", "p10"]) == "P11"
    assert next_id("site2-007b", []) == "site2-008b"
    assert next_id("pilot", []) == ""


def test_a_windows_console_is_polled_and_its_line_edited():
    keys = list("snx\beezed\xe0H\rq\r")
    shown = []
    lines = polled_lines(lambda: keys, lambda: keys.pop(0), shown.append)
    assert (next(lines), next(lines)) == ("sneezed", "q")
    assert "".join(shown) == "snx\b \beezed\r\nq\r\n"
