"""The concentrator in three ways, retransmission, and the central server."""

import sys
from collections import Counter
from pathlib import Path

import matplotlib.pyplot as plt

import transitions as tt

folder = Path(*sys.argv[1:2])
folder.mkdir(parents=True, exist_ok=True)
plt.rc("font", size=13)

timed = tt.run("engset", events=500_000)
roulette = tt.run("engset", events=500_000, roulette=True)
print(f"{'':10}{'roulette':35}timed")
for metric in "loss", "all_busy":
    print(f"{metric:10}{roulette[metric]!s:35}{timed[metric]}")

figure, (left, middle, right) = plt.subplots(1, 3, figsize=(15, 5.2), layout="constrained")
roulette.plot(ax=left)
spins = tt.trace(tt.load_model("engset").roulette(), events=4000)
visits = Counter(spin.before.state.calls for spin in spins)
shares = [visits[calls] / visits.total() for calls in range(5)]
left.plot(shares, "kx", markersize=10, markeredgewidth=2, label="visits, not weighted")
left.set(title="Concentrator by roulette", xlabel="calls up", ylabel="share", ylim=(0, 0.45))
left.legend(frameon=False, fontsize="small", loc="upper left")

grid = {"p": [n / 20 for n in range(7)]}
delays = ["sojourn", "sojourn_per_pass"]
resent = tt.sweep("retransmission", grid, customers=1_000_000, metrics=delays)
resent.plot(metrics="sojourn", ax=middle)
passes = [result["sojourn_per_pass"] for result in resent.results]
means, reach = [each.mean for each in passes], [each.half_width for each in passes]
middle.errorbar(grid["p"], means, reach, fmt="s", color="C1", markersize=4, capsize=3)
middle.plot(grid["p"], [each.exact for each in passes], color="C1", linewidth=1.2)
middle.text(0.16, 7.5, "a message", color="C0")
middle.text(0.22, 3.6, "one pass", color="C1")
middle.set(title="Retransmission", xlabel="p, the chance of failure", ylabel="mean delay")

grid = {"clients": [1, *range(3, 25, 3)]}
served = tt.sweep("central-server", grid, customers=50_000, metrics=["sojourn"])
served.plot(ax=right)
right.plot([1, 11, 24], [1, 1, 14], ":", color="grey")  # max(1, clients x service - think)
right.text(16, 4.5, "lower bound", color="grey")
right.set(title="Central server", ylabel="mean response time")
figure.savefig(folder / "telecom.png")
