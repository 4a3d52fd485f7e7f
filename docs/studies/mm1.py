"""M/M/1: the number present over time, its distribution, and Little's law."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import transitions as tt

folder = Path(*sys.argv[1:2])
folder.mkdir(parents=True, exist_ok=True)
plt.rc("font", size=13)


def rates(arrival, service):
    return {"arrival": tt.Exponential(rate=arrival), "service": tt.Exponential(rate=service)}


figure, (left, right) = plt.subplots(1, 2, figsize=(13, 5), layout="constrained")
tt.plot_level("M/M/1", rates(4, 5), level="in_system", until=200, label="a run", ax=left)
result = tt.run("M/M/1", rates(4, 5), customers=200_000)
left.axhline(result["in_system"].exact, color="C1", label="exact mean")
left.set(title="M/M/1 at rates 4 and 5", ylabel="number in the system")
left.margins(y=0.15)
left.set_ylim(bottom=0)
left.yaxis.get_major_locator().set_params(integer=True)
left.legend(frameon=False, ncols=2, loc="upper left")
result.plot(ax=right)
right.set(title="Its distribution", xlabel="number in the system", xlim=(-1, 20.5))
figure.savefig(folder / "mm1.png")

print(f"{'rates':8}{'L, the mean number':26}{'W, the mean sojourn':35}rate x W")
little = {}
for arrival, service in (1, 2), (3, 6), (5, 10):
    run = little[arrival] = tt.run("M/M/1", rates(arrival, service), until=50_000)
    number, sojourn = run["in_system"], run["sojourn"]
    print(f"{arrival}, {service:<5}{number!s:26}{sojourn!s:35}{arrival * sojourn.mean:.3f}")
