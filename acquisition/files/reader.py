"""From a path to a recording: choose the format's reader, and turn each failure into one line."""

from pathlib import Path
from typing import Any

from acquisition.channels import listing
from acquisition.errors import AcquisitionError, _SamplesDoNotFit
from acquisition.files._own_tables import own_table
from acquisition.files.finder import RUN_FILE, find_recordings, format_filters, format_of
from acquisition.files.settings import FileSettings
from acquisition.files.signals import Signals
from acquisition.recording import Recording
from acquisition.settings import MarkerSettings, SourceSettings

# The parts of a recording that people open in place of its header.
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set", ".dap": ".dat", ".rs3": ".dat", ".dpa": ""}
_WITH_EPOCHS = ("FIF", "EEGLAB")
_EPOCH_MARGIN_S = 0.5


def read_recording(
    path: Path,
    source: SourceSettings = SourceSettings(),  # noqa: B008 (frozen)
    markers: MarkerSettings = MarkerSettings(),  # noqa: B008
    file: FileSettings = FileSettings(),  # noqa: B008
    epoch_margin_s: float = _EPOCH_MARGIN_S,
) -> Recording:
    """Read a file in any known format, or a folder that holds one recording.

    A file's cut-out epochs are laid end to end, each mirrored at its ends by `epoch_margin_s`.
    """
    path = _resolve(Path(path))
    kind = format_of(path)
    if kind is None:
        raise AcquisitionError(f"{path}: {_why_unknown(path)}")
    try:
        if path.is_file() and not path.stat().st_size:
            raise AcquisitionError("the file is empty")
        if what := own_table(path):
            run = path.with_name(RUN_FILE)
            advice = run.name + " beside it" if run.is_file() else "the recording"
            raise AcquisitionError(f"it holds {what}, and no EEG recording; open {advice}")
        if kind == "XDF":
            from acquisition.xdf.reader import read_xdf

            return read_xdf(path, source, markers)
        from acquisition.files.assemble import assemble
        from acquisition.files.bids import apply_sidecars

        signals = _read_signals(path, kind, source, markers, file, epoch_margin_s)
        apply_sidecars(signals, path, markers, file)
        return assemble(signals, source, markers, file, path)
    except _SamplesDoNotFit as error:
        raise _SamplesDoNotFit(f"{path}: {error}") from None
    except AcquisitionError as error:
        message = str(error)
    except ImportError as error:
        message = f"a library that reads {kind} files is missing ({error}); install erpscope again"
    except MemoryError:
        message = "it does not fit in memory; choose channels in source.channels, or split the recording"
        raise _SamplesDoNotFit(f"{path}: {message}") from None
    except Exception as error:  # On a damaged file, the libraries throw whatever their parsing runs into.
        if isinstance(error, OSError) and error.filename and error.strerror:
            raise AcquisitionError(f"{error.filename}: {error.strerror}") from error
        detail = " ".join(f"{type(error).__name__}: {error}".split())[:240]
        raise AcquisitionError(f"{path}: it is damaged, or not in the {kind} format ({detail})") from error
    raise AcquisitionError(message if message.startswith((path.name, str(path))) else f"{path}: {message}")


def epoch_span_s(path: Path) -> tuple[float, float] | None:
    """The start and the end of the epochs that a file holds. None for any other file, damaged ones too."""
    try:
        path = _resolve(Path(path))
        kind = format_of(path)
        if kind not in _WITH_EPOCHS:
            return None
        from acquisition.files._epochs import span_in_file

        return span_in_file(path, kind)
    except Exception:  # Reading the file will name the cause.
        return None


def recording_from_mne(
    data: Any,
    source: SourceSettings,
    markers: MarkerSettings,
    file: FileSettings,
    epoch_margin_s: float = _EPOCH_MARGIN_S,
) -> Recording:
    """The recording in an `mne.io.Raw` or an `mne.Epochs`, as if it were read from a file.

    It is not changed.
    """
    import mne

    from acquisition.files.assemble import assemble
    from acquisition.files.mne_formats import from_epochs, from_raw

    if isinstance(data, mne.BaseEpochs):
        # Loading drops the bad ones, which must not happen to the caller's.
        epochs = data if data.preload else data.copy().load_data()
        signals = from_epochs(epochs, round(epoch_margin_s * epochs.info["sfreq"]))
    else:
        signals = from_raw(data)
    return assemble(signals, source, markers, file, None)


def _why_unknown(path: Path) -> str:
    if path.suffix.lower() in _HEADERS:
        return f"its header file, such as {path.stem}{_HEADERS[path.suffix.lower()]}, must lie beside it"
    endings = " ".join(pattern[1:] for pattern in format_filters()[0][1] if pattern.startswith("*"))
    return f"not a known kind of recording; the endings are {endings} .mff"


def _resolve(path: Path) -> Path:
    if path.is_dir():
        found = find_recordings(path)
        if not found:
            raise AcquisitionError(f"{path}: this folder holds no recording")
        if len(found) > 1:
            names = listing([each.name for each in found], 4)
            raise AcquisitionError(f"{path}: this folder holds {len(found)} recordings; name one of {names}")
        return found[0]
    if not path.is_file():
        raise AcquisitionError(f"{path}: {'not an ordinary file' if path.exists() else 'no such file'}")
    if format_of(path.parent) == "EGI":
        return path.parent
    header = _HEADERS.get(path.suffix.lower())
    return path.with_suffix(header) if header is not None and path.with_suffix(header).is_file() else path


def _read_signals(
    path: Path,
    kind: str,
    source: SourceSettings,
    markers: MarkerSettings,
    file: FileSettings,
    epoch_margin_s: float,
) -> Signals:
    if kind == "table":
        from acquisition.files.table import read_table

        return read_table(path, source, markers, file)
    if kind == "MATLAB":
        from acquisition.files.matlab import read_matlab

        return read_matlab(path, source, markers, file)
    if kind in ("EDF", "BDF"):
        from acquisition.files.edf import read_edf

        return read_edf(path, source)
    if epoch_span_s(path):
        from acquisition.files._epochs import read_epochs

        return read_epochs(path, kind, epoch_margin_s)
    from acquisition.files.mne_formats import read_with_mne

    return read_with_mne(path, kind)
