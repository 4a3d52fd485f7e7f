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

OBSERVED = {"s1q1": "audits.s1q1"}
"""For a file that holds its table alone, the module that gives it the catalogue's metrics."""
