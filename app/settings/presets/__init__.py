"""The built-in presets. Each is a folder beside this file that holds an experiment.toml and what it names.

The file's first line is a comment that says what the preset is.
"""

from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from app.errors import UserError

PRESET_FILE = "experiment.toml"


@dataclass(frozen=True)
class Preset:
    name: str
    folder: Path

    @property
    def file(self) -> Path:
        return self.folder / PRESET_FILE

    @property
    def summary(self) -> str:
        return self.file.read_text("utf-8").partition("\n")[0].removeprefix("#").strip()


def list_presets() -> dict[str, Preset]:
    """By name. The one that gives the defaults comes first."""
    folders = [file.parent for file in Path(__file__).parent.glob(f"*/{PRESET_FILE}")]
    folders.sort(key=lambda folder: (folder.name != "gw6", folder.name))
    return {folder.name: Preset(folder.name, folder) for folder in folders}


def find_preset(name: str) -> Preset:
    presets = list_presets()
    spelling = name.strip().casefold().replace("_", "-")
    if spelling not in presets:
        near = get_close_matches(spelling, presets, 1, 0)[0]
        raise UserError(f"there is no preset {name!r}; did you mean {near!r}? They are {', '.join(presets)}")
    return presets[spelling]


def copy_preset(preset: Preset, folder: Path) -> Path:
    """Copy the preset's files into `folder`, overwriting nothing. Returns its settings file there."""
    sources = sorted(path for path in preset.folder.rglob("*") if path.is_file())
    targets = {source: folder / source.relative_to(preset.folder) for source in sources}
    for target in targets.values():
        if target.exists():
            raise UserError(f"{target} exists already; choose another folder")
    for source, target in targets.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(source.read_bytes())  # Not its mode: an installed file may be read-only.
    return folder / PRESET_FILE
