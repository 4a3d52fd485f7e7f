"""Describing the command line, and telling whether a later one breaks an earlier one's use."""

import re
from functools import cache
from unittest import mock

import typer

from tests.release.support import output_of

PROGRAM = "transitions"


@cache
def descriptions():
    """The help does not say which flags repeat, so catch the parser as the program starts it."""
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as start:
        output_of("--help")
    program = typer.main.get_command(start.call_args.args[0])
    top = program.context_class(program, **program.context_settings)
    return {PROGRAM: _described(program, top)} | {
        name: _described(command, command.context_class(command, parent=top))
        for name, command in program.commands.items()
    }


def _described(command, context):
    parameters = command.get_params(context)
    return {
        "arguments": [
            {"required": each.required, "repeats": each.nargs == -1}
            for each in parameters
            if each.param_type_name == "argument"
        ],
        "flags": {
            spelling: _flag(each, context)
            for each in parameters
            if each.param_type_name == "option"
            for spelling in sorted([*each.opts, *each.secondary_opts])
        },
    }


def _flag(option, context):
    usage, _ = option.get_help_record(context) or ("", "")  # a hidden flag has none
    choices = re.search(r" [<\[]([\w-]+\|[\w|-]+)[>\]]", usage)
    default = getattr(option.default, "value", option.default)
    return {
        "values": 0 if option.is_flag else option.nargs,
        "repeats": option.multiple,
        "required": option.required,
        "default": str(default) if isinstance(default, int | float | str) else None,
        "choices": choices[1].split("|") if choices else [],
    }


def breaks(old, new):
    """Yield each way in which a command written for `old` could fail on `new`."""
    for place, before in enumerate(old["arguments"]):
        if place >= len(new["arguments"]):
            yield f"argument {place + 1} is gone"
        elif before["repeats"] and not new["arguments"][place]["repeats"]:
            yield f"argument {place + 1} no longer repeats"
    if sum(a["required"] for a in new["arguments"]) > sum(a["required"] for a in old["arguments"]):
        yield "more arguments are required"
    for flag, after in new["flags"].items():
        if after["required"] and not old["flags"].get(flag, {}).get("required"):
            yield f"{flag} is now required"
    for flag, before in old["flags"].items():
        after = new["flags"].get(flag)
        if after is None:
            yield f"{flag} is gone"
        elif after["values"] != before["values"]:
            yield f"{flag} took {before['values']} values, and takes {after['values']}"
        elif before["repeats"] and not after["repeats"]:
            yield f"{flag} no longer repeats"
        elif before["default"] not in (None, after["default"]):
            yield f"the default of {flag} was {before['default']}, and is {after['default']}"
        elif after["choices"] and not set() < {*before["choices"]} <= {*after["choices"]}:
            yield f"{flag} now takes only {after['choices']}"
