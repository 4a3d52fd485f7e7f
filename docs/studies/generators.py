"""Textbook generators against the true distributions, and a Monte Carlo integral."""

import math
import sys
from pathlib import Path

import matplotlib.pyplot as plt

import transitions as tt

folder = Path(*sys.argv[1:2])
folder.mkdir(parents=True, exist_ok=True)
plt.rc("font", size=13)

exponential, erlang, poisson = tt.Exponential(rate=2), tt.Erlang(k=3, mean=1), tt.Poisson(mean=3)


def exponential_quantile(u):
    return -math.log(1 - u) / 2


def erlang_density(x):
    return 13.5 * x**2 * math.exp(-3 * x)


class OneTooMany(tt.Distribution):
    """Counts the uniform that takes the product below exp(-3) too: a classic slip."""

    mean, variance = 4.0, 3.0

    def sample(self, rng, size):
        return tt.PoissonProduct(mean=3).sample(rng, size) + 1


# The density peaks at 0.812, and under a millionth of its mass lies past 7.
boxed = tt.AcceptReject(erlang_density, low=0, high=7, bound=0.82)
methods = {
    "Uniform": (tt.Uniform(0, 1), tt.Uniform(0, 1)),
    "Exponential: by inversion": (tt.InverseTransform(exponential_quantile), exponential),
    "Poisson: product of uniforms": (tt.PoissonProduct(mean=3), poisson),
    "Erlang: sum of exponentials": (tt.ErlangSum(k=3, mean=1), erlang),
    "Erlang: product of uniforms": (tt.ErlangProduct(k=3, mean=1), erlang),
    "Erlang: accept-reject": (boxed, erlang),
    "Wrong: Poisson plus one": (OneTooMany(), poisson),
}
figure, panels = plt.subplot_mosaic("ABCG\nDEFH", figsize=(15, 7.5), layout="constrained")
for letter, (title, (method, truth)) in zip("ABCDEFG", methods.items(), strict=True):
    tt.plot_samples(method, against=truth, size=2000, ax=panels[letter])
    panels[letter].set_title(title, size=14)
for letter in "CG":
    panels[letter].set(xlim=(-0.7, 10.5), xticks=range(0, 11, 2), ylim=(0, 0.35))

sizes = [100, 1000, 10_000, 100_000]
integrals = [tt.monte_carlo_integral(math.sin, 0, math.pi, samples=n) for n in sizes]
ax = panels["H"]
reach = [each.high - each.mean for each in integrals]
ax.errorbar(
    sizes, [each.mean for each in integrals], reach, fmt="o", capsize=4, label="95% interval"
)
ax.axhline(2, color="C1", linewidth=1, label="exact")
ax.set(xscale="log", xlabel="samples", ylabel="estimate")
ax.set_title("Integral of sin from 0 to π", size=14)
ax.spines[["top", "right"]].set_visible(False)
ax.legend(frameon=False)
figure.savefig(folder / "generators.png")
