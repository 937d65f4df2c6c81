"""Time the installed `walras` command from start to exit, in an empty folder, with BLAS as a user has it."""

import argparse
import functools
import shutil
import subprocess
import sys
import sysconfig
import tempfile

from common import machine, print_table, time_jobs

COMMANDS = ("--help", "run us-china")
TARGET_SECONDS = 2


def run(command: list[str], folder: str) -> None:
    """Run a command to its end, and stop if it fails."""
    finished = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    if finished.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{finished.stderr.decode(errors='replace')}")


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    program = shutil.which("walras", path=sysconfig.get_path("scripts"))
    if program is None:
        raise SystemExit(f"walras is not installed for {sys.executable}. Run: pip install -e '.[dev]'")
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        jobs = {f"`walras {words}`": functools.partial(run, [program, *words.split()], folder) for words in COMMANDS}
        timings = time_jobs(jobs, repeats=7)
    print_table(["Command", "Best, s", "Median, s"], [(name, t.best, t.median) for name, t in timings.items()])
    if max(timing.median for timing in timings.values()) >= TARGET_SECONDS:
        print(f"A command is over the target of {TARGET_SECONDS} seconds.", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
