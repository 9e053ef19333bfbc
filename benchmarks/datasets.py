"""Rough samples as initial data, the time in which notebook 09 makes a data set, and the rate of a sweep."""

import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np
import psutil
from timing import best_time, markdown

import gfemcore as gf
from gfembook.chapters import reference_data

POINTS, SAMPLES, FEW, ROUNDS = 8192, 1000, 8, 3
SWEPT, WARMING = 600, 100  # samples in a sweep whose rate is taken, and those that it leaves to the start-up


def field(sigma: float, tau: float, gamma: float) -> np.ndarray:
    waves = 2 * np.pi * np.arange(1, POINTS // 2)
    a, b = (
        np.sqrt(2) * sigma * (waves**2 + tau**2) ** (-gamma / 2) * np.random.default_rng(0).normal(size=(2, len(waves)))
    )
    return np.fft.irfft(np.append(0, a - 1j * b), POINTS) * POINTS / 2


def from_samples(name: str, u: np.ndarray) -> list:
    x, times = np.arange(POINTS) / POINTS, np.linspace(0, 1, 11)

    def solve(kind: str) -> gf.Solution:
        return gf.solve(gf.Burgers(0.01, gf.Samples(x, u, kind), periodic=True), times)

    return [name, *(best_time(partial(solve, kind), 4)[0] for kind in ("cubic", "linear", "cells", "fourier"))]


def command(samples: int, cores: int) -> tuple[float, float]:
    """The seconds of the whole command, and the peak of its processes' memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        call = [sys.executable, "-m", "gfemcore", "reproduce", "09", "--out", folder, "-p", "samples", str(samples)]
        start, memory = time.perf_counter(), 0
        process = psutil.Popen(call, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        process.cpu_affinity(process.cpu_affinity()[:cores])
        while process.poll() is None:
            try:
                memory = max(memory, sum(child.memory_info().rss for child in process.children(recursive=True)))
                process.wait(0.5)
            except (psutil.NoSuchProcess, psutil.TimeoutExpired):
                pass
        if process.returncode:
            raise RuntimeError("the command failed")
        return time.perf_counter() - start, memory / 1e6


def rates(cores: int) -> tuple[float, float]:
    """While the solver sweeps those problems: the solves a second, and the processor time over the time that passes."""
    recipe = reference_data.recipe("random_field", seed=0, spectrum=(625, 5, 4), tol=1e-6, atol=0, layout="gfemcore")
    own, clocks = psutil.Process(), []
    allowed = own.cpu_affinity()

    def note(number: int, _result: gf.Solution) -> None:
        if number in (WARMING, SWEPT - 1):
            clocks.append((time.perf_counter(), sum(sum(each.cpu_times()[:2]) for each in [own, *own.children()])))

    own.cpu_affinity(allowed[:cores])
    gf.sweep(map(recipe.problem, range(SWEPT)), recipe.t, each=note, progress=False, strict=True)
    own.cpu_affinity(allowed)
    passed, used = np.diff(clocks, axis=0)[0]
    return (SWEPT - WARMING) / passed, used / passed


if __name__ == "__main__":
    data = {
        "random field (49, 7, 2.5)": field(49, 7, 2.5),
        "random field (25, 5, 2)": field(25, 5, 2),
        "Brownian (2, 5, 1)": field(2, 5, 1),
        "white noise": np.random.default_rng(0).normal(size=POINTS),
    }
    from_samples("to compile", data["Brownian (2, 5, 1)"])
    markdown(["8192 samples of", "cubic", "linear", "cells", "fourier"], [from_samples(*item) for item in data.items()])
    command(FEW, 2)  # which compiles
    turns = [[(*command(FEW, n), *command(SAMPLES, n), *rates(n)) for n in (1, 2)] for _ in range(ROUNDS)]
    rows = [[cores, *medians] for cores, medians in zip((1, 2), np.median(turns, axis=0).tolist())]
    commands = [heading for count in (FEW, SAMPLES) for heading in (f"{count} samples, s", "Peak MB")]
    markdown(["Cores", *commands, "Solves a second", "Busy cores"], rows)
