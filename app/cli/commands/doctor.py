"""`erpscope doctor`"""

import json
from pathlib import Path

import click

from app.cli.commands import options


@click.command("doctor")
@options.settings_file
@options.overrides
@options.out
@click.option(
    "--monitor", is_flag=True, help="Another program presents: skip the experiment and its devices."
)
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each finding.")
def command(
    settings_file: Path | None, overrides: tuple[str, ...], out: Path | None, monitor: bool, as_json: bool
) -> int:
    """Check the libraries, the experiment and its files, the streams, the devices and the disk.

    Exits with 1 if a check fails.
    """
    from app.live.doctor import examine
    from app.results.console import say
    from app.settings.layers import load_settings

    settings = load_settings(settings_file, overrides)
    failures = 0
    last_topic = ""
    for topic, finding in examine(settings, out or Path("results"), presents=not monitor):
        failures += finding.level == "FAIL"
        if as_json:
            say(json.dumps({"topic": topic, **vars(finding)}))
            continue
        if topic != last_topic:
            say(topic)
            last_topic = topic
        say(f"  {finding.level:4}  {finding.text}")
        if finding.fix:
            say(f"        Fix: {finding.fix}")
    if as_json:
        say(json.dumps({"failures": failures}))
    else:
        say(f"{failures} check(s) failed." if failures else "Ready.")
    return int(failures > 0)
