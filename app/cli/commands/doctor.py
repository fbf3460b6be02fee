"""`erpscope doctor`"""

from pathlib import Path

import click

from app.cli.commands import options


@click.command("doctor")
@options.settings_file
@options.overrides
@options.out
def command(settings_file: Path | None, overrides: tuple[str, ...], out: Path | None) -> int:
    """Check libraries, streams, speakers, serial ports and the disk. Exits with 1 if a check fails."""
    from app.live.doctor import examine
    from app.results.console import say
    from app.settings.layers import load_settings

    failures, last = 0, ""
    for topic, finding in examine(load_settings(settings_file, overrides), out or Path("results")):
        if topic != last:
            say(last := topic)
        say(f"  {finding.level:4}  {finding.text}")
        if finding.fix:
            say(f"        Fix: {finding.fix}")
        failures += finding.level == "FAIL"
    say(f"{failures} check(s) failed." if failures else "Ready.")
    return int(failures > 0)
