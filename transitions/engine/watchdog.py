"""Breaking into a rule's loop that never ends, at no cost to the rules that do.

A thread looks now and then whether the same call is still under way, for as long as rules are run.
"""

import ctypes
import linecache
import os
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

from transitions.engine.code.flow import flow_of
from transitions.engine.faults import is_users
from transitions.errors import ModelError

_INTERVAL, _IDLE_LOOKS = 0.2, 10
_ENDLESS_ITERATORS = {"count", "cycle", "repeat"}
_calls: dict[int, object] = {}
"""For each thread, a token of the call that it is in, or None."""
_awake = threading.Lock()


class _Interrupted(BaseException):
    """Raised in the thread that loops. No `except Exception` may hide it."""


class EndlessLoop(ModelError):
    """A loop in a rule has gone on for too long."""


def called(function: Callable[[Any], Any], world: Any) -> Any:
    """Call a function of the user's, and raise `EndlessLoop` if it does not come back."""
    if not _awake.locked() and _awake.acquire(blocking=False):
        threading.Thread(target=_watch, name="transitions watchdog", daemon=True).start()
    thread = threading.get_ident()
    try:
        _calls[thread] = object()
        return function(world)
    except _Interrupted as interruption:
        loops = (_loop_in(*at) for at in traceback.walk_tb(interruption.__traceback__))
        places = "".join(f"\n  {loop}" for loop in loops if loop)
    finally:
        _calls[thread] = None
    if not places:  # it is slow, but has no loop that could be endless
        return function(world)
    raise EndlessLoop(
        f"A loop does not end: it has gone round for {_patience():g} s within one event. Check "
        "that each round changes what it tests, and keeps the new world, as in "
        f"`w = w.with_state(...)`. If it is only slow, set TRANSITIONS_LOOP_SECONDS.{places}"
    )


def _patience() -> float:
    try:
        return float(os.environ.get("TRANSITIONS_LOOP_SECONDS", "5"))
    except ValueError:
        return 5.0


def _watch() -> None:
    first_seen: dict[object, float] = {}
    idle = 0
    while idle < _IDLE_LOOKS:
        time.sleep(_INTERVAL)
        calls = {thread: call for thread, call in _calls.copy().items() if call}
        now = time.process_time()
        first_seen = {call: first_seen.get(call, now) for call in calls.values()}
        idle = 0 if calls else idle + 1
        for thread, call in calls.items():
            if now - first_seen[call] > _patience() and _calls[thread] is call:
                raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
                raise_in(ctypes.c_ulong(thread), ctypes.py_object(_Interrupted))
    _awake.release()


def _loop_in(frame: FrameType, line: int) -> str:
    """Name the outermost loop of the user's, which might not end, that a frame is in."""
    code = frame.f_code
    if not is_users(code.co_filename) and code.co_filename != "<string>":
        return ""
    lines = [
        head.line
        for head, nodes in flow_of(code).loops.items()
        if head.op != "for" or _ENDLESS_ITERATORS.intersection(code.co_names)
        if line in {node.line for node in nodes}
    ]
    if not lines:
        return ""
    line, text = next(_openings(code, min(lines)), (min(lines), ""))
    return f"{Path(code.co_filename).name}, line {line}, in {code.co_name}: {text}".rstrip(": ")


def _openings(code: CodeType, line: int) -> Iterator[tuple[int, str]]:
    """A `while True` has no code of its own, so look upward for it."""
    for number in range(line, code.co_firstlineno - 1, -1):
        if (text := linecache.getline(code.co_filename, number).strip()).startswith(
            ("while", "for")
        ):
            yield number, text


def _after_a_fork() -> None:
    if _awake.locked():
        _awake.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_a_fork)
