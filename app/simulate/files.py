"""The files that `erpscope simulate` writes."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from app.results.report.sections import write_page
from app.results.safe_text import safe_name
from app.results.whole_files import DRAFT_SUFFIX, FileSet, json_text
from app.simulate.study import SimulationResult
from processing.simulation.signals import Simulated

FORMAT_VERSION = 1
EVENT_LABEL = "stimulus"


def write_findings(folder: Path, findings: Sequence[SimulationResult], seeds: Sequence[int]) -> None:
    """simulate.json, a PNG for each experiment, and report.html."""
    experiments = {finding.section.name: finding.numbers for finding in findings}
    content = {"format_version": FORMAT_VERSION, "seeds": list(seeds), "experiments": experiments}
    sections = [finding.section for finding in findings]
    with FileSet(folder) as files:
        for section in sections:
            if section.figure:
                section.figure.savefig(files.draft(f"{section.name}.png"), format="png", dpi=150)
        files.draft("simulate.json").write_text(json_text(content, indent=2), encoding="utf-8")
    lead = f"Simulated EEG, seed {seeds[0]}."
    if len(seeds) > 1:
        lead += f" Figures show the first run. Tables cover all {len(seeds)}, and ± is the SD over runs."
    write_page(folder, "The papers' simulations", lead, sections)


def write_recordings(folder: Path, finding: SimulationResult) -> None:
    """Each scenario's first run as a FIF file."""
    for label, make in finding.recordings.items():
        words = label.lower().replace(":", "").replace(",", "").split()
        name = "-".join([finding.section.name, *(word for word in words if word != finding.section.name)])
        _write_fif(folder / f"{safe_name(name)}_raw.fif", make())


def _write_fif(path: Path, recording: Simulated) -> None:
    import mne

    info = mne.create_info(list(recording.channels), recording.rate_hz, "eeg")
    info["description"] = "Simulated by erpscope"
    raw = mne.io.RawArray(recording.data_uv * 1e-6, info, verbose="error")
    raw.set_annotations(mne.Annotations(recording.onsets / recording.rate_hz, 0, EVENT_LABEL))
    # MNE insists on the ending .fif, so here the draft is a folder.
    with TemporaryDirectory(DRAFT_SUFFIX, dir=path.parent) as drafts:
        raw.save(Path(drafts, path.name), verbose="error")
        Path(drafts, path.name).replace(path)
