"""Processor sharing: the mean delay measured in two ways, against load, and by class."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import transitions as tt

folder = Path(*sys.argv[1:2])
folder.mkdir(parents=True, exist_ok=True)
plt.rc("font", size=13)

plan = {"warmup": 2000, "until": 20_000, "replications": 10}

result = tt.run("ps", {"load": 0.8}, **plan)  # the mean service is 1, so 0.8 is the arrival rate
number = result["in_system"]
little = tt.Estimate(number.mean / 0.8, number.low / 0.8, number.high / 0.8, number.exact / 0.8)
print(f"delay from the samples:       {result['sojourn']}")
print(f"delay from the queue length:  {little}")

figure, (left, right) = plt.subplots(1, 2, figsize=(13, 5), layout="constrained")
swept = tt.sweep("ps", {"load": [n / 10 for n in range(1, 10)]}, metrics=["sojourn"], **plan)
swept.plot(ax=left)
left.set(title="M/M/1 with processor sharing", ylabel="mean sojourn", ylim=(0, 12))

users = {"rates": [0.4, 0.15], "services": [tt.Exponential(rate=1), tt.Exponential(rate=0.5)]}
classes = tt.run("ps-multiclass", users, **plan)
classes.plot(metric="sojourn", ax=right)
right.set_xticks([0, 1], ["near: λ = 0.4, μ = 1", "far: λ = 0.15, μ = 0.5"])
right.set(title="Two classes at load 0.7", xlabel="", ylabel="mean sojourn", ylim=(0, 12))
figure.savefig(folder / "sharing.png")
