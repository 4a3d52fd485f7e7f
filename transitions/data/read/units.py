"""Units of time."""

UNITS = ("seconds", "minutes", "hours", "days")

MICROSECONDS = {
    "milliseconds": 1_000,
    "seconds": 1_000_000,
    "minutes": 60_000_000,
    "hours": 3_600_000_000,
    "days": 86_400_000_000,
}
_, SECOND, MINUTE, HOUR, DAY = MICROSECONDS.values()

_SHORT = {
    "milliseconds": ("ms", "msec"),
    "seconds": ("s", "sec", "secs"),
    "minutes": ("m", "min", "mins"),
    "hours": ("h", "hr", "hrs"),
    "days": ("d",),
}
SPELLINGS = {word: unit for unit, short in _SHORT.items() for word in (unit, unit[:-1], *short)}
