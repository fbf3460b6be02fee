"""After how many trials the demo detects each preset's difference.

python -m benchmarks.rehearsal [SEEDS]
"""

import statistics
import sys

from app.live.request import RunRequest, demo_layers
from app.live.session import Session
from app.settings.layers import preset_layer, resolve
from app.settings.presets import list_presets

TRIALS = 240


def detected_after(preset: str, seed: int) -> int | None:
    layers = demo_layers([preset_layer(preset), {"stimulus": {"trials": TRIALS}, "run": {"seed": seed}}])
    session = Session(
        RunRequest("demo", tuple(layers), speed=1e4, psychopy=False, saves=False), resolve(layers)
    )
    session.wait()
    results = session.state.results
    session.close()
    if session.error or results is None:
        sys.exit(session.error_text)
    [contrast] = results.contrasts.values()
    return contrast.verdict.detected_after if contrast.verdict.detected else None


def main() -> None:
    seeds = int(sys.argv[1]) if sys.argv[1:] else 8
    for preset in list_presets():
        if resolve([preset_layer(preset)]).stimulus.paradigm != "table":
            continue
        counts = [count for seed in range(seeds) if (count := detected_after(preset, seed))]
        spread = (
            f", after a median of {statistics.median(counts):g} and at most {max(counts)}" if counts else ""
        )
        print(
            f"{preset}: detected within {TRIALS} trials in {len(counts)} of {seeds} runs{spread}", flush=True
        )


if __name__ == "__main__":
    main()
