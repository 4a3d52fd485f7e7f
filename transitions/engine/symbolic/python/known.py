"""What a value is, and which work on values that are known may simply be done."""

import bisect
import logging
import re
from collections import Counter, OrderedDict, deque, namedtuple
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Enum, Flag
from fractions import Fraction
from types import (
    BuiltinFunctionType,
    FunctionType,
    GeneratorType,
    MappingProxyType,
    NoneType,
    UnionType,
)
from typing import Any

import numpy as np

from transitions.engine.symbolic.numbers import Either, Number, Numpy, Traced
from transitions.engine.symbolic.paths import Untraceable, note
from transitions.engine.symbolic.purity import MADE_AT_RUN_TIME
from transitions.engine.symbolic.python.machine import CONTENT, Machine
from transitions.engine.symbolic.python.objects import (
    MISSING,
    TEXT,
    Bound,
    Closure,
    Cursor,
    Imitation,
    Keyed,
    Listed,
    Mark,
    Range,
    Ref,
    View,
)
from transitions.engine.symbolic.python.shapes import NUMPY_NUMBERS, Run
from transitions.engine.symbolic.values import TracedStream, Undecided
from transitions.sampling.base import Distribution, Family
from transitions.sampling.streams import Stream
from transitions.table.rules import name_of
from transitions.table.values.collections import Collection
from transitions.table.values.kinds import with_article
from transitions.table.values.record import Record
from transitions.table.world import World

# fmt: off
_SCALARS = {
    NoneType, bool, int, float, complex, str, bytes, range, Fraction, Decimal, UnionType, date,
    datetime, timedelta, re.Pattern, re.Match,
}
MAPPINGS = {dict, Keyed, OrderedDict, Counter, MappingProxyType}
_BUILT_INS = {id(function) for function in (
    abs, all, any, bin, bool, chr, complex, dict, divmod, float, format, frozenset, hex, int, len,
    list, max, min, ord, pow, range, repr, round, set, slice, sorted, str, sum, tuple, Decimal,
    date, datetime, timedelta, namedtuple, logging.getLogger, logging.Logger.isEnabledFor,
    Fraction, bisect.bisect_left, bisect.bisect_right, dict.fromkeys, list.count, list.index,
    set.union, set.intersection, set.difference, set.issubset, set.issuperset, set.isdisjoint,
)}
NUMPY_FUNCTIONS = set("""
    all amax amin any append arange argmax argmin argsort array array_equal asarray astype average
    clip concatenate copy count_nonzero cumprod cumsum diff digitize dot eye flatten flip full
    interp isclose isin item linspace max mean median min nonzero ones percentile polyval prod
    quantile ravel repeat reshape roll round searchsorted std sum take tile tolist transpose unique
    var where zeros argpartition bincount convolve cross inner ndim norm ptp select size sort
""".split())  # noqa: SIM905
_READING = set("""
    __call__ __getattr__ __getitem__ __len__ cdf freeze get interval isf logpdf max mean median min
    moment pdf pmf ppf sf std sum to_dict to_numpy tolist var
""".split())  # noqa: SIM905
"""The methods that only read, of the objects of these libraries."""
_LIBRARIES = ("scipy.stats._dis", "scipy.stats._continuous_distns", "pandas")
# fmt: on
_PURE_MODULES = ("math", "cmath", "statistics", "itertools", "re")
_CLASSES = {Listed: list, Keyed: dict, Range: range, Closure: FunctionType, TracedStream: Stream}


def class_of(value: Any) -> Any:
    """Return the class that a value has in a real run. An `Either` passes for a float."""
    kind = type(value)
    if kind in (Ref, Run):
        return value.type
    if kind in _CLASSES:
        return _CLASSES[kind]
    return value.expr.kind.type if issubclass(kind, Traced) else str if value is TEXT else kind


def exact_class(value: Any) -> Any:
    value = settled(value, numbers=True)
    is_imitated = issubclass(class_of(value), Cursor | GeneratorType | Imitation)
    if type(value) in (Numpy, Bound, View) or is_imitated:
        raise Untraceable(f"it asks for the type of {described(value)}")
    return class_of(value)


def settled(value: Any, numbers: bool = False) -> Any:
    """Part the paths on which member of an enum a value is, or whether it is None.

    With `numbers`, also on whether it is an int or a float.
    """
    kind = type(value)
    return value.settled() if kind is Undecided or (numbers and kind is Either) else value


def member_of(kind: type, name: str) -> Any:
    if kind.__flags__ & MADE_AT_RUN_TIME:
        note(_member, kind, name)
    return _member(kind, name)


def _member(kind: type, name: str) -> Any:
    return next((vars(base)[name] for base in kind.__mro__ if name in vars(base)), MISSING)


def described(value: Any) -> str:
    if value is None:
        return "None"
    if type(value) is Numpy:
        return "one of numpy's numbers"
    kind = class_of(value)
    if issubclass(kind, World):
        return "a world"
    if issubclass(kind, Distribution):
        return "a distribution"
    if issubclass(kind, Imitation):
        kind = kind.imitates or kind
    return with_article(kind.__name__)


def is_number(value: Any) -> bool:
    kind = type(value)
    is_member = (
        issubclass(kind, Enum) and issubclass(kind, int | float) and not issubclass(kind, Flag)
    )
    return kind in (float, int, bool, Number, Either, Numpy) or kind in NUMPY_NUMBERS or is_member


def is_known(value: Any) -> bool:
    """Tell whether a value holds no symbol, and nothing that would run the user's code."""
    kind = type(value)
    if kind in _SCALARS or issubclass(kind, np.generic | np.dtype):
        return True
    if kind in (list, set, frozenset, deque) or issubclass(kind, tuple | Collection):
        return all(map(is_known, value))
    if kind in MAPPINGS:
        return all(map(is_known, value)) and all(map(is_known, value.values()))
    if kind is slice:
        return is_known((value.start, value.stop, value.step))
    if kind is np.ndarray:
        return not value.dtype.hasobject
    if kind is type:
        return value in _SCALARS or issubclass(value, np.generic)
    is_librarys = str(kind.__module__).startswith(_LIBRARIES)
    return is_librarys or (issubclass(kind, Enum | Family | logging.Logger) and kind is not Mark)


def is_key(value: Any) -> bool:
    """Tell whether a value can be looked up in a dict here and now."""
    kind = type(value)
    if issubclass(kind, Record):
        return all(is_key(part) for name, part in vars(value).items() if name != "_expr")
    if issubclass(kind, tuple):
        return kind is not Listed and all(map(is_key, value))
    return is_known(value) or issubclass(kind, type | FunctionType | BuiltinFunctionType)


def known(vm: Machine, value: Any) -> Any:
    """Return the real value that this one stands for, safe from change; or else MISSING."""
    kind = type(value := settled(value))
    if kind is View:
        mapping = known(vm, value.mapping)
        return mapping if mapping is MISSING else getattr(mapping, value.method)()
    if kind is Ref and value.type in (list, set, dict):
        content = vm.load(value.name, CONTENT)
        return value.type(content) if is_known(content) else MISSING
    if not is_known(value):
        return MISSING
    if kind is np.ndarray:
        value = value.view()
        value.flags.writeable = False
    return list(value) if kind is Listed else value


def is_pure(function: Any, keywords: Any = ()) -> bool:
    """Tell whether a library's function only computes, given known values."""
    name, owner = getattr(function, "__name__", ""), getattr(function, "__objclass__", None)
    module = str(getattr(function, "__module__", None) or getattr(owner, "__module__", ""))
    if id(function) in _BUILT_INS or function is name_of:
        return True
    if isinstance(function, np.ufunc) or module.partition(".")[0] == "numpy":
        is_scalar = isinstance(function, type) and issubclass(function, np.generic)
        is_listed = is_scalar or isinstance(function, np.ufunc) or name in NUMPY_FUNCTIONS
        changes = "out" in keywords or "overwrite_input" in keywords or (owner and name == "sort")
        return is_listed and "random" not in module and not changes
    if owner is not None:
        return owner in _SCALARS or owner in (tuple, frozenset)
    if module.startswith(_LIBRARIES):
        return name in _READING
    if module.startswith(("transitions.sampling", "fractions")):
        return name not in ("sample", "block", "monte_carlo_integral")
    return module in _PURE_MODULES or module.startswith("transitions.theory")
