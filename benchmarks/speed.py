"""Speed and memory on a simulated archive, as ratios within one run. Prints the tables of docs/performance.md.

Run it as `python benchmarks/speed.py [N_POINTS]`, on Linux or macOS. Commands are timed as whole processes, start-up
included, and so are their yardsticks. Each time is the median of three.
"""

import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import local_postgres
import numpy as np
import pandas as pd
import xlsxwriter
from fleets import DEFAULTS, N_RUNS, fit, judge, new_fleet

from nozzleqc.pipeline.analysis.fit import fit_batch, in_batches
from nozzleqc.pipeline.demo.simulation import WIDE_MBAR, measure, on_an_ordinary_rig, simulate_nozzles, yearly_runs
from nozzleqc.pipeline.physics import critical_flow, gases

REPEATS = 3
PER_RUN = len(WIDE_MBAR)
PANDAS_LOAD = (
    "import pandas, sqlite3, sys; "
    "pandas.read_csv(sys.argv[1]).to_sql('points', sqlite3.connect(sys.argv[2]), index=False)"
)
# A process of its own, as a child's peak memory starts from its parent's.
STOPWATCH = """import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], capture_output=True, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""
_numbers = itertools.count()


def archive(n_points: int) -> pd.DataFrame:
    """Return one facility's points. Any new run has all of them judged again."""
    rng = np.random.default_rng(8)
    nozzles = simulate_nozzles(rng, -(-n_points // (N_RUNS * PER_RUN)))
    return measure(rng, yearly_runs(rng, nozzles, N_RUNS, time.localtime().tm_year - 1))


def save(points: pd.DataFrame, file: Path) -> Path:
    file.parent.mkdir(exist_ok=True)
    if file.suffix == ".csv":
        points.to_csv(file, index=False, float_format="%.9g")
    else:
        with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate([points.columns, *points.itertuples(index=False)]):
                sheet.write_row(number, 0, row)
    os.utime(file, (time.time() - 60,) * 2)  # or the job would wait for it to settle
    return file


def timed(arguments: Callable[[], list[object]]) -> tuple[float, float]:
    """Return the seconds that a Python process takes, and its peak memory in GiB."""
    seconds, memory = [], []
    for _ in range(REPEATS):
        command = [sys.executable, *map(str, arguments())]
        os.sync()  # or this would pay for the writes of the one before
        took, peak = map(float, subprocess.check_output([sys.executable, "-c", STOPWATCH, *command]).split())
        seconds.append(took)
        memory.append(peak / 2 ** (30 if sys.platform == "darwin" else 20))
    return statistics.median(seconds), max(memory)


def night(inbox: Path, db: object) -> list[object]:
    return ["-m", "nozzleqc", "run", inbox, "--direct", "--no-report", "--db", db]


def fresh(suffix: str = ".db") -> Path:
    return Path(f"{next(_numbers)}{suffix}")


def fits_at_once(points: pd.DataFrame) -> float:
    """Return the seconds per point, with the tables of gas properties built anew."""
    columns = points.rename(columns={"qm [kg/s]": "qm_kg_s", "p0 [Pa]": "p0_pa", "T0 [K]": "t0_k"}).iloc[:, 3:]
    columns = columns.assign(run=points.index // PER_RUN, point_no=points.index % PER_RUN + 1)
    runs = pd.DataFrame(
        {"gas": "air", "composition": None, "max_back_pressure_ratio": 0.8}, index=range(len(points) // PER_RUN)
    )
    runs = runs.assign(**DEFAULTS.uncertainty.model_dump(exclude={"common_pct"}))
    critical_flow._dry.cache_clear()
    began = time.perf_counter()
    pd.concat(map(fit_batch, in_batches(runs, columns)))
    return (time.perf_counter() - began) / len(points)


def fits_one_by_one(points: pd.DataFrame, throat: Callable[[float, float], tuple[float, float]]) -> float:
    began = time.perf_counter()
    for qm, p0, t0 in points.iloc[:, 3:].to_numpy().reshape(-1, PER_RUN, 3).transpose(0, 2, 1):
        c_star, viscosity = np.transpose([throat(p, t) for p, t in zip(p0, t0, strict=True)])
        y = 4 * qm * np.sqrt(287.05 * t0) / (np.pi * c_star * p0)
        np.polyfit(np.sqrt(np.pi * viscosity / (4 * qm)), y, 1, w=1 / y, cov="unscaled")
    return (time.perf_counter() - began) / len(points)


def throat_by_props_si(p0: float, t0: float) -> tuple[float, float]:
    """As a script would: CoolProp's PropsSI along the isentrope, until h + w²/2 = h0."""
    from scipy.optimize import newton

    props = gases.coolprop().PropsSI
    s0, h0, viscosity = props(["S", "H", "V"], "P", p0, "T", t0, "Air")

    def surplus(p: float) -> float:
        h, w = props(["H", "A"], "P", p, "S", s0, "Air")
        return h + w * w / 2 - h0

    rho, w = props(["D", "A"], "P", newton(surplus, 0.528 * p0, rtol=1e-7), "S", s0, "Air")
    return rho * w * np.sqrt(287.05 * t0) / p0, viscosity


def row(work: str, seconds: float, against: str, yardstick: float) -> None:
    print(f"| {work} | {seconds:.2f} s | {against}, {yardstick:.2f} s | {seconds / yardstick:.2f} |", flush=True)


def one_large_file(points: pd.DataFrame) -> None:
    inbox = save(points, Path("large", "archive.csv")).parent
    plain = timed(lambda: ["-c", PANDAS_LOAD, inbox / "archive.csv", fresh()])[0]
    first, memory = timed(lambda: night(inbox, fresh()))
    db = f"{next(_numbers) - 1}.db"
    row("first night", first, "the pandas load", plain)
    tenth = save(points.iloc[: len(points) // 360 * 36], Path("tenth", "archive.csv")).parent
    row("first night", first, "a tenth of the points", timed(lambda: night(tenth, fresh()))[0])

    with local_postgres.running() as server:
        on_postgres = timed(lambda: night(inbox, server.new_database()))[0]
    row("first night on PostgreSQL", on_postgres, "on SQLite", first)

    def with_a_new_file(points: pd.DataFrame, inbox: Path, db: object) -> list[object]:
        start = N_RUNS * PER_RUN * next(_numbers)
        run = points.iloc[start : start + PER_RUN].assign(date=time.strftime("%Y-%m-%d"))
        save(run, inbox / fresh(".csv"))
        return night(inbox, db)

    row("a night with nothing new", timed(lambda: night(inbox, db))[0], "the pandas load", plain)
    row("a night with one new file", timed(lambda: with_a_new_file(points, inbox, db))[0], "the pandas load", plain)
    apart = points.assign(facility=[f"rig {number % 20}" for number in points.index // (N_RUNS * PER_RUN)])
    of_rigs = save(apart, Path("rigs", "archive.csv")).parent
    plain = timed(lambda: ["-c", PANDAS_LOAD, of_rigs / "archive.csv", fresh()])[0]
    first, of_rigs_memory = timed(lambda: night(of_rigs, fresh()))
    rigs_db = f"{next(_numbers) - 1}.db"
    row("first night, where 20 facilities share the nozzles out", first, "the pandas load", plain)
    seconds = timed(lambda: with_a_new_file(apart, of_rigs, rigs_db))[0]
    row("a night with one new file there", seconds, "the pandas load", plain)
    imports = timed(lambda: ["-c", "import pandas, sqlalchemy"])[0]
    for command in (["status"], ["show", "D-0012"], ["sql", "select * from run_fits where nozzle = 'D-0012'"]):
        seconds = timed(lambda command=command: ["-m", "nozzleqc", *command, "--db", db])[0]
        row(f"`{command[0]}`", seconds, "`import pandas, sqlalchemy`", imports)
    row("`--help`", timed(lambda: ["-m", "nozzleqc", "--help"])[0], "the same", imports)
    print(f"\nPeak memory of the first night: {memory:.2f} GiB, and {of_rigs_memory:.2f} with 20 facilities.\n")


def many_small_files(points: pd.DataFrame, n_files: int) -> None:
    for suffix, reader in ((".csv", "read_csv(file)"), (".xlsx", "read_excel(file, engine='calamine')")):
        folder = Path(suffix[1:])
        for number in range(n_files):
            save(points.iloc[number * PER_RUN : (number + 1) * PER_RUN], folder / f"{number}{suffix}")
        reading = f"import pandas, pathlib\nfor file in pathlib.Path({str(folder)!r}).iterdir(): pandas.{reader}"
        plain = timed(lambda reading=reading: ["-c", reading])[0]
        first = timed(lambda folder=folder: night(folder, fresh()))[0]
        row(f"first night with {n_files:,} {suffix} files", first, "pandas only reading them", plain)
        db = f"{next(_numbers) - 1}.db"
        row("a night with none of them new", timed(lambda f=folder, db=db: night(f, db))[0], "that first night", first)


def judging() -> None:
    def seconds(n_nozzles: int) -> float:
        rng, times = np.random.default_rng(8), []
        truth = on_an_ordinary_rig(rng, new_fleet(rng, n_nozzles, 1, 20))
        lines = fit(rng, truth)
        for _ in range(REPEATS):
            began = time.perf_counter()
            judge(truth, lines)
            times.append(time.perf_counter() - began)
        return statistics.median(times)

    imports, small = timed(lambda: ["-c", "import pandas, sqlalchemy, scipy.stats"])[0], seconds(500)
    row("judging 500 nozzles of 20 runs", small, "`import pandas, sqlalchemy, scipy.stats`", imports)
    row("judging 5,000 such nozzles", seconds(5000), "500", small)


def main(n_points: int = 1_000_000) -> None:
    points = archive(n_points)
    ours = statistics.median(fits_at_once(points) for _ in range(REPEATS))
    print(f"{len(points):,} points. Gas properties and fits take {1e6 * ours:.2f} µs a point. Point by point:")
    for name, throat in (("PropsSI", throat_by_props_si), ("Newton", lambda p, t: gases.solve_throat("air", p, t))):
        theirs = statistics.median(fits_one_by_one(points.iloc[:600], throat) for _ in range(REPEATS))
        print(f"  {name} and polyfit take {1e6 * theirs:.0f} µs, {theirs / ours:.0f} times as long.")
    print("\n| work | time | against | ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        judging()
        one_large_file(points)
        many_small_files(points, n_points // 100)
        os.chdir("..")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
