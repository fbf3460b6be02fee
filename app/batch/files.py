"""The tables and curves that cover all the recordings of a batch."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from app.batch.averages import GroupAverages
from app.batch.curves import GrandAverage
from app.batch.recordings import BatchOutcome
from app.batch.statistics import Cluster, ComponentTest
from app.results.csv_files import NamedCurves, write_curves, write_records
from app.results.files import COMPONENT_COLUMNS
from app.results.summary import FORMAT_VERSION, plain
from app.results.whole_files import FileSet, json_text

_FIRST_MEASURES = ("amplitude_uv", "latency_s", "mean_uv", "mean_sme_uv")
_LATER_MEASURES = ("channels", "at_edge", "area_latency_s", "noise_peak_uv")
_CONTRAST_COLUMNS = (
    *("file", "participant", "contrast", "first", "second", "first_accepted", "second_accepted"),
    *("difference_detected", "in_grand_average", "component", *COMPONENT_COLUMNS),
)
_TEST_COLUMNS = ("contrast", *(each.name for each in fields(ComponentTest)), "channels", "start_s", "stop_s")
_CLUSTER_COLUMNS = ("contrast", *(each.name for each in fields(Cluster)))

CsvRecord = dict[str, Any]


def write_group_files(
    folder: Path, outcomes: Sequence[BatchOutcome], group: GroupAverages, failures: Sequence[str]
) -> None:
    """Write them all or none. batch.json comes last, so a folder that has it has the rest."""
    differences = {name: each.difference for name, each in group.contrasts.items()}
    syncs = {
        label: (each.times_s, each.sync1[None])
        for label, each in group.conditions.items()
        if each.sync1 is not None
    }
    with FileSet(folder) as files:
        _write_measures(files.draft("measures.csv"), outcomes, group)
        write_curves(files.draft("grand_erp.csv"), "condition", *_on_all_channels(group.conditions))
        write_curves(files.draft("grand_sync1.csv"), "condition", ["sync1"], syncs)
        write_records(
            files.draft("contrast_measures.csv"), _CONTRAST_COLUMNS, _contrast_rows(outcomes, group)
        )
        write_curves(files.draft("grand_contrasts.csv"), "contrast", *_on_all_channels(differences))
        bands = _on_all_channels(differences, bands=True)
        write_curves(files.draft("grand_contrasts_band.csv"), "contrast", *bands)
        write_records(files.draft("t_tests.csv"), _TEST_COLUMNS, _test_rows(group))
        write_records(files.draft("clusters.csv"), _CLUSTER_COLUMNS, _cluster_rows(group))
        content = json_text(plain(_content(outcomes, group, failures)))
        files.draft("batch.json").write_text(content, encoding="utf-8")


def _content(outcomes: Sequence[BatchOutcome], group: GroupAverages, failures: Sequence[str]) -> CsvRecord:
    return {
        "format_version": FORMAT_VERSION,
        "results": {each.item.name: [str(path) for path in each.item.paths] for each in outcomes},
        "failures": list(failures),
        "recordings_in_grand_average": {
            label: len(each.recordings) for label, each in group.conditions.items()
        },
        "warnings": group.warnings,
        "warning_codes": [each.code for each in group.warnings],
        "min_trials": group.settings.group.min_trials,
        "left_out": [asdict(each) for each in group.left_out],
        "contrasts": {
            name: {
                **asdict(each.definition),
                "recordings": each.difference.recordings,
                "t_tests": {test.component: asdict(test) for test in each.tests},
                "cluster_test": asdict(each.clusters),
            }
            for name, each in group.contrasts.items()
        },
    }


def _write_measures(path: Path, outcomes: Sequence[BatchOutcome], group: GroupAverages) -> None:
    """A row for each recording and condition. The columns of version 0.1 keep their places in front."""
    header = dict.fromkeys(["file", "participant", "condition"])
    later_header: dict[str, None] = {}
    rows = []
    for outcome in outcomes:
        summary = outcome.summary
        for label, condition in summary["conditions"].items():
            sync1 = condition["sync1"] or {}
            row = {
                "file": outcome.item.name,
                "participant": summary["participant"],
                "condition": label,
                **{key: condition[key] for key in ("events", "accepted", "response_detected")},
                "quality": summary["quality"]["level"],
                "warnings": len(summary["warnings"]),
                **{f"sync1_{key}": sync1.get(key) for key in ("peak", "latency_s", "baseline_mean")},
                **_wide(condition["components"], _FIRST_MEASURES),
            }
            average = group.conditions.get(label)
            later = {
                "in_grand_average": _counts_in(outcome, average),
                **_wide(condition["components"], _LATER_MEASURES),
            }
            header |= dict.fromkeys(row)
            later_header |= dict.fromkeys(later)
            rows.append(row | later)
    write_records(path, [*header, *later_header], rows)


def _wide(components: Mapping[str, CsvRecord], keys: Sequence[str]) -> CsvRecord:
    return {f"{name}_{key}": component[key] for name, component in components.items() for key in keys}


def _counts_in(outcome: BatchOutcome, average: GrandAverage | None) -> bool:
    return average is not None and outcome.item.name in average.recordings


def _contrast_rows(outcomes: Sequence[BatchOutcome], group: GroupAverages) -> Iterator[CsvRecord]:
    for outcome in outcomes:
        for name, contrast in outcome.summary["contrasts"].items():
            average = group.contrasts[name].difference if name in group.contrasts else None
            about = {
                "file": outcome.item.name,
                "participant": outcome.summary["participant"],
                "contrast": name,
            }
            about |= contrast | {"in_grand_average": _counts_in(outcome, average)}
            # A recording with nothing to measure still gets its row.
            for component, measures in (contrast["components"] or {"": {}}).items():
                yield about | measures | {"component": component}


def _test_rows(group: GroupAverages) -> Iterator[CsvRecord]:
    for name, contrast in group.contrasts.items():
        windows = {each.name: each for each in contrast.difference.windows}
        for test in contrast.tests:
            window = windows[test.component]
            place = {"channels": window.channels, "start_s": window.window_s[0], "stop_s": window.window_s[1]}
            yield {"contrast": name, **asdict(test), **place}


def _cluster_rows(group: GroupAverages) -> Iterator[CsvRecord]:
    for name, contrast in group.contrasts.items():
        for cluster in contrast.clusters.clusters:
            yield {"contrast": name, **asdict(cluster)}


def _on_all_channels(
    averages: Mapping[str, GrandAverage], *, bands: bool = False
) -> tuple[list[str], NamedCurves]:
    """Every channel that any of them has, and each one's curves or bands, with NaN for those it lacks."""
    channels = list(dict.fromkeys(name for each in averages.values() for name in each.channels))
    curves = {}
    for label, each in averages.items():
        values = np.full((len(channels), len(each.times_s)), np.nan)
        values[[channels.index(name) for name in each.channels]] = each.band_uv if bands else each.erp_uv
        curves[label] = (each.times_s, values)
    return channels, curves
