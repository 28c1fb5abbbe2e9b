"""Timing, fresh processes and table rows, for all the benchmarks."""

import gc
import json
import platform
import resource
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

from nx_streambp._system.threads import thread_count

sys.path.append(str(Path(__file__).parents[1] / "tests"))  # for the graphs that both use


def race(*functions, repeats=5):
    """The best time of each function, warm. They take turns, so that a busy spell slows all alike."""
    best = [float("inf")] * len(functions)
    for _ in range(repeats + 1):
        for i, function in enumerate(functions):
            gc.collect()
            start = time.perf_counter()
            result = function()
            best[i] = min(best[i], time.perf_counter() - start)
            del result
    return best


def in_new_process(function, *arguments, memory=8e9, seconds=900):
    """Call a benchmark's function under a memory cap. Return its result and the peak bytes in use."""
    script = function.__code__.co_filename
    code = (
        f"import json, os, resource, runpy, sys; sys.path.insert(0, os.path.dirname({script!r}));"
        f"resource.setrlimit(resource.RLIMIT_AS, ({int(memory)},) * 2); import harness;"
        f"result = runpy.run_path({script!r})[{function.__name__!r}](*{arguments!r});"
        "print(json.dumps([result, harness.peak_bytes()]))"
    )
    output = subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE, check=True, timeout=seconds)
    return json.loads(output.stdout)


def peak_bytes():
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    with open("/proc/self/status") as status:  # unlike getrusage, this leaves out the parent's peak
        return 1024 * int(next(line for line in status if line.startswith("VmHWM")).split()[1])


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def duration(seconds):
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def run_sections(sections):
    """Run the sections named on the command line, or all."""
    by_name = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - by_name.keys():
        sys.exit(f"no section {min(unknown)!r}: choose from {', '.join(by_name)}")
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "networkx"))
    print(f"Python {platform.python_version()} on {platform.machine()}, {thread_count()} threads; {packages}")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
