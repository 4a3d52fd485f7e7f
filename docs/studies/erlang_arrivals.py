"""Ek/M/1: arrivals that are not Poisson do not see the time average."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import transitions as tt

folder = Path(*sys.argv[1:2])
folder.mkdir(parents=True, exist_ok=True)
plt.rc("font", size=13)

phases = [1, 2, 3, 5, 20]
service = tt.Exponential(rate=0.25)
labels = {"in_system": "time average", "seen_on_arrival": "seen by arrivals"}
arrivals = [tt.Erlang(k=k, mean=1 / 0.2) for k in phases]
grid = {"arrival": arrivals, "service": service}
swept = tt.sweep("fifo", grid, customers=1_000_000, metrics=list(labels))

figure, ax = plt.subplots(figsize=(9, 5.5), layout="constrained")
places = [str(k) for k in phases]
for colour, (metric, label) in zip(("C0", "C1"), labels.items(), strict=True):
    found = [result[metric] for result in swept.results]
    means, reach = [each.mean for each in found], [each.half_width for each in found]
    ax.errorbar(places, means, reach, fmt="o", capsize=4, color=colour, label=f"{label}, 95%")
    ax.plot(places, [each.exact for each in found], color=colour, linewidth=1)
ax.plot([], color="grey", linewidth=1, label="exact")
ax.set(xlabel="k, the phases of a gap", ylabel="mean number in the system", ylim=(0, 4.4))
ax.set_title("Ek/M/1 at rates 0.2 and 0.25")
ax.spines[["top", "right"]].set_visible(False)
ax.grid(alpha=0.25)
ax.legend(frameon=False, loc="lower left")
figure.savefig(folder / "erlang_arrivals.png")
