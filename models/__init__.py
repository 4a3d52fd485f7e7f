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
