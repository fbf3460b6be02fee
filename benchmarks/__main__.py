"""python -m benchmarks [NAME...]: each in a process of its own, one after another. Needs Linux and Xvfb."""

import os
import platform
import subprocess
import sys

NAMES = "kernel", "latency", "window", "endurance", "whole_process", "research_size", "xdf_reading", "alarms"


def main() -> int:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}", flush=True)
    return max(
        subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]) for name in sys.argv[1:] or NAMES
    )


if __name__ == "__main__":
    sys.exit(main())
