"""The figure of a replay: the log's waits and losses by the hour, against the model's."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from transitions.files import FilePath
from transitions.report.data import ByHour, RunData
from transitions.report.figures.canvas import COLOURS, literal, panels, save

_SHARES = ("abandonment", "loss")
BY_HOUR = (
    *_SHARES,
    "service",
    *(d + p for d in ("wait", "sojourn") for p in ("", "_p50", "_p95", "_p99")),
)


def plot_hours(
    result: RunData, hours: ByHour, path: FilePath | None, metric: str | None, ax: Axes | None
) -> Figure:
    values = [each for side in hours.values() for each in side.values()]
    names = [n for n in ("wait", *_SHARES, "wait_p95") if any(v.get(n) for v in values)]
    names = [metric] if metric else [*names, "sojourn"][: 4 if len(names) > 2 else 2]
    figure, panes = panels(len(names), ax)
    seen = [hour for side in hours.values() for hour in side]
    span = range(min(seen), max(seen) + 1)
    styles = {
        "observed": (COLOURS[-1], "o-", 8, "none"),
        "simulated": (COLOURS[0], "s--", 4, "full"),
    }
    for axes, name in zip(panes, names, strict=False):
        for side, (colour, style, size, fill) in styles.items():
            levels = [hours[side].get(hour, {}).get(name, math.nan) for hour in span]
            middles = [hour + 0.5 for hour in span]
            axes.plot(
                middles, levels, style, color=colour, ms=size, fillstyle=fill, lw=1, label=side
            )
        is_time = name.startswith(("wait", "sojourn", "service"))
        ticks = range(span.start, span.stop + 1, math.ceil(len(span) / 8))
        axes.set_xticks(ticks, [f"{hour:02}:00" for hour in ticks])
        axes.set(xlabel="hour of arrival", ylabel=f"{name}, {result.unit}" if is_time else name)
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    panes[0].legend(frameon=False, fontsize="small")
    if ax is None:
        figure.suptitle(literal(f"{result.model} against the log"))
    return save(figure, path)
