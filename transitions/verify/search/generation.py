"""The cases of a search: ordinary runs, made-up ones, and relentless ones."""

from collections.abc import Iterator
from itertools import chain, islice
from random import Random

from transitions.verify.search import draws
from transitions.verify.search.cases import Case, streams_of
from transitions.verify.search.parameters import Space

LENGTHS = (24, 12, 24, 40)
_ORDINARY_EVENTS, _TIGHT_EVENTS, _EDGE_EVENTS = 150, 80, 30
_SUGGESTED_RUNS, _SHORT_CASES = 30, 40


def made_up(space: Space, rng: Random, lengths: tuple[int, ...] = LENGTHS) -> Case:
    settings, events = space.edited(rng), rng.choice(lengths)
    if rng.randrange(10) == 9:
        return Case(events, settings, seed=rng.randrange(100))
    params, every = streams_of(space.model, settings)
    streams = draws.free_streams(space.model, every)
    thresholds = sorted({*draws.numbers_in(params), *space.constants})
    return Case(events, settings, draws.script(rng, streams, events + 2, thresholds))


def search_cases(space: Space, examples: int, seed: int) -> Iterator[Case]:
    """Yield an ordinary run, and then planned and made-up ones in turn."""
    yield Case(_ORDINARY_EVENTS, space.given, seed=seed)
    suggested = islice(suggested_cases(space, seed), 3 * len(space.suggested))
    tight = (Case(_TIGHT_EVENTS, s, {}, seed ^ n, n > 0) for s in space.smallest for n in range(2))
    edges = (Case(_EDGE_EVENTS, settings, seed=seed) for settings in space.edges())
    planned, rng = islice(chain(suggested, tight, edges), examples // 2), Random(seed)
    for number in range(1, examples):
        yield (next(planned, None) if number % 2 else None) or made_up(space, rng)


def short_cases(space: Space, seed: int) -> Iterator[Case]:
    """Yield cases for the shrinker, among which a fault may show sooner than where it was found."""
    # A fault that needs a full buffer shows sooner with a small one, but seldom on the same draws.
    spaces = [space, *(Space(space.model, settings) for settings in space.smallest)]
    rng = Random(f"{seed}/short")
    return (made_up(each, rng, (min(LENGTHS),)) for _ in range(_SHORT_CASES) for each in spaces)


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
