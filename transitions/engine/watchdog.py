"""Breaking into a rule's loop that never ends, at no cost to the rules that do.

A thread looks now and then whether the same call is still under way, for as long as rules are run.
"""

import ctypes
import linecache
import os
import sys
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
_awake = threading.Lock()


class _Interrupted(BaseException):
    """Raised in the thread that loops. No `except Exception` may hide it."""


class EndlessLoop(ModelError):
    """A loop in a rule has gone on for too long."""


def called(function: Callable[[Any], Any], world: Any) -> Any:
    """Call a function of the user's, and raise `EndlessLoop` if it does not come back."""
    if not _awake.locked() and _awake.acquire(blocking=False):
        threading.Thread(target=_watch, name="transitions watchdog", daemon=True).start()
    try:
        return function(world)
    except _Interrupted as interruption:
        loops = (_loop_in(*at) for at in traceback.walk_tb(interruption.__traceback__))
        places = "".join(f"\n  {loop}" for loop in loops if loop)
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


def _calls() -> dict[FrameType, tuple[int, list[tuple[FrameType, int]]]]:
    """Return the innermost call of each thread, with the thread and the frames above that call."""
    found = {}
    for thread, top in sys._current_frames().items():  # noqa: SLF001
        above: list[tuple[FrameType, int]] = []
        for frame, line in traceback.walk_stack(top):
            if frame.f_code is called.__code__:
                found[frame] = thread, above
                break
            above.append((frame, line))
    return found


def _watch() -> None:
    first_seen: dict[FrameType, float] = {}
    idle = 0
    while idle < _IDLE_LOOKS:
        time.sleep(_INTERVAL)
        calls, now = _calls(), time.process_time()
        first_seen = {call: first_seen.get(call, now) for call in calls}
        idle = 0 if calls else idle + 1
        for call, (thread, above) in calls.items():
            is_late = now - first_seen[call] > _patience()
            if is_late and any(_loop_in(*at) for at in above) and call in _calls():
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
