"""Measures the factory line and its log.

Usage: factory.py [gang] [memory] [log] [export]
"""
import json
import os
import pty
import random
import sqlite3
import statistics
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import Any, Callable

from measuring import PROGRAM, ROOT, environment, epdwave, main, peak_mib, show, target

GANG_PANEL, GANG_UNITS, GANG_TARGET_RATIO = "waveshare-2in13-v4", 8, 1.2
BATCH_PANEL, BATCH_MARKS = "htew027w3", (10, 100, 1000)
LOG_ROWS, LOG_FAILURE_RATE, SUMMARY_RUNS, SUMMARY_TARGET_S = 100_000, 0.03, 5, 1.0
EXPORT_ROWS, EXPORT_TARGET_MIB = 1_000_000, 32
PROMPT = b"Seat, then press Enter"


def factory_arguments(panel: str, log: str) -> list[str]:
    recipe = ROOT / "waveforms" / "recipes" / f"{panel}.json"
    return ["factory", str(recipe), "--log", log, "--yes", "--accept-unverified"]


def check_log(folder: Path, log: str, units: int, passed: int) -> None:
    epdwave(folder, "log", log, "--summary", "--json")
    summary = json.loads((folder / "stdout").read_text())["summary"]
    if (summary["units"], summary["passed"]) != (units, passed):
        sys.exit(f"{summary['passed']} of {summary['units']} passed, not {passed} of {units}")


def time_gang(folder: Path, count: int) -> float:
    units = [f"gang{count}-u{n}.sim" for n in range(count)]
    for n, unit in enumerate(units):
        epdwave(folder, "sim", "new", unit, "--panel", GANG_PANEL, "--blank", "--serial", f"S{n}")
    log = f"gang{count}.db"
    seconds = epdwave(folder, *factory_arguments(GANG_PANEL, log), "--all", "--json", units=units)
    check_log(folder, log, count, count)
    return seconds


def measure_gang(folder: Path) -> None:
    """A gang of units against one, in real time."""
    one = time_gang(folder, 1)
    show("1 unit", f"{one:.2f} s")
    gang = time_gang(folder, GANG_UNITS)
    show(f"{GANG_UNITS} units", f"{gang:.2f} s")
    show("ratio", target(gang / one, GANG_TARGET_RATIO))


def resident_kb(pid: int) -> int:
    return int(Path(f"/proc/{pid}/status").read_text().split("VmRSS:")[1].split()[0])


def await_prompt(messages: int) -> None:
    seen = b""
    while PROMPT not in seen:
        more = os.read(messages, 65536)
        if not more:
            sys.exit(f"the batch ended early:\n{seen.decode(errors='replace')}")
        seen += more


def measure_memory(folder: Path) -> None:
    """A long batch of emulated units in one process."""
    count = BATCH_MARKS[-1]
    keyboard, terminal = pty.openpty()
    with subprocess.Popen(
        [PROGRAM, *factory_arguments(BATCH_PANEL, "batch.db"), "-d", "sim"],
        cwd=folder,
        env=environment(),
        stdin=terminal,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    ) as batch:
        os.close(terminal)
        assert batch.stderr
        try:
            await_prompt(batch.stderr.fileno())
            start = time.perf_counter()
            for done in range(1, count + 1):
                os.write(keyboard, b"\n")
                await_prompt(batch.stderr.fileno())
                if done in BATCH_MARKS:
                    show(f"VmRSS after {done:,} units", f"{resident_kb(batch.pid):,} kB")
            seconds = time.perf_counter() - start
            os.write(keyboard, b"q\n")
            batch.communicate()
        finally:
            os.close(keyboard)
    if batch.returncode != 0:
        sys.exit(f"the batch ended with {batch.returncode}")
    show("time per unit", f"{1000 * seconds / count:.1f} ms")
    check_log(folder, "batch.db", count, count)
    show("passed", f"all {count:,}")


def varied_row(first: dict[str, Any], number: int, chance: random.Random) -> dict[str, Any]:
    """A copy of a real row for another unit, which may fail for its VCOM."""
    row = {**first, "id": number, "serial": f"EW{number:08}"}
    if chance.random() < LOG_FAILURE_RATE:
        volts = round(first["accept_min_v"] - chance.uniform(0.05, 0.5), 2)
        row.update(result="fail", step="judge", reason=f"VCOM {volts}V is outside the limits")
        row.update(dict.fromkeys(["vcom_v", "burns", "crc", "burn_ms", "refresh_ms"]))
    else:
        volts = row["vcom_v"] = round(chance.gauss(first["sensed_v"], 0.15), 2)
    return {**row, "sensed_v": volts, "vcom_samples_v": f"[{volts},{volts},{volts}]"}


def multiply_log(path: Path, rows: int) -> int:
    """Grows a log of one row to that many, and returns how many of them passed."""
    chance = random.Random(1)
    with closing(sqlite3.connect(path)) as log, log:
        log.row_factory = sqlite3.Row
        first = dict(log.execute("SELECT * FROM attempts").fetchone())
        log.executemany(
            f"INSERT INTO attempts VALUES ({', '.join(f':{column}' for column in first)})",
            (varied_row(first, number, chance) for number in range(2, rows + 1)),
        )
        log.execute("INSERT OR IGNORE INTO serials SELECT serial FROM attempts")
        return int(log.execute("SELECT count(*) FROM attempts WHERE result = 'pass'").fetchone()[0])


def measure_log(folder: Path) -> None:
    """Reading a large log."""
    log = "large.db"
    epdwave(folder, *factory_arguments(BATCH_PANEL, log), "-d", "sim")
    passed = multiply_log(folder / log, LOG_ROWS)
    check_log(folder, log, LOG_ROWS, passed)
    show("rows", f"{LOG_ROWS:,}, of which {LOG_ROWS - passed:,} fail")
    median = statistics.median(
        epdwave(folder, "log", log, "--summary") for _ in range(SUMMARY_RUNS)
    )
    show(f"log --summary, median of {SUMMARY_RUNS}", target(median, SUMMARY_TARGET_S, " s"))
    for options in ([], ["--json"], ["-f", "csv"]):
        seconds = epdwave(folder, "log", log, *options)
        megabytes = (folder / "stdout").stat().st_size / 1e6
        show(" ".join(["log", *options]), f"{seconds:.2f} s for {megabytes:.1f} MB")


def measure_export(folder: Path) -> None:
    """The memory that a very large log takes, in which each unit fails once and is tried again."""
    for log in ("huge.db", "other.db"):
        epdwave(folder, *factory_arguments(BATCH_PANEL, log), "-d", "sim")
    multiply_log(folder / "huge.db", EXPORT_ROWS)
    with closing(sqlite3.connect(folder / "huge.db")) as huge, huge:
        huge.execute(
            "UPDATE attempts SET time = strftime('%Y-%m-%dT%H:%M:%SZ', time, (30 * id) || ' seconds'),"
            " barcode = 'B' || (id / 2), serial = printf('EW%08d', id / 2),"
            " result = CASE WHEN id % 2 THEN result ELSE 'fail' END"
        )
    for options in (
        ["-o", "out.csv"],
        ["-o", "out.jsonl"],
        ["--json", "-o", "out.json"],
        ["other.db", "-o", "out.csv"],
        ["--html", "out.html"],
    ):
        peak = peak_mib(folder, "log", "huge.db", *options)
        written = folder / options[-1]
        size = f"{written.stat().st_size / 1e6:.2f} MB"
        show(" ".join(["log", *options]), f"{size} in {target(peak, EXPORT_TARGET_MIB, ' MiB')}")
        written.unlink()


PARTS: dict[str, Callable[[Path], None]] = {
    "gang": measure_gang,
    "memory": measure_memory,
    "log": measure_log,
    "export": measure_export,
}


if __name__ == "__main__":
    main(PARTS, __doc__)
