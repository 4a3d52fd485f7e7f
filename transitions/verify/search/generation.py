"""The cases of a search: ordinary runs, those that Hypothesis makes up, and relentless ones."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from tempfile import TemporaryDirectory

import hypothesis
from hypothesis import configuration
from hypothesis import strategies as st
from toolz import interleave

from transitions.verify.search import draws
from transitions.verify.search.cases import Case, streams_of
from transitions.verify.search.parameters import Space

LENGTHS = (24, 12, 24, 40)
_FIRST_BATCH, _BATCH = 20, 500
_ORDINARY_EVENTS, _EDGE_EVENTS = 150, 30
_SUGGESTED_RUNS = 30


@st.composite
def cases(draw: st.DrawFn, space: Space, lengths: tuple[int, ...] = LENGTHS) -> Case:
    settings = draw(space.strategy())
    events = draw(st.sampled_from(lengths))
    if draw(st.integers(0, 9)) == 9:
        return Case(events, settings, seed=draw(st.integers(0, 99)))
    params, every = streams_of(space.model, settings)
    streams = draws.free_streams(space.model, every)
    thresholds = sorted({*draws.numbers_in(params), *space.constants})
    return Case(events, settings, draw(draws.scripts(streams, events + 2, thresholds)))


def search_cases(space: Space, examples: int, seed: int) -> Iterator[Case]:
    """Yield ordinary runs, and then made-up ones, in batches so that an early fault is quick."""
    yield Case(_ORDINARY_EVENTS, space.given, seed=seed)
    suggested = islice(suggested_cases(space, seed), 3 * len(space.suggested))
    edges = (Case(_EDGE_EVENTS, settings, seed=seed) for settings in space.edges())
    planned = list(islice(chain(suggested, edges), examples // 2))
    yield from planned
    left, size = examples - 1 - len(planned), _FIRST_BATCH
    while left > 0:
        yield from _generated(cases(space), min(size, left), f"{seed}/{left}")
        left, size = left - size, _BATCH


def short_cases(space: Space, seed: int) -> Iterator[Case]:
    """Yield cases for the shrinker, among which a fault may show sooner than where it was found."""
    # A fault that needs a full buffer shows sooner with a small one, but seldom on the same draws.
    spaces = [space, *(Space(space.model, settings) for settings in space.smallest())]
    strategies = (cases(each, (min(LENGTHS),)) for each in spaces)
    yield from interleave([_generated(s, 2 * _FIRST_BATCH, f"{seed}/short") for s in strategies])


def suggested_cases(space: Space, seed: int) -> Iterator[Case]:
    """Yield ordinary runs with the parameters that the model's Sometimes ask for."""
    for attempt in range(_SUGGESTED_RUNS):
        for settings in space.suggested:
            yield Case(max(LENGTHS), settings, seed=(seed + attempt) % 2**63)


def relentless_cases(space: Space, events: int, seed: int) -> Iterator[Case]:
    """Yield long runs that lean one way throughout, to fill a large buffer or to empty one."""
    settings = space.given
    streams = draws.free_streams(space.model, streams_of(space.model, settings)[1])
    for script in draws.steady_scripts(streams, events):
        yield Case(events, settings, script)
    yield Case(events, settings, seed=seed ^ 1)


def _generated(strategy: st.SearchStrategy[Case], count: int, seed: str) -> list[Case]:
    """Collect examples without running them, since Hypothesis would reseed a rule's `random`."""
    found = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=count,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(strategy)
    def collect(case: Case) -> None:
        found.append(case)

    with _no_files_left():
        collect()
    return found


@contextmanager
def _no_files_left() -> Iterator[None]:
    """Hypothesis keeps a cache even without a database, in the user's folder by default."""
    home = configuration.storage_directory(intent_to_write=False)
    with TemporaryDirectory() as scratch:
        configuration.set_hypothesis_home_dir(scratch)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(getattr(home, "path", home))  # type: ignore[arg-type]
