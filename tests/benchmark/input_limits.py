"""Measures CPU time and peak memory at and past each limit on input. A missed target is printed.

Usage: input_limits.py [WORD...], to run only the cases whose names hold one of the words.

A case past a limit must be refused within REFUSAL_SECONDS and PEAK_MIB. A case below the limits is
run at half its size too, and the ratio of the times shows whether they grow in step with the input.
The memory shown is never below this interpreter's own, about 30 MiB.
"""
import os
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "cli"))

from large_inputs import BELOW_LIMITS, PAST_LIMITS  # noqa: E402
from measuring import PROGRAM, environment  # noqa: E402

REFUSAL_SECONDS, PEAK_MIB, GROWTH, TOO_SHORT_SECONDS, GIVE_UP_SECONDS = 1.0, 256, 3.0, 0.2, 20
ROW = "{:<44} {:>6} {:>6} {:>7}  {}"


def prepare(folder, make, *size):
    """In a child, since a program's peak memory starts from that of the process that starts it."""
    if os.fork() == 0:
        for name, contents in make(*size).items():
            (folder / name).write_bytes(contents if type(contents) is bytes else contents.encode())
        os._exit(0)
    if os.wait()[1] != 0:
        sys.exit("an input could not be made")


def measure(command, make, *size):
    """CPU seconds, peak MiB, the exit status and the messages."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        prepare(folder, make, *size)
        process = subprocess.Popen(
            ["sh", "-c", f"ulimit -t {GIVE_UP_SECONDS}; {command} >/dev/null 2>said"],
            cwd=folder,
            env={**environment(), "PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"},
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        said = (folder / "said").read_text(errors="replace")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, process.returncode, said


def verdict(is_met, said):
    return "met" if is_met else f"MISSED {said.strip().partition(chr(10))[0][:90]}"


def main(words):
    def chosen(cases):
        return [case for case in cases if not words or any(word in case[0] for word in words)]

    print(ROW.format("Past a limit", "CPU s", "MiB", "", "target"))
    for name, command, make, message in chosen(PAST_LIMITS):
        seconds, mib, status, said = measure(command, make)
        is_met = status == 2 and message in said and seconds < REFUSAL_SECONDS and mib < PEAK_MIB
        print(ROW.format(name, f"{seconds:.2f}", round(mib), "", verdict(is_met, said)), flush=True)
    print("\n" + ROW.format("Below the limits", "CPU s", "MiB", "x half", "target"))
    for name, command, make, size in chosen(BELOW_LIMITS):
        half_seconds = measure(command, make, size // 2)[0]
        seconds, mib, status, said = measure(command, make, size)
        ratio = seconds / half_seconds
        is_in_step = ratio < GROWTH or seconds < TOO_SHORT_SECONDS
        is_met = status in (0, 2) and "the limit" not in said and is_in_step and mib < PEAK_MIB
        figures = f"{seconds:.2f}", round(mib), f"{ratio:.1f}"
        print(ROW.format(name, *figures, verdict(is_met, said)), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
