"""Calibration and one shock on published SAMs, beside pystdcge if it is installed (`pip install pystdcge`)."""

import functools
import sys

from common import Job, machine, one_thread, print_table, shared, time_jobs

from walras import country

SAMS = ("philippines-2018.csv", "ethiopia-2022.csv", "south-africa-2015.xlsx", "south-africa-2003.xls")
SHOCK = country.Scenario().tariff(scale=0.5)


def peer_job() -> Job | None:
    """Return the same work for pystdcge, with its SAM read and balanced beforehand."""
    try:
        from pystdcge.cge import CGE
        from pystdcge.sam import SAM
    except ImportError:
        return None
    sam = SAM.load_for_model(shared() / "data" / "sam" / SAMS[0], rounded=True)

    def job() -> object:
        model = CGE(sam, closure="savings", margins="split", home="separate")
        solution = model.solve({"tm_scale": dict.fromkeys(model.C, 0.5)})
        if not solution.ok or solution.message.startswith("starting point"):
            raise ArithmeticError("pystdcge did not solve the shock.")
        return solution

    return job


def measure(name: str) -> list[object]:
    read = functools.partial(country.read_sam, shared() / "data" / "sam" / name)
    sam = read()
    jobs: dict[str, Job] = {"read": read, "solve": lambda: country.solve(sam, SHOCK).households}
    if name == SAMS[0] and (peer := peer_job()):
        jobs["peer"] = peer
    ms = {job: 1e3 * timing.median for job, timing in time_jobs(jobs, repeats=9).items()}
    beside = [ms["peer"], ms["solve"] / ms["peer"]] if "peer" in ms else ["", ""]
    return [name.partition(".")[0], len(sam.accounts), ms["read"], ms["solve"], *beside]


def main() -> None:
    one_thread()
    print(machine())
    headings = ["SAM", "Accounts", "Read and balance, ms", "Calibrate and solve, ms", "pystdcge, ms", "Ratio"]
    print_table(headings, [measure(name) for name in SAMS])


if __name__ == "__main__":
    sys.exit(main())
