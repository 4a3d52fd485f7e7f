"""The catalogue. Each name is a module that defines `model`, with underscores for hyphens."""

NAMES = (
    "s1q1",
    "fifo",
    "lcfs",
    "ps-list",
    "ps",
    "ps-multiclass",
    "engset",
    "retransmission",
    "central-server",
    "srpt",
    "priority",
    "impatient",
    "shifts",
    "network",
)

MODULES = {"s1q1": "audits.s1q1", "call-centre": "call_centre"}
"""The file `s1q1` holds its table alone, observed elsewhere. `fit` gives a `call-centre`."""
