"""Stand-ins for the built-ins that cannot return a symbol, such as `len`, `int` and `math.sqrt`.

While a function is traced they shadow the built-ins in its module. Given real values, each does
what the built-in does.
"""

import builtins
import math
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import CellType, FunctionType, GeneratorType, SimpleNamespace
from typing import Any

from transitions.engine.symbolic import loops
from transitions.engine.symbolic.collections import TracedCollection
from transitions.engine.symbolic.expr import Expr
from transitions.engine.symbolic.loops import Cursor, Series
from transitions.engine.symbolic.numbers import Number, select
from transitions.engine.symbolic.paths import CURRENT, Untraceable
from transitions.engine.symbolic.values import lower
from transitions.table.values.kinds import FLOAT

_MISSING: Any = object()


def _series(source: Any) -> Series | None:
    """Return a traced loop's series, in which `at` gives a list: a filter may leave it empty."""
    if isinstance(source, GeneratorType):
        return _generated(source)
    cursor = iter(source) if isinstance(source, TracedCollection | Series) else source
    if isinstance(cursor, Cursor) and cursor.unrolled is None:
        return Series(cursor.series.size, lambda index: [cursor.series.at(index)])
    return None


def _generated(generator: Any) -> Series | None:
    """Rebuild a generator expression, so that its body can run once for each path."""
    code, frame = generator.gi_code, generator.gi_frame
    if code.co_name != "<genexpr>" or frame is None or generator.gi_suspended:
        return None
    variables = dict(frame.f_locals)
    if (source := _series(variables.get(".0"))) is None:
        return None
    cells = tuple(CellType(variables.get(name)) for name in code.co_freevars)
    body = FunctionType(code, frame.f_globals, closure=cells)
    return Series(source.size, lambda index: list(body(iter(source.at(index)))))


def _search(series: Series, beats: Callable[[Any, Any], Any] | None, default: Any) -> Any:
    """Return the item that `beats` all before it; or, without `beats`, the first."""

    def step(best: tuple[Any], index: Any) -> list[Any]:
        is_first = bool(best[0] < 0)
        items = series.at(index) if is_first or beats else []
        if len(items) > 1 and beats:
            raise Untraceable("it takes min or max over nested loops. Nest the calls instead")
        wins = items and (is_first or (beats and beats(items[0], series.at(best[0])[0])))
        return [index if wins else best[0]]

    (best,) = loops.fold(series.size, step, [-1])
    if best >= 0:
        return series.at(best)[0]
    if default is _MISSING:
        raise ValueError if beats else StopIteration
    return default


def _extreme(builtin: Callable[..., Any], beats: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def extreme(*values: Any, **options: Any) -> Any:
        key = options.get("key") or (lambda item: item)
        if len(values) == 1 and (series := _series(values[0])):
            default = options.get("default", _MISSING)
            return _search(series, lambda new, best: beats(key(new), key(best)), default)
        items = list(values[0]) if len(values) == 1 else values
        if not items or not CURRENT.get(None) or options.get("key"):
            return builtin(items, **options)
        best = items[0]
        for item in items[1:]:
            best = select(beats(item, best), item, best)
        return best

    return extreme


def _added(sums: tuple[Any, Any], items: Iterable[Any]) -> tuple[Any, Any]:
    """Add as `sum` does, which from Python 3.12 on carries the rounding error of floats."""
    total, error = sums
    for item in items:
        new = total + item
        if sys.version_info >= (3, 12) and isinstance(item, float) and isinstance(total, float):
            error += select(abs(total) >= abs(item), (total - new) + item, (item - new) + total)
        total = new
    return total, error


def _sum(source: Any, /, start: Any = 0) -> Any:
    if series := _series(source):
        total, error = loops.fold(
            series.size, lambda sums, i: _added(sums, series.at(i)), (start, 0)
        )
    else:
        items = list(source)
        if not any(isinstance(item, Number) for item in (start, *items)):
            return sum(items, start)
        total, error = _added((start, 0), items)
    if not isinstance(error, float):
        return total
    return select((error != 0) & (abs(error) < math.inf), total + error, total)


def _any(source: Any, wanted: bool = True) -> Any:
    if series := _series(source):
        hits = Series(series.size, lambda i: [True for x in series.at(i) if bool(x) == wanted])
        return _search(hits, None, False) == wanted
    return any(source) if wanted else all(source)


def _next(source: Any, *default: Any) -> Any:
    if isinstance(source, GeneratorType) and (series := _series(source)):
        return _search(series, None, default[0] if default else _MISSING)
    return next(source, *default)


def _len(source: Any) -> Any:
    if isinstance(source, Series):
        return source.size
    return source._size if isinstance(source, TracedCollection) else len(source)


def _range(*limits: Any) -> Any:
    if len(limits) > 2 or not any(isinstance(limit, Number) for limit in limits):
        return range(*limits)
    if any(isinstance(limit, float) for limit in limits):
        raise TypeError("a float cannot be the limit of a range")
    start, stop = (0, *limits)[-2:]
    return Series(stop - start, lambda index: index + start)


def _enumerate(source: Any, start: Any = 0) -> Any:
    if not isinstance(source, TracedCollection | Series):
        return enumerate(source, start)
    series = iter(source).series
    return Cursor(Series(series.size, lambda index: (index + start, series.at(index))))


def _zip(*sources: Any, strict: bool = False) -> Any:
    if not sources or not all(isinstance(s, TracedCollection | Series) for s in sources):
        return zip(*sources, strict=strict)
    rows = [iter(source).series for source in sources]
    if strict and any(row.size != rows[0].size for row in rows):
        raise ValueError
    size = STAND_INS["min"]([row.size for row in rows])
    return Cursor(Series(size, lambda index: tuple(row.at(index) for row in rows)))


def _print(*values: Any, **options: Any) -> None:
    if CURRENT.get(None):
        raise Untraceable("it prints. To see what rules do, use `transitions trace`")
    print(*values, **options)


def _type(*given: Any) -> Any:
    if CURRENT.get(None) and isinstance(given[0], int | float):
        raise Untraceable("it asks for the type of a number. Use isinstance")
    return given[0].__class__ if len(given) == 1 else type(*given)


def _type_like(builtin: type, traced: Callable[..., Any]) -> type:
    """Return a class that passes for a built-in type, but is made by `traced`."""

    class Disguise(type):
        def __call__(cls, *given: Any, **named: Any) -> Any:
            return traced(*given, **named)

        def __instancecheck__(cls, value: Any) -> bool:
            return isinstance(value, builtin)

        def __getattr__(cls, name: str) -> Any:
            return getattr(builtin, name)

    return Disguise(builtin.__name__, (), {})


def _converter(builtin: type, convert: Callable[[Number], Any]) -> type:
    def converted(*given: Any, **named: Any) -> Any:
        is_traced = len(given) == 1 and isinstance(given[0], Number)
        return convert(given[0]) if is_traced else builtin(*given, **named)

    return _type_like(builtin, converted)


def _math(name: str, traced: Callable[..., Any] | None = None) -> Callable[..., Any]:
    def function(*values: Any) -> Any:
        if not any(isinstance(value, Number) for value in values):
            return getattr(math, name)(*values)
        if traced:
            return traced(*(1.0 * value for value in values))
        if name == "log" and len(values) == 2:
            return function(values[0]) / function(values[1])
        return Number(Expr("call", FLOAT, name, *(lower(value, FLOAT) for value in values)))

    return function


_LIBM = "sqrt exp expm1 log log2 log10 log1p pow fmod sin cos tan asin acos atan sinh cosh tanh"
_MATH = {
    **{name: _math(name) for name in _LIBM.split()},
    "fabs": _math("fabs", abs),
    "isinf": _math("isinf", lambda x: abs(x) == math.inf),
    "isfinite": _math("isfinite", lambda x: abs(x) < math.inf),
    "isnan": _math("isnan", lambda x: x != x),
}

STAND_INS: dict[str, Any] = {
    "len": _len,
    "min": _extreme(min, lambda new, best: new < best),
    "max": _extreme(max, lambda new, best: new > best),
    "sum": _sum,
    "any": lambda source: _any(source),
    "all": lambda source: _any(source, wanted=False),
    "next": _next,
    "print": _print,
    "type": _type_like(type, _type),
    "range": _type_like(range, _range),
    "enumerate": _type_like(enumerate, _enumerate),
    "zip": _type_like(zip, _zip),
    "int": _converter(int, math.trunc),
    "float": _converter(float, lambda value: value.as_kind(FLOAT)),
}
# What a module may have imported, by identity.
_IMPORTED = {id(getattr(math, name)): stand_in for name, stand_in in _MATH.items()} | {
    id(math): SimpleNamespace(**vars(math) | _MATH)
}
_LOCK = threading.RLock()


@contextmanager
def shadowing(namespaces: Iterable[dict[str, Any]]) -> Iterator[None]:
    """Put the stand-ins into these modules' globals, for the time of the block."""
    with _LOCK:
        replaced: list[tuple[dict[str, Any], str, Any]] = []
        try:
            for namespace in namespaces:
                imported = {k: _IMPORTED[id(v)] for k, v in namespace.items() if id(v) in _IMPORTED}
                unbound = {
                    name: stand_in
                    for name, stand_in in STAND_INS.items()
                    if namespace.get(name, getattr(builtins, name)) is getattr(builtins, name)
                }
                for name, stand_in in (imported | unbound).items():
                    replaced.append((namespace, name, namespace.get(name, _MISSING)))
                    namespace[name] = stand_in
            yield
        finally:
            for namespace, name, original in reversed(replaced):
                if original is _MISSING:
                    namespace.pop(name, None)
                else:
                    namespace[name] = original
