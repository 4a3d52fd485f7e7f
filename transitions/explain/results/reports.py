"""A report: the model's table, the parameters, the seed, figures and results."""

import base64
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from transitions.experiment.results import Result
from transitions.explain.results.document import document_of, main_metrics
from transitions.explain.results.formats import format_of
from transitions.explain.results.html import as_page
from transitions.explain.results.latex import as_latex
from transitions.explain.results.plots import DOTS_PER_INCH, histogram_of, save
from transitions.explain.tables import render_table
from transitions.files import FilePath, check_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 4


def write_report(shown: Any, path: FilePath) -> None:
    """An HTML report is one file. A LaTeX one has its figure beside it, as PDF."""
    is_latex = format_of(path, "report") == "tex"
    check_writable(path)
    results, figures = _contents(shown)
    models = {result.model: result._source for result in results if result._source}
    rules = [
        (name, render_table(model, "latex" if is_latex else "html", fragment=True))
        for name, model in models.items()
    ]
    if not is_latex:
        write_atomically(path, as_page(document_of(shown), rules, [*map(_embedded, figures)]))
        return
    stem = re.sub("[^A-Za-z0-9-]", "-", Path(path).stem)  # which \includegraphics can read
    names = [f"{stem}-figure-{number}.pdf" for number, _ in enumerate(figures, 1)]
    for name, figure in zip(names, figures, strict=True):
        save(figure, Path(path).with_name(name))
    write_atomically(path, as_latex(document_of(shown), rules, names))


def _contents(shown: Any) -> tuple[list[Result], list["Figure"]]:
    if isinstance(shown, Result):
        return [shown], [shown.plot()] if histogram_of(shown) else []
    if hasattr(shown, "points"):
        return [shown.results[0]], [shown.plot(metrics=main_metrics(shown, _MOST_PANELS))]
    return [shown.first, shown.second], []


def _embedded(figure: "Figure") -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=DOTS_PER_INCH)
    return f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
