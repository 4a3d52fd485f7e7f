"""A report: the model's table, the parameters, the seed, figures and results."""

import base64
import io
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from transitions.explain.diagram.figure import save_figure
from transitions.explain.diagram.kinds import picture_of
from transitions.explain.table.formats import table_as
from transitions.files import FilePath, check_writable, write_atomically
from transitions.report.data import RunData, SizingData, SweepData
from transitions.report.document import document_of
from transitions.report.figures.canvas import DOTS_PER_INCH, save
from transitions.report.formats import format_of
from transitions.report.html import as_page
from transitions.report.kendall import name_of_runs
from transitions.report.latex import as_latex

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FLOW_SIZE = r"width=\linewidth,height=.22\textheight,keepaspectratio"


def write_report(shown: Any, path: FilePath, draw: Callable[[], list["Figure"]]) -> None:
    """An HTML report is one file. A LaTeX one has its figures beside it, as PDF."""
    is_latex = format_of(path, "report") == "tex"
    check_writable(path)
    results, figures = _runs_in(shown), draw()
    models = {name_of_runs(result): result._source for result in results if result._source}
    rules = [
        (name, table_as(model, "latex" if is_latex else "html", fragment=True))
        for name, model in models.items()
    ]
    params = {name_of_runs(result): result.params for result in results}
    flows = {name: picture_of(model, params[name]) for name, model in models.items()}
    if not is_latex:
        rules = [(name, flows[name] + table) for name, table in rules]
        write_atomically(path, as_page(document_of(shown), rules, [*map(_embedded, figures)]))
        return
    stem = re.sub("[^A-Za-z0-9-]", "-", Path(path).stem)  # which \includegraphics can read
    for number, (name, table) in enumerate(rules):
        if flows[name]:
            file = f"{stem}-flow-{number + 1}.pdf"
            save_figure(flows[name], Path(path).with_name(file), "pdf")
            rules[number] = name, f"\\includegraphics[{_FLOW_SIZE}]{{{file}}}\\par\n{table}"
    names = [f"{stem}-figure-{number}.pdf" for number, _ in enumerate(figures, 1)]
    for name, figure in zip(names, figures, strict=True):
        save(figure, Path(path).with_name(name))
    write_atomically(path, as_latex(document_of(shown), rules, names))


def _runs_in(shown: Any) -> list[RunData]:
    if isinstance(shown, SizingData):
        return [RunData(shown.model, shown.params, {}, _source=shown._source)]
    if isinstance(shown, RunData):
        return [shown]
    return [shown.results[0]] if isinstance(shown, SweepData) else [shown.first, shown.second]


def _embedded(figure: "Figure") -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=DOTS_PER_INCH)
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
