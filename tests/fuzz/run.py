"""run.py BUILD SECONDS JOBS TARGET...: fuzzes each target for SECONDS of CPU time.

libFuzzer's own limit is in wall time, which says little on a busy machine.
"""
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
LONGEST_INPUT = {"otp": 26000, "vcd": 16000, "unit": 16000}
USUAL_LONGEST_INPUT = 4096
HANG_SECONDS = 120
ROW = "{:<12} {:>7} {:>11} {:>7} {:>7}  {}"


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def run_for(command, seconds, log):
    """The CPU time that the fuzzer had, and whether it ended without a finding."""
    with tempfile.TemporaryDirectory() as scratch, log.open("w") as output:
        env = {**os.environ, "TMPDIR": scratch}
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=output, env=env)
        used = 0
        while process.poll() is None:
            used = cpu_seconds(process)
            if used >= seconds:
                process.send_signal(signal.SIGUSR1)
            time.sleep(1)
    return used, process.returncode == 0


def last_figure(pattern, text):
    return (re.findall(pattern, text) or ["?"])[-1]


def fuzz(build, seconds, target):
    findings = build / "findings"
    findings.mkdir(exist_ok=True)
    log = build / f"{target}.log"
    command = [
        build / "fuzzers" / target,
        build / "corpus" / target,
        *HERE.glob(f"findings/{target}"),
        *(f"-dict={path}" for path in build.glob(f"corpus/{target}.dict")),
        f"-artifact_prefix={findings}/{target}-",
        f"-max_len={LONGEST_INPUT.get(target, USUAL_LONGEST_INPUT)}",
        f"-timeout={HANG_SECONDS}",
        f"-report_slow_units={HANG_SECONDS}",
        "-entropic_scale_per_exec_time=1",
        "-print_final_stats=1",
    ]
    used, is_clean = run_for(command, seconds, log)
    text = log.read_text(errors="replace")
    runs = last_figure(r"number_of_executed_units: (\d+)", text)
    seeded, edges = last_figure(r"INITED cov: (\d+)", text), last_figure(r" cov: (\d+)", text)
    outcome = "clean" if is_clean else f"FINDING: see {log}"
    print(ROW.format(target, round(used), runs, seeded, edges, outcome), flush=True)
    return is_clean


def main(build, seconds, jobs, *targets):
    print(ROW.format("target", "CPU s", "executions", "seeded", "edges", "outcome"), flush=True)
    with ThreadPoolExecutor(int(jobs)) as pool:
        outcomes = list(pool.map(lambda target: fuzz(Path(build), int(seconds), target), targets))
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
