"""python -m benchmarks [NAME...], from the project's folder on Linux or macOS."""

import os
import platform
import sys


def main(names: list[str]) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from benchmarks import files, solving

    runs = [solving.series, solving.series_repyability, solving.fyffe, solving.feng, solving.joint, solving.sweep]
    known = {run.__name__: run for run in (*runs, files.start, files.batch, files.scale, solving.hard)}
    if not set(names) <= known.keys():
        sys.exit(f"The benchmarks are: {' '.join(known)}")
    print(f"Python {platform.python_version()} on {platform.machine()}, {os.cpu_count()} cores")
    for name in names or known:
        print(f"\n{name}", flush=True)
        for line in known[name]():
            print(f"  {line}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
