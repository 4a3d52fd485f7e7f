"""Exact steady-state values of queueing systems.

Each system's function checks its own assumptions, and returns a dict from metric name to value
that holds only what is finite and known exactly. It is empty for an unstable system.
"""

from transitions.theory.birth_death import erlang_b, erlang_c
from transitions.theory.call_centre import impatient
from transitions.theory.finite_source import central_server, engset
from transitions.theory.networks import network
from transitions.theory.queues import fifo, lcfs, priority, ps, ps_multiclass, retransmission, srpt

__all__ = [
    "central_server",
    "engset",
    "erlang_b",
    "erlang_c",
    "fifo",
    "impatient",
    "lcfs",
    "network",
    "priority",
    "ps",
    "ps_multiclass",
    "retransmission",
    "srpt",
]
