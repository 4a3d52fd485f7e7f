"""One web page that steps through a run, and needs nothing else."""

import base64
import gzip
import json
from collections.abc import Iterable
from itertools import islice

from toolz import tail

from transitions.engine.faults import StepError
from transitions.engine.reference import Transition, step
from transitions.errors import InputError
from transitions.explain.assets import asset, filled
from transitions.explain.page.frames import page_data
from transitions.explain.table.cells import sheet_of
from transitions.explain.table.formats.html import table_element
from transitions.explain.values import show_settings
from transitions.files import FilePath, check_outputs, write_atomically
from transitions.table import inside
from transitions.table.table import AnyModel
from transitions.table.world import AnyWorld
from transitions.text.escape import escape_html

MOST_TRANSITIONS = 10_000
_SCRIPTS = ("draw", "fit", "panels", "picture", "plot", "quiz", "page")


def too_long_error() -> InputError:
    return InputError(
        f"A page holds at most {MOST_TRANSITIONS:,} transitions, and this trace has more. Pick a "
        "window, such as --start 20000 --events 5000, or --since 100 --until 200. In Python, "
        "save a slice."
    )


def write_page(
    path: FilePath,
    model: AnyModel,
    start_world: AnyWorld,
    transitions: Iterable[Transition],
    *,
    title: str,
    fault: str | None = None,
) -> None:
    check_outputs([path])
    write_atomically(path, page_html(model, start_world, transitions, title=title, fault=fault))


def page_html(
    model: AnyModel,
    start_world: AnyWorld,
    transitions: Iterable[Transition],
    *,
    title: str,
    fault: str | None = None,
) -> str:
    """Return the page of the transitions that follow `start_world`.

    `fault` says what goes wrong at their end. The page then opens there and, if they are too
    many, keeps the last.
    """
    if fault is None:
        shown = list(islice(transitions, MOST_TRANSITIONS + 1))
        if len(shown) > MOST_TRANSITIONS:
            raise too_long_error()
    else:
        shown = list(tail(MOST_TRANSITIONS, transitions))
    start = shown[0].before if len(shown) == MOST_TRANSITIONS else start_world
    failure = None if fault is None else _failure(model, shown[-1].after if shown else start)
    sheet = sheet_of(model)
    rules = [{"condition": row.condition, "test": row.test} for row in sheet.rows]
    frames = page_data(model, start, shown, failure)
    pictures = frames.pop("pictures")
    data = json.dumps(frames | {"rules": rules, "short": sheet.is_short}, allow_nan=False)
    return filled(
        "page/page.html",
        title=escape_html(title),
        summary=escape_html(model.summary),
        # A counterexample's draws are chosen, so a seed would mislead.
        settings=escape_html(_settings(start, with_seed=fault is None)),
        fault=escape_html(fault or ""),
        table=table_element(sheet),
        pictures=pictures,
        style=asset("table/formats/table.css") + asset("page/page.css"),
        script="\n".join(asset(f"page/{name}.js") for name in _SCRIPTS),
        data=base64.b64encode(gzip.compress(data.encode(), 6, mtime=0)).decode(),
    )


def _failure(model: AnyModel, world: AnyWorld) -> StepError | None:
    try:
        step(model, world)
    except StepError as error:
        return error
    except InputError:
        pass  # a limit of the run, and no fault in a rule
    return None


def _settings(world: AnyWorld, with_seed: bool) -> str:
    settings, stream = list(show_settings(world.params)), inside.streams(world)[0]
    if with_seed:
        settings.append(f"seed {stream.seed}")
        settings += [f"replication {stream.replication}"] * (stream.replication > 0)
    return " · ".join(settings)
