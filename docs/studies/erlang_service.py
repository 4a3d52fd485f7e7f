"""M/Ek/1: the steadier the service, the shorter the queue."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import transitions as tt

folder = Path(*sys.argv[1:2])
folder.mkdir(parents=True, exist_ok=True)
plt.rc("font", size=13)

figure, panels = plt.subplot_mosaic(
    [[1, "load"], [2, "load"], [3, "load"]], figsize=(13, 7), layout="constrained"
)
results = {}
for k in 1, 2, 3:
    results[k] = tt.run(f"M/E{k}/1", {"load": 0.8}, customers=200_000)
    results[k].plot(ax=panels[k])
    panels[k].set(title=f"k = {k}, load 0.8", xlabel="", xlim=(-1, 15.5), ylim=(0, 0.25))
    panels[k].get_legend().set_visible(k == 1)
panels[3].set_xlabel("number in the system")

services = [tt.Erlang(k=k, mean=1) for k in (1, 5, 10)] + [tt.Constant(1)]
grid = {"load": [0.1, 0.4, 0.7, 0.8, 0.9], "service": services}
swept = tt.sweep("fifo", grid, customers=100_000, metrics=["in_system"])
swept.plot(ax=panels["load"])
panels["load"].set(title="M/Ek/1 and M/D/1", ylabel="mean number in the system")
figure.savefig(folder / "erlang_service.png")
