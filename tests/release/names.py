"""Describing the Python API, and telling whether a later one breaks a call to an earlier one."""

import collections.abc
import dataclasses
import inspect
import math
import typing

import transitions as tt
from tests.release.samples import OBJECTS, sample
from transitions.models import laws

NAMESPACES = {"": tt, "theory": tt.theory, "strategies": tt.strategies, "laws": laws}
PROTOCOLS = "__call__ __class_getitem__ __contains__ __float__ __getitem__ __iter__ __len__"
STANDARD_BASES = (AssertionError, Exception, ValueError, tuple, collections.abc.Sequence)
BY_POSITION = ("positional_only", "positional_or_keyword")
BY_NAME = ("positional_or_keyword", "keyword_only")


def public_names():
    return [
        f"{prefix}.{name}".lstrip(".")
        for prefix, namespace in NAMESPACES.items()
        for name in namespace.__all__
    ]


def description_of(name):
    """Describe a public name, or one of the objects that a public function returns."""
    if name in OBJECTS and name not in tt.__all__:
        return {"kind": "object", **_behaviour(type(sample(name)), sample(name))}
    prefix, _, last = name.rpartition(".")
    assert last in NAMESPACES[prefix].__all__, f"{name} is no longer exported"
    thing = getattr(NAMESPACES[prefix], last)
    if inspect.isclass(thing):
        return {
            "kind": "class",
            "parameters": parameters_of(thing.__init__, is_method=True),
            "abstract": sorted(getattr(thing, "__abstractmethods__", ())),
            **_behaviour(thing, sample(name) if name in OBJECTS else None),
        }
    if inspect.ismodule(thing):
        return {"kind": "module"}
    if callable(thing):
        return {"kind": "function", "parameters": parameters_of(thing)}
    return {"kind": "constant", "value": repr(thing)}


def _behaviour(cls, instance):
    exported = [getattr(tt, name) for name in tt.__all__]
    bases = [base for base in (*exported, *STANDARD_BASES) if inspect.isclass(base)]
    own = [base for base in cls.__mro__ if base.__module__.partition(".")[0] == "transitions"]
    members = {name for base in own for name in vars(base)} | {*getattr(instance, "__dict__", ())}
    if dataclasses.is_dataclass(cls):
        members |= {field.name for field in dataclasses.fields(cls)}
    public = sorted(name for name in members if not name.startswith("_"))
    methods = [name for name in public if _is_method(cls, name)]
    return {
        "bases": sorted(base.__name__ for base in bases if issubclass(cls, base)),
        "protocols": [
            name
            for name in [*PROTOCOLS.split(), "__hash__", "_repr_html_"]
            if next((vars(base)[name] for base in cls.__mro__ if name in vars(base)), None)
        ],
        "attributes": [name for name in public if name not in methods],
        "methods": {
            name: parameters_of(
                getattr(cls, name), inspect.isfunction(inspect.getattr_static(cls, name))
            )
            for name in methods
        },
        "length": len(instance) if isinstance(instance, tuple) else None,
        "order": list(getattr(cls, "_fields", ())) if issubclass(cls, tuple) else [],
    }


def _is_method(cls, name):
    """A function that is only the default of a field is no method."""
    member = inspect.getattr_static(cls, name, None)
    is_field = name in getattr(cls, "__dataclass_fields__", ())
    return not is_field and (
        inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
    )


def parameters_of(function, is_method=False):
    if not inspect.isfunction(function) and not inspect.ismethod(function):
        return []  # inherited from a built-in type, and so Python's to keep
    described = []
    for each in list(inspect.signature(function).parameters.values())[is_method:]:
        if typing.get_origin(each.annotation) is typing.Unpack:
            (options,) = typing.get_args(each.annotation)
            described += [
                {"name": name, "kind": "keyword_only"}
                | ({"required": True} if name in options.__required_keys__ else {})
                for name in options.__annotations__
            ]
        elif not each.name.startswith("_"):
            described += [{"name": each.name, "kind": each.kind.name.lower(), **_default(each)}]
    return described


def _default(parameter):
    value = parameter.default
    if value is parameter.empty:
        return {} if parameter.kind.name.startswith("VAR_") else {"required": True}
    if isinstance(value, float) and math.isfinite(value) and value.is_integer():
        value = int(value)
    is_simple = isinstance(value, bool | int | float | str | None) or value == ()
    return {"default": repr(value)} if is_simple else {}


def breaks(old, new):
    """Yield each way in which a program written for `old` could fail on `new`."""
    if old["kind"] != new["kind"]:
        yield f"it was a {old['kind']}, and is a {new['kind']}"
        return
    if old.get("value") != new.get("value"):
        yield f"it was {old['value']}, and is {new['value']}"
    yield from broken_calls(old.get("parameters", []), new.get("parameters", []))
    for part in ("bases", "protocols", "attributes", "methods"):
        yield from (
            f"{name} left its {part}" for name in old.get(part, ()) if name not in new[part]
        )
    for name, parameters in old.get("methods", {}).items():
        later = new["methods"].get(name, parameters)
        yield from (f"{name}: {fault}" for fault in broken_calls(parameters, later))
    for name in new.get("abstract", ()):
        if name not in old["abstract"]:
            yield f"a subclass must now define {name}"
    if old.get("length") and (
        old["length"] != new["length"] or old["order"] not in ([], new["order"])
    ):
        yield "it no longer unpacks as it did"


def broken_calls(old, new):
    """Yield each way in which a call that fits the parameters `old` could misfit `new`."""
    old_kinds, new_kinds = ({each["kind"] for each in side} for side in (old, new))
    old_places, new_places = ([p for p in side if p["kind"] in BY_POSITION] for side in (old, new))
    old_names, new_names = (
        {p["name"]: p for p in side if p["kind"] in BY_NAME} for side in (old, new)
    )
    for kind in ("var_positional", "var_keyword"):
        if kind in old_kinds - new_kinds:
            yield f"it no longer takes {kind} arguments"
    if "var_positional" in old_kinds and len(new_places) > len(old_places):
        yield "a new parameter takes a value that went to *args"
    if "var_keyword" in old_kinds:  # such as a user's event, in `schedule(priority=...)`
        yield from (f"{name}= went to **kwargs" for name in new_names if name not in old_names)

    heirs = []
    for place, before in enumerate(old):
        name, kind = before["name"], before["kind"]
        if kind.startswith("var_"):
            continue
        at_place = new_places[place] if place < len(new_places) else None
        after = new_names.get(name) if kind in BY_NAME else at_place
        heirs.append(after)
        if after is None:
            yield f"{name} is gone"
        elif kind in BY_POSITION and after is not at_place:
            yield f"{name} is no longer argument {place + 1}"
        elif after.get("required") and not before.get("required"):
            yield f"{name} is now required"
        elif "default" in before and after.get("default") != before["default"]:
            yield f"the default of {name} was {before['default']}, and is {after.get('default')}"
    yield from (
        f"{p['name']} is new and required" for p in new if p.get("required") and p not in heirs
    )
