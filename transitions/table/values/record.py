"""Records: immutable groups of typed fields."""

import dataclasses
import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Self,
    TypeVar,
    dataclass_transform,
    get_origin,
    get_type_hints,
)

from toolz import merge

from transitions.errors import DefinitionError, suggest
from transitions.table.values.kinds import Kind, Misfit, Storable, holding, kind_of

T = TypeVar("T")
R = TypeVar("R", bound="Record")


class UnknownField(DefinitionError, AttributeError):
    """A record was asked for a field that it does not have."""


class Immutable(DefinitionError, dataclasses.FrozenInstanceError):
    """A field was assigned to."""


def refuse_assignment(record: object, name: str, value: object) -> None:
    raise Immutable(
        f"{type(record).__name__}.{name} cannot be assigned, since nothing in a world changes. "
        "Return w.with_state(...) or w.observe(...), or make a copy with record.replace(...)."
    )


class derived(cached_property[T]):
    """Declare a parameter that is computed from the others, once for a run.

    A derived distribution has a random stream of its own, like any other.
    """


@dataclass_transform(frozen_default=True)
class Record(Storable):
    """An immutable record. Declare its fields as those of a dataclass.

    >>> class Job(Record):
    ...     arrived: float
    ...     size: float = 1.0
    >>> Job(arrived=2).replace(size=3)
    Job(arrived=2.0, size=3.0)
    """

    _kinds: ClassVar[dict[str, Kind]] = {}
    _derived: ClassVar[dict[str, Kind]] = {}
    _defaults: ClassVar[dict[str, Any]] = {}
    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    def __init_subclass__(cls, declared: bool = True) -> None:
        if declared:
            _declare(cls, sys._getframe(1).f_locals)

    def __post_init__(self) -> None:
        """Override this to refuse a combination of values, by raising ValueError."""

    def replace(self, /, **changes: Any) -> Self:
        """Return a copy in which the named fields have new values."""
        return changed(self, changes)

    @classmethod
    def _of(cls, values: Mapping[str, Any]) -> Self:
        """Build a record from values that are known to fit."""
        return holding(cls, {**values})

    @classmethod
    def _filled(cls, values: Sequence[Any], named: Mapping[str, Any]) -> dict[str, Any]:
        """Return the fields of a new record. Each value is fitted, so that both engines agree."""
        names, defaults = cls._kinds, cls._defaults
        given = dict(zip(names, values), **named)  # noqa: B905
        content = defaults | given
        for name, value in given.items():
            if name not in names or type(value) is not names[name].exact:
                content[name] = cls._fit(name, value)
        if len(content) < len(names) or len(given) < len(values) + len(named):
            wanted = (name for name in cls._kinds if name not in defaults or name in given)
            raise DefinitionError(
                f"{cls.__name__}(...) needs one value for each of: {', '.join(wanted)}."
            )
        return content

    @classmethod
    def _field(cls, name: str) -> Kind:
        if name not in cls._kinds:
            raise UnknownField(f"{cls.__name__} has no field {name!r}. {suggest(name, cls._kinds)}")
        return cls._kinds[name]

    @classmethod
    def _fit(cls, name: str, value: Any) -> Any:
        try:
            return (cls._kinds.get(name) or cls._field(name)).fit(value)
        except Misfit as misfit:
            raise DefinitionError(
                f"{cls.__name__}.{name} was given {misfit}. Convert the value, or change the "
                "field's annotation."
            ) from None

    if not TYPE_CHECKING:  # a type checker must see a misspelt field as an error

        def __getattr__(self, name):
            if name.startswith("_"):
                raise AttributeError(name)
            if not hasattr(type(self), name):
                self._field(name)
            # A property has raised an AttributeError of its own, which is the one to show.
            return object.__getattribute__(self, name)


def changed(record: R, changes: dict[str, Any]) -> R:
    """`record.replace(**changes)`, which a rule does too often to pass the keywords along."""
    cls = type(record)
    kinds, new = cls._kinds, record.__dict__.copy()
    if len(new) != len(kinds):  # it has cached something
        new = {name: new[name] for name in kinds}
    for name, value in changes.items():
        kind = kinds.get(name) or cls._field(name)
        is_fitted = type(value) is kind.exact or (
            type(value) is kind.type and kind.is_collection and value._item_kind is kind.item
        )
        new[name] = value if is_fitted else cls._fit(name, value)
    return holding(cls, new)


def with_field(record: R, name: str, value: Any) -> R:
    """Like `changed`, for one value that is known to fit."""
    new = record.__dict__.copy()
    if len(new) != len(type(record)._kinds):
        return changed(record, {name: value})
    new[name] = value
    return holding(type(record), new)


def _declare(cls: type[Record], scope: Mapping[str, Any]) -> None:
    own = inspect.get_annotations(cls)
    for name, value in vars(cls).items():
        is_value = isinstance(value, int | float | list | dict | set | Storable)
        if name not in own and name[0] != "_" and (is_value or hasattr(value, "sample")):
            raise DefinitionError(
                f"{cls.__name__}.{name} has no type, so it is not a field. Write "
                f"`{name}: {type(value).__name__} = ...`."
            )
    bases = [base for base in reversed(cls.__mro__[1:]) if issubclass(base, Record)]
    cls._kinds = merge(base._kinds for base in bases) | {
        name: _field_kind(cls, name, hint)
        for name, hint in _hints(cls, own, scope).items()
        if ClassVar not in (hint, get_origin(hint))
    }
    cls._derived = merge(base._derived for base in bases) | {
        name: _derived_kind(cls, name, member.func, scope)
        for name, member in vars(cls).items()
        if isinstance(member, derived)
    }
    try:
        dataclasses.dataclass(frozen=True)(cls)
    except (TypeError, ValueError) as error:
        raise DefinitionError(
            f"{cls.__name__}: {error}. Give immutable defaults, such as Vector([1, 2]), and "
            "put the fields that have none first."
        ) from None
    for field in dataclasses.fields(cls):
        if field.default is not dataclasses.MISSING and field.name in own:
            field.default = cls._fit(field.name, field.default)
    fields = dataclasses.fields(cls)
    cls._defaults = {f.name: f.default for f in fields if f.default is not dataclasses.MISSING}
    cls.__init__ = _initializer(cls)  # type: ignore[method-assign]
    cls.__setattr__ = refuse_assignment  # type: ignore[method-assign]


def _initializer(cls: type[Record]) -> Callable[..., None]:
    def __init__(self: Record, /, *values: Any, **named: Any) -> None:
        object.__setattr__(self, "__dict__", cls._filled(values, named))
        type(self).__post_init__(self)

    __init__.__signature__ = inspect.signature(cls.__init__)  # type: ignore[attr-defined]
    return __init__


def _hints(cls: type, written: Mapping[str, Any], scope: Mapping[str, Any]) -> dict[str, Any]:
    holder = type("Holder", (), {"__annotations__": dict(written)})
    module = getattr(sys.modules.get(cls.__module__), "__dict__", {})
    try:
        return get_type_hints(holder, {**module, **scope}, {})
    except NameError as error:
        raise DefinitionError(
            f"{cls.__name__} uses the type {error.name}, which is not defined yet. Import or "
            f"define it above {cls.__name__}."
        ) from None


def _field_kind(cls: type, name: str, hint: Any) -> Kind:
    if name == "replace" or name.startswith("_"):
        raise DefinitionError(f"{cls.__name__} cannot have a field called {name!r}. Rename it.")
    try:
        return kind_of(hint)
    except Misfit as misfit:
        raise DefinitionError(f"{cls.__name__}.{name}: {misfit}.") from None


def _derived_kind(cls: type, name: str, compute: Any, scope: Mapping[str, Any]) -> Kind:
    hints = _hints(cls, inspect.get_annotations(compute), scope)
    if "return" not in hints:
        raise DefinitionError(
            f"{cls.__name__}.{name} is derived, so it needs a return type: "
            f"`def {name}(self) -> Distribution:`, for example."
        )
    return _field_kind(cls, name, hints["return"])


def record_type(name: str, fields: Mapping[str, tuple[Any, Any]]) -> type[Record]:
    """Declare a record from the annotation and the default of each field."""
    namespace = {field: default for field, (_, default) in fields.items()}
    namespace["__annotations__"] = {field: hint for field, (hint, _) in fields.items()}
    return type(name, (Record,), namespace)
