"""The table in each format."""

import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt

import transitions as tt
from tests.explain import samples
from transitions.experiment.loading import catalogue_names
from transitions.explain.assets import filled
from transitions.explain.table.formats.line_breaks import wrapped
from transitions.explain.table.sheet import Line

SHOWN = samples.AWKWARD.replace("\x1b", "\\x1b")


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("name", catalogue_names())
def test_text_fits_80_columns(name):
    text = tt.render_table(name, formulas=True)
    assert max(map(len, text.splitlines())) <= 80
    assert "cannot be traced" not in text


@pytest.mark.parametrize("width", [0, 18, 30, 45])
def test_breaking_a_line_loses_nothing(width):
    text = "departure at now + max(jobs.first.size, 0) * 2 with job.replace(started=now, id=1)"
    lines = wrapped([Line(text, depth=1)], width)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert max(map(len, lines)) <= max(width, len("    .replace(started=now,"))


@pytest.mark.parametrize("width", [60, 80, 100, 140])
def test_a_short_expression_is_never_broken(width):
    text = tt.render_table("s1q1", width=width)
    assert text.count("departure = now + service") == 2
    assert "wait_time + (now - entered_buffer)" in text and "start_service" in text
    assert "queue.first.replace(started=now)" in tt.render_table("fifo", width=width)


def test_s1q1_stands_in_columns_where_there_is_room():
    heading = tt.render_table("s1q1", width=140).splitlines()[2]
    assert " ".join(heading.split()) == "# event condition actions next state next events monitor"


@pytest.mark.parametrize("format", ["text", "markdown", "html"])
def test_names_stand_alone_where_formulas_would_not_fit(format):
    text = tt.render_table("network", format)
    assert "finish, vacate, leave, offer_place" in text and "--formulas" in text
    assert "payload" not in text
    assert "queue" not in tt.render_table("lcfs", format, formulas=False)


def test_awkward_names_stay_text_in_a_terminal():
    text = tt.render_table(samples.awkward, width=200)
    assert SHOWN in text and "\x1b" not in text


def test_awkward_names_stay_text_in_html():
    page = Parsed(tt.render_table(samples.awkward, "html"))
    assert SHOWN in page.texts and page.tags.count("b") == 1 and "script" not in page.tags


def test_awkward_names_stay_text_in_markdown():
    markdown = tt.render_table(samples.awkward, "markdown")
    page = Parsed(MarkdownIt().enable("table").render(markdown))
    assert SHOWN in page.texts and "(n | 1) % 2 == 1" in page.texts
    assert page.tags.count("td") == 7 and "ticks + 1" in page.texts and "b" not in page.tags


def compiled(source, folder):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed, so the LaTeX cannot be compiled")
    (folder / "table.tex").write_text(source, encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "table.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout


def test_every_latex_table_compiles_and_none_overflows(tmp_path):
    tables = [
        tt.render_table(name, "latex", full=full, fragment=True, formulas=name != "lcfs")
        for name in catalogue_names()
        for full in {False, name in ("s1q1", "ps-multiclass")}
    ]
    compiled(filled("table/formats/table.tex", title="all", table="\n".join(tables)), tmp_path)


def test_awkward_names_stay_text_in_latex(tmp_path):
    compiled(tt.render_table(samples.awkward, "latex"), tmp_path)
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", tmp_path / "table.pdf", "-"], text=True)
        assert all(
            part in text for part in ("</script>", "a|b", "5%", "[bold]", "$x$", "ticks + 1")
        )


def test_a_fragment_has_no_document_around_it():
    assert "documentclass" not in tt.render_table("s1q1", "latex", fragment=True)
    assert "<html" not in tt.render_table("s1q1", "html", fragment=True)
    assert tt.render_table("s1q1", "markdown", fragment=True).startswith("| # |")


@pytest.mark.parametrize(
    ("options", "said"),
    [({"format": "latx"}, "Did you mean 'latex'"), ({"width": 3}, "40 or more")],
)
def test_bad_options_name_the_fix(options, said):
    with pytest.raises(tt.InputError, match=said):
        tt.render_table("s1q1", **options)


def test_jupyter_shows_models_transitions_and_traces():
    run = tt.trace(samples.awkward)
    for shown in (samples.awkward, run[0], run):
        page = Parsed(shown._repr_html_())
        assert any(SHOWN in text for text in page.texts) and "script" not in page.tags
    assert Parsed(run._repr_html_()).tags.count("tr") == 11
    assert " 0 → 1" in Parsed(run[0]._repr_html_()).texts
    assert "No rule applies" in tt.trace(samples.missing)._repr_html_()
    assert "first transitions" in run.filter(lambda transition: False)._repr_html_()
