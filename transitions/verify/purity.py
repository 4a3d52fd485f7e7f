"""What rules reach outside their world, and whether running them changes it."""

import dis
import io
import pickle
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from transitions.engine.symbolic.purity import is_unrepeatable, outside_values, users_functions
from transitions.sampling.base import Distribution
from transitions.table.rules import Rule
from transitions.table.table import AnyModel
from transitions.table.values.kinds import Storable
from transitions.verify.faults import Fault

PURE = "rules are pure and repeatable"
_IMMUTABLE = (int, float, str, bytes, range, frozenset, Enum, Storable, Distribution, type(None))
_BYTES_PER_STEP = 20_000  # a larger lookup table is compared less often


@dataclass(frozen=True)
class _Reach:
    """A function's use of a name whose value could change."""

    function: FunctionType
    name: str
    rules: tuple[Rule, ...]

    def fingerprint(self) -> bytes:
        return _fingerprint(outside_values(self.function).get(self.name))

    def __str__(self) -> str:
        code = self.function.__code__
        place = f"{Path(code.co_filename).name}, line {code.co_firstlineno}"
        return f"{self.function.__name__} ({place}) uses {self.name}"


class Outside:
    """Watches the mutable globals, closure variables and random generators that rules name."""

    def __init__(self, model: AnyModel) -> None:
        users: dict[FunctionType, tuple[Rule, ...]] = {}
        for rule in model.rules:
            for function in users_functions(rule.guard, rule.rate, *rule.actions):
                users[function] = (*users.get(function, ()), rule)
        for function in users_functions(*model.start, model.State, model.Events, model.Monitor):
            users.setdefault(function, ())
        assigned = {name for function in users for name in _assigned(function.__code__)}
        self.reaches = [
            _Reach(function, name, rules)
            for function, rules in users.items()
            if not str(function.__module__).startswith("transitions.")  # as parts are objects
            for name, value in outside_values(function).items()
            if name.rpartition(".")[2] in assigned or _is_mutable(value)
        ]
        self._prints = [reach.fingerprint() for reach in self.reaches]
        self._interval = 1 + sum(map(len, self._prints)) // _BYTES_PER_STEP
        self._calls = 0

    def check(self, rule: Rule | None) -> None:
        """Raise a Fault if anything has changed. `rule` has just fired, unless it is the start."""
        if not self.reaches:
            return
        self._calls += 1
        if self._calls % self._interval:
            return
        before, self._prints = self._prints, [reach.fingerprint() for reach in self.reaches]
        triples = zip(self.reaches, before, self._prints, strict=True)
        if changed := [reach for reach, old, new in triples if old != new]:
            rules = [user for reach in changed for user in reach.rules]
            culprit = rule if rule is None or rule in rules or not rules else rules[0]
            raise Fault(
                PURE,
                f"{f'The rule {culprit.name}' if culprit else 'The start'} is not pure: it "
                f"changes {changed[0].name}, which is outside its world.\n{_listed(changed)}"
                "Keep what changes in the state or the monitor, and draw random numbers with "
                "w.draw or w.chance.",
                culprit,
            )

    def used_by(self, rule: Rule | None) -> str:
        """List what a rule reads outside its world, a line each."""
        return _listed([reach for reach in self.reaches if rule is None or rule in reach.rules])

    def notes(self) -> list[str]:
        return [
            f"{reach}, a mutable value outside the world"
            + (f", in {', '.join(rule.name for rule in reach.rules)}" if reach.rules else "")
            + ". Nothing changed it here. A parameter or a constant is safer."
            for reach in self.reaches
        ]


def names_in(functions: Iterable[FunctionType]) -> set[str]:
    """Return the attributes, globals, keywords and texts that some functions spell out."""
    names: set[str] = set()
    pending: list[Any] = [function.__code__ for function in functions]
    while pending:
        if isinstance(item := pending.pop(), CodeType):
            pending += (*item.co_names, *item.co_consts)
        elif isinstance(item, tuple):
            pending += item
        elif isinstance(item, str):
            names.add(item)
    return names


def _listed(reaches: list[_Reach]) -> str:
    return "".join(f"  {reach}\n" for reach in reaches)


def _assigned(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("STORE_GLOBAL", "STORE_ATTR") or (
            instruction.opname == "STORE_DEREF" and instruction.argval in code.co_freevars
        ):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _assigned(constant)


def _is_mutable(value: Any) -> bool:
    if is_unrepeatable(value):
        return not isinstance(value, ModuleType) or "." in value.__name__
    if isinstance(value, tuple):
        return any(map(_is_mutable, value))
    if isinstance(value, (*_IMMUTABLE, ModuleType, partial)):
        return False
    if isinstance(value, type | FunctionType):
        is_declaration = isinstance(value, type) and issubclass(value, (Storable, Enum))
        return not is_declaration and _is_users(value) and bool(_attributes(value))
    if callable(value) and hasattr(value, "__self__"):
        return _is_mutable(value.__self__)
    return not callable(value) or _is_users(type(value))


def _is_users(value: Any) -> bool:
    return isinstance(value, FunctionType) or not value.__module__.startswith(
        ("builtins", "transitions.", "typing", "numpy", "functools", "toolz", "collections")
    )


def _attributes(value: Any) -> Mapping[str, Any]:
    """Return the data that a class, a function or an object carries."""
    return {
        name: item
        for name, item in getattr(value, "__dict__", {}).items()
        if not name.startswith("__") and not callable(item) and not hasattr(item, "__get__")
    }


def _fingerprint(value: Any) -> bytes:
    if callable(value):
        value = getattr(value, "__self__", value)
    if isinstance(value, type | FunctionType):
        value = _attributes(value)
    if isinstance(value, Iterator):
        return repr(value).encode()
    file = io.BytesIO()
    pickler = pickle.Pickler(file)
    pickler.fast = True  # or else equal contents might be written in two ways
    try:
        pickler.dump(value)
    except Exception:  # each class refuses in its own way
        return repr((value, _attributes(value))).encode()
    return file.getvalue()
