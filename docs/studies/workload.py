"""FIFO, LCFS and PS on the same customers: three queues, one workload."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import transitions as tt

folder = Path(*sys.argv[1:2])
folder.mkdir(parents=True, exist_ok=True)
plt.rc("font", size=13)

rates = {"arrival": tt.Exponential(rate=4), "service": tt.Exponential(rate=5)}
styles = {
    "fifo": {"linewidth": 7, "color": "#9fd0ee"},
    "lcfs": {"linewidth": 2.5, "color": "#d55e00"},
    "ps": {"linewidth": 1.5, "color": "black", "linestyle": "--"},
}
figure, (top, bottom) = plt.subplots(2, figsize=(12, 7), sharex=True, layout="constrained")
results = {}
for name, style in styles.items():
    for ax, level in (top, "workload"), (bottom, "in_system"):
        tt.plot_level(name, rates, level=level, until=6, ax=ax, label=name.upper(), **style)
    result = results[name] = tt.run(name, rates, customers=500_000, warmup=1000)
    print(f"{name:5} workload {result['workload']}   number {result['in_system']}")
top.set(title="The unfinished work is the same under every discipline", xlabel="")
bottom.set(title="The number in the system is not", ylabel="number in the system")
bottom.get_legend().remove()
figure.savefig(folder / "workload.png")
