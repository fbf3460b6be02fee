"""The list of commands, and what turns an error into one line and an exit status."""

import importlib
import logging
import os
import sys

import click

from app.errors import describe, describe_and_log, is_users_mistake, note_output_folder

# Each command is the function `command` of the module with its name in app.cli.commands. Only the one that
# runs is imported, which keeps `--help` quick.
COMMANDS = {
    "gui": "The start page: everything below, with no terminal.",
    "demo": "A synthetic headset with stimuli and the live window.",
    "run": "An experiment: EEG, stimuli, the live window and a recording.",
    "monitor": "The same, with markers from another stimulus program.",
    "stimulus": "The presenter alone, publishing its markers over LSL.",
    "preview": "Step through an experiment's stimuli, with no headset.",
    "replay": "Play a recording through the live window.",
    "analyze": "Results and a report from recordings, with no window.",
    "decode": "Single-trial detection, with methods compared.",
    "export": "Write a recording as BIDS, EDF+, BrainVision, FIF or CSV.",
    "doctor": "Check the set-up before the participant arrives.",
    "calibrate": "Measure the delay from marker to signal.",
    "simulate": "The papers' simulations, with figures and numbers.",
    "outlet": "Publish the synthetic EPOC over LSL, as EmotivPRO would.",
    "presets": "List the built-in experiments and analyses.",
    "new": "Copy a preset into a folder, to edit and run.",
    "settings": "Print every setting with its value and meaning.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"app.cli.commands.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


class _WarningPrinter(logging.Handler):
    """Prints each of erpscope's logged warnings once, however often the settings are read."""

    def __init__(self) -> None:
        super().__init__()
        self._printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if text not in self._printed:
            self._printed.add(text)
            click.echo(f"warning: {text}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="erpscope")
def erpscope() -> None:
    """Run ERP experiments and watch the classic average and GW6 grow trial by trial."""


def main(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit status."""
    # Our matrices are small, and BLAS threads that spin while they wait would take a core from the stimuli.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # A legacy console must not fail on a label or on "µV".
            stream.reconfigure(errors="backslashreplace")
    note_output_folder(None)
    logging.getLogger("erpscope").handlers = [_WarningPrinter()]
    logging.getLogger("erpscope").propagate = False
    try:
        return int(erpscope.main(arguments, "erpscope", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 0
    except click.ClickException as error:
        message = " ".join(error.format_message().split())
    except click.Abort:
        return 130
    except Exception as error:
        if not is_users_mistake(error):
            click.echo(f"erpscope: {describe_and_log(error)}", err=True)
            return 1
        message = describe(error)
    click.echo(f"erpscope: {message}", err=True)
    return 2
