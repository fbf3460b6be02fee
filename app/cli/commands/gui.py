"""`erpscope gui`, and `erpscope-gui`, which opens no console."""

import sys
from pathlib import Path

import click


@click.command("gui")
@click.argument("path", required=False, type=click.Path(exists=True, path_type=Path))
def command(path: Path | None) -> int:
    """The start page: demos, experiments, studies and recordings, with no terminal.

    PATH is a study's folder or a recording to open at once.
    """
    from app.live.system import check_window

    check_window(otherwise="use the other commands; see erpscope --help")
    import pylsl  # noqa: F401  On Windows it cannot load once PyQt5 has brought its older C++ runtime.

    from app.window.desktop.home_window import run_desktop

    return run_desktop(path)


def main() -> int:
    from app.cli import main as run_command

    return run_command(["gui", *sys.argv[1:]])
