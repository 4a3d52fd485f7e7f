"""Sojourn and loss against load, for two kinds of service and several capacities."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import transitions as tt

folder = Path(*sys.argv[1:2])
folder.mkdir(parents=True, exist_ok=True)
plt.rc("font", size=13)

services = [tt.Exponential(mean=1), tt.Constant(1)]
grid = {"load": [0.1, 0.3, 0.5, 0.7, 0.8, 0.9], "service": services}
unlimited = tt.sweep("fifo", grid, customers=200_000, metrics=["sojourn"])
unlimited.report(folder / "service.html")

grid = {"load": [0.6, 0.9, 1.2, 1.5], "capacity": [2, 5, 10]}
limited = tt.sweep("M/M/1", grid, customers=100_000, metrics=["sojourn", "loss"])
limited.report(folder / "capacity.html")

figure, (left, middle, right) = plt.subplots(1, 3, figsize=(15, 5.2), layout="constrained")
unlimited.plot(ax=left)
limited.plot(metrics="sojourn", ax=middle)
limited.plot(metrics="loss", ax=right)
left.set(title="M/M/1 and M/D/1", ylabel="mean sojourn", ylim=(0, 12))
middle.set(title="M/M/1/K: the delay is bounded...", ylabel="mean sojourn", ylim=(0, 12))
right.set(title="...and paid for in loss", ylabel="share turned away", ylim=(0, 0.7))
figure.savefig(folder / "capacity.png")
