"""Trial tables as people save them, and their mistakes."""

import contextlib
import csv
import hashlib
import unicodedata
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stimulus.errors import StimulusError
from stimulus.experiments import check_experiment, save_experiment
from stimulus.experiments.schedule import build_schedule
from tests.stimulus.tables import table_protocol, write_picture, write_sound

CLEAN = (
    "label,image,text,duration_s,repeats,correct,Größe\nface,é/a.png,,0.25,2,f,01\nword,,NA,0.5,1,none,1.10\n"
)


@pytest.fixture
def folder(tmp_path):
    for name in "a.png", "a10.png", "a2.png", ".hidden.png":
        write_picture(tmp_path / "é" / name)
    (tmp_path / "é" / "Thumbs.db").write_text("no picture")
    (tmp_path / "text.png").write_text("no picture")
    write_sound(tmp_path / "a.wav")
    write_sound(tmp_path / "long.wav", length_s=3)
    write_sound(tmp_path / "loud.wav", amplitudes=(2,), subtype="FLOAT")
    write_sound(tmp_path / "surround.wav", amplitudes=(0.1,) * 6)
    return tmp_path


def contents(protocol):
    schedule = build_schedule(protocol)
    return [(t.label, t.image, t.text, t.duration_s, t.details) for t in schedule]


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("cp1252"),
        "sep=;\r\n" + CLEAN.replace(",", ";").replace(";0.", ";0,").replace("\n", ";;\r\n"),
        "My study, with a label\n\n" + CLEAN.replace("label,image", " Label , IMAGE") + "\n,,,\n",
        CLEAN.replace("duration_s", "Duration (s)").replace("0.25", "250 ms").replace(",2,f", ",2.0,F"),
        CLEAN.replace("é/a.png", unicodedata.normalize("NFD", "É\\A.PNG")).replace(",01", ',="01"'),
        "".join(f"{index or ''},{line}\n" for index, line in enumerate(CLEAN.splitlines())),
    ],
)
def test_however_it_is_saved_a_table_gives_the_same_trials(folder, saved):
    def comparable(text):  # A file system that ignores case gives back the table's own spelling.
        return unicodedata.normalize("NFC", repr(contents(table_protocol(folder, text)))).casefold()

    assert comparable(saved) == comparable(CLEAN)


def test_a_workbook_is_read_from_the_sheet_that_has_labels(folder):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the study"])
    sheet = book.create_sheet()
    sheet.append(["label", "sound", "flash", "correct", "rating"])
    sheet.append([11, 1000.0, True, 1, 0.1 + 0.2])
    book.save(folder / "trials.xlsx")
    protocol = table_protocol(folder, "")
    protocol = replace(protocol, stimulus=replace(protocol.stimulus, table=str(folder / "trials.xlsx")))
    [trial] = build_schedule(protocol)
    assert (trial.label, trial.code, trial.frequency_hz, trial.flash) == ("11", 11, 1000, True)
    assert (trial.details.correct_key, dict(trial.details.columns)["rating"]) == ("1", "0.3")


@pytest.mark.parametrize("cell", ["é", "é/", "é/*", "É\\a*.png"])
def test_a_folder_or_a_wildcard_gives_a_row_for_each_picture(folder, cell):
    schedule = build_schedule(table_protocol(folder, f"label,image\nface,{cell}\n", order="fixed"))
    assert [trial.details.stim_file for trial in schedule] == ["é/a.png", "é/a2.png", "é/a10.png"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("label,image\nx,é/a.png\n\nx,é/a3.png", r'row 4: image "é/a3.png" is not there.*did you mean'),
        ("label,image\nx,text.png", "row 2: the picture text.png cannot be read"),
        ("label,image\nx,é/*.jpg", "row 2: .*gives no file"),
        ("label,sound\nx,text.png", "row 2: the sound text.png cannot be read"),
        ("label,sound\nx,surround.wav", "row 2: .*has 6 channels"),
        ("label,sound\nx,long.wav", "row 2: it lasts 3 s, but the next trial comes after 2 s"),
        ("label,sound\nx,a.wav\nx,loud.wav", "row 3: the sound loud.wav would clip.*volume to 0.49 or less"),
        ("label,sound,trial,delay_s\nx,500,1,\ny,500,1,0", "row 3: its sound would clip together"),
        ("label,sound\nx,1.000", "row 2: .*can be read in two ways"),
        ("label,imgae\nx,é", 'unknown column "imgae". Did you mean "image"'),
        ("label,text,duration\nx,y,1", 'unknown column "duration". Did you mean "duration_s"'),
        ("label,text,repeat\nx,y,1", 'Did you mean "repeats"'),
        ("label,picture\nx,é", r"needs a column image.*\(unknown columns: picture\)"),
        ("condition,text\nx,y", 'no column named "label"'),
        ("label,text,Text\nx,y,z", 'two columns named "text"'),
        ("label,text\nx,well, well", 'row 2 has "well" in a column with no name'),
        ("label,text\n", "no rows"),
        ("label,text\n,y", "row 2: it has no label"),
        ("label,text\nx,", "row 2: it presents nothing"),
        ("label,text,duration_s\nx,y,300", "for 300 ms write 0.3"),
        ("label,text,repeats\nx,y,1.5", "must be a whole number"),
        ("label,text,repeats\nx,y,100000\nx,z,1", "more than 100000 stimuli"),
        ("label,text,correct\nx,y,escape", 'row 2: correct "escape" is no key'),
        ("label,text,correct\nx,y,none", "name a key in experiment.keys"),
        ("label,text,delay_s\nx,y,0.5", "row 2: it has a delay_s, but no row before"),
        ("label,text,block\nx,y,Practice", "no trial besides practice"),
        ('label,text\nx,"y\nx,z\nx,w\n', "row 2: .*quote"),
        (b"PK\x03\x04 cut off", "no XLSX workbook"),
    ],
)
def test_a_mistake_is_named_with_its_row(folder, table, message):
    with pytest.raises(StimulusError, match=message):
        check_experiment(table_protocol(folder, table, stimulus={"volume": 1}), thorough=True)


@given(
    st.lists(
        st.lists(st.sampled_from(["", "1", "x", "é", "*", '"', "-1", "1e999", "..", "/", "f"]), max_size=6)
    )
)
def test_any_cells_give_a_schedule_or_a_plain_error(tmp_path_factory, rows):
    text = "label,text,sound,repeats,trial,correct\n" + "\n".join(map(",".join, rows))
    with contextlib.suppress(StimulusError):
        assert check_experiment(table_protocol(tmp_path_factory.mktemp("table"), text)).stimuli > 0


@pytest.mark.parametrize(
    ("table", "settings", "code"),
    [
        ("label,flash,repeats\nx,yes,9", {"stimulus": {"isi_s": (0.3, 0.3)}}, "fast_flashes"),
        ("label,text\nFace,x\nface,y", {}, "labels_differ_in_case"),
        ("label,text,trial,delay_s\nx,y,1,\nx,z,1,0", {}, "label_twice_at_once"),
        ("label,text\nx,#NAME?", {}, "table_has_error_value"),
        ("label,text\n#BEZUG!,y", {}, "table_has_error_value"),
        ("label,text\nx,y", {"stimulus": {"paradigm": "flash", "trials": 2}}, "table_not_used"),
        ("label,sound\nx,500\nTotal,500", {}, "table_has_total"),
        ("label,text\nx,y", {"stimulus": {"trials": 5}}, "table_resized"),
        ("label,text,correct,repeats\nx,y,f,2", {"stimulus": {"isi_s": (0.4, 0.4)}}, "response_window_cut"),
        ("label,text\nx,\U0010fffd", {}, "letters_missing"),
        ("label,text\nx,y", {"font": "No Such Font"}, "font_missing"),
        ("label,text\nx,é".encode("cp1252"), {}, "table_encoding"),
        (
            "label,text,correct\nx,y,f\nx,z,j",
            {"counterbalance": True, "words": {"instructions": "Press F"}},
            "instructions_not_counterbalanced",
        ),
    ],
)
def test_what_is_allowed_but_doubtful_gets_a_warning(tmp_path, table, settings, code):
    thorough = code.endswith("_missing")
    summary = check_experiment(table_protocol(tmp_path, table, **settings), thorough=thorough)
    assert [warning.code for warning in summary.warnings] == [code]


def test_a_run_keeps_its_table_its_schedule_and_a_checksum_of_each_file(folder, tmp_path_factory):
    protocol = table_protocol(folder, CLEAN)
    out = tmp_path_factory.mktemp("run")
    save_experiment(protocol, out)

    def rows(name):
        return list(csv.DictReader((out / name).read_text("utf-8").splitlines()))

    assert (out / "table.csv").read_bytes() == CLEAN.encode()
    digest = hashlib.sha256((folder / "é" / "a.png").read_bytes()).hexdigest()
    assert [(row["stim_file"], row["sha256"]) for row in rows("stimulus_files.csv")] == [("é/a.png", digest)]
    planned = [(trial.label, trial.onset_s) for trial in build_schedule(protocol)]
    assert [(row["label"], float(row["onset_s"])) for row in rows("schedule.csv")] == planned
    assert check_experiment(protocol).text == (
        "3 trials (2 face, 1 word), 6 s in all. "
        "Columns that are not erpscope's, and only go into the results: Größe."
    )


def test_a_mask_is_no_spreadsheet_error(tmp_path):
    assert check_experiment(table_protocol(tmp_path, "label,text\nx,####\nx,#!?\nx,#tag")).warnings == ()


@pytest.mark.parametrize("seed", range(4))
def test_the_summary_keeps_the_tables_order_and_tells_counts_from_codes(tmp_path, seed):
    protocol = table_protocol(tmp_path, "label,text,repeats\ndog,x,2\n11,y,2\ncat,z,2", seed=seed)
    assert check_experiment(protocol).text.startswith('6 trials (2 dog, 2 of "11", 2 cat)')


@pytest.mark.parametrize("saved_as", ["trials.xlsx", "trials.csv.txt"])
def test_a_table_that_was_saved_with_another_ending_is_pointed_out(tmp_path, saved_as):
    protocol = table_protocol(tmp_path, CLEAN)
    (tmp_path / "trials.csv").rename(tmp_path / saved_as)
    with pytest.raises(StimulusError, match=f"it is not there, but {saved_as} is"):
        check_experiment(protocol)
