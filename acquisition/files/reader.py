"""From a path to a recording: choose the format's reader, and turn each failure into one line."""

from pathlib import Path

from acquisition.channels import listing
from acquisition.errors import AcquisitionError
from acquisition.files.finder import FORMATS, find_recordings, format_of
from acquisition.files.settings import FileSettings
from acquisition.files.signals import Signals
from acquisition.recording import Recording
from acquisition.settings import MarkerSettings, SourceSettings

# The parts of a recording that people open in place of its header.
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def read_recording(
    path: Path,
    source: SourceSettings = SourceSettings(),  # noqa: B008 (frozen)
    markers: MarkerSettings = MarkerSettings(),  # noqa: B008
    file: FileSettings = FileSettings(),  # noqa: B008
) -> Recording:
    """Read a file in any known format, or a folder that holds one recording."""
    path = _resolve(Path(path))
    kind = format_of(path)
    if kind is None:
        raise AcquisitionError(f"{path}: not a known kind of recording; the endings are {' '.join(FORMATS)}")
    try:
        if not path.stat().st_size:
            raise AcquisitionError("the file is empty")
        if kind == "XDF":
            from acquisition.xdf.reader import read_xdf

            return read_xdf(path, source, markers)
        from acquisition.files.assemble import assemble
        from acquisition.files.bids import apply_sidecars

        signals = _read_signals(path, kind, source, markers, file)
        apply_sidecars(signals, path, markers, file)
        return assemble(signals, source, markers, file, path)
    except AcquisitionError as error:
        message = str(error)
    except ImportError as error:
        message = f"a library that reads {kind} files is missing ({error}); install erpscope again"
    except MemoryError:
        message = "it does not fit in memory; choose channels in source.channels, or split the recording"
    except Exception as error:  # On a damaged file, the libraries throw whatever their parsing runs into.
        if isinstance(error, OSError) and error.filename and error.strerror:
            raise AcquisitionError(f"{error.filename}: {error.strerror}") from error
        detail = " ".join(f"{type(error).__name__}: {error}".split())[:240]
        raise AcquisitionError(f"{path}: it is damaged, or not in the {kind} format ({detail})") from error
    raise AcquisitionError(message if message.startswith((path.name, str(path))) else f"{path}: {message}")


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
    header = _HEADERS.get(path.suffix.lower())
    return path.with_suffix(header) if header and path.with_suffix(header).is_file() else path


def _read_signals(
    path: Path, kind: str, source: SourceSettings, markers: MarkerSettings, file: FileSettings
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
    from acquisition.files.mne_formats import read_with_mne

    return read_with_mne(path, kind)
