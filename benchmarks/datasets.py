"""Rough samples as initial data, and the rate at which notebook 09 makes a data set on one core and on two."""

import subprocess
import sys
import tempfile
import time

import numpy as np
import psutil
from timing import best_time, markdown

import gfemcore as gf

POINTS, SAMPLES, FEW, ROUNDS = 8192, 1000, 10, 3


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

    return [name, *(best_time(lambda kind=kind: solve(kind), 4)[0] for kind in ("cubic", "linear", "cells", "fourier"))]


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


if __name__ == "__main__":
    data = {
        "random field (49, 7, 2.5)": field(49, 7, 2.5),
        "random field (25, 5, 2)": field(25, 5, 2),
        "Brownian (2, 5, 1)": field(2, 5, 1),
        "white noise": np.random.default_rng(0).normal(size=POINTS),
    }
    markdown(["8192 samples of", "cubic", "linear", "cells", "fourier"], [from_samples(*item) for item in data.items()])
    command(FEW, 2)  # which compiles
    rounds = [[[command(count, cores) for count in (FEW, SAMPLES)] for cores in (1, 2)] for _ in range(ROUNDS)]
    rows = []
    for cores, ((short, least), (long, most)) in zip((1, 2), np.min(rounds, axis=0).tolist()):
        rows.append([cores, short, long, (SAMPLES - FEW) / (long - short), least, most])
    markdown(
        ["Cores", f"{FEW} samples, s", f"{SAMPLES}, s", "Added samples a second", f"MB for {FEW}", f"for {SAMPLES}"],
        rows,
    )
