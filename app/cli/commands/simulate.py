"""`erpscope simulate`"""

from pathlib import Path

import click

from app.cli.commands import options

EXPERIMENTS = {
    "noise": "GW6 and the average in rising noise",
    "jitter": "The same with rising latency jitter",
    "cases": "Jitter and a common signal, before and after the average is subtracted",
    "artifacts": "How far blinks and electrode pops distort each curve",
    "entropy": "RICI and local entropy near a parietal dipole",
}
_LISTING = "\b\nExperiments:\n" + "\n".join(f"  {name:10} {text}" for name, text in EXPERIMENTS.items())


@click.command("simulate", epilog=_LISTING)
@click.argument("experiments", nargs=-1, type=click.Choice(list(EXPERIMENTS)), metavar="[EXPERIMENT]...")
@click.option(
    "--runs", type=click.IntRange(1, 1000), default=3, metavar="N", help="Runs with new noise. Default: 3."
)
@click.option("--recording", is_flag=True, help="Also write each scenario as a FIF file that analyze opens.")
@options.settings_file
@options.overrides
@options.out
def command(
    experiments: tuple[str, ...],
    runs: int,
    recording: bool,
    settings_file: Path | None,
    overrides: tuple[str, ...],
    out: Path | None,
) -> None:
    """Run the papers' simulations: all of them, unless some are named.

    They keep the papers' epoch, filter and GW6 window. The settings that count are run.seed and [entropy].
    """
    from app.results.console import TerminalProgress, say
    from app.results.files import new_folder, write_settings
    from app.settings.layers import load_settings
    from app.simulate.files import write_findings, write_recordings
    from app.simulate.study import run_experiment
    from processing.settings import AnalysisSettings

    settings = load_settings(settings_file, overrides)
    if settings.analysis() != AnalysisSettings():
        say(
            "warning: the simulations keep the papers' analysis settings; to try yours, add --recording and "
            "run analyze on the files",
            err=True,
        )
    seeds = range(settings.seed, settings.seed + runs)
    folder = new_folder(out, "simulate")
    write_settings(folder, settings)
    findings = []
    names = list(dict.fromkeys(experiments or EXPERIMENTS))
    for done, name in enumerate(names):
        with TerminalProgress() as progress:
            progress.show(done / len(names), f"Simulating {name}")
            finding = run_experiment(name, seeds, settings.entropy)
        click.echo(f"{finding.section.title}\n{finding.section.table.as_text()}\n")
        findings.append(finding)
        if recording:
            write_recordings(folder, finding)
    write_findings(folder, findings, seeds)
    say(f"Results are in {folder}")
