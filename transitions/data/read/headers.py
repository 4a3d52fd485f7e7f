"""The usual headers of each role, in order of preference, as their letters alone."""

import re

from transitions.data.read.column import fold
from transitions.data.read.units import split_header


def _moments(stems: str) -> list[str]:
    forms = ("{}time", "{}", "{}at", "{}times", "{}timestamp", "{}datetime", "{}ts", "time{}")
    return [form.format(stem) for stem in stems.split() for form in (*forms, "timeof{}")]


def _lengths(stems: str, alone: bool = True) -> list[str]:
    forms = ("{}time", "{}times", "{}duration", "{}length", *["{}"] * alone)
    return [form.format(stem) for stem in stems.split() for form in forms]


def _means(stems: str) -> list[str]:
    return [mean + name for name in _lengths(stems) for mean in ("avg", "average", "mean")]


MEAN_SERVICES = ["aht", *_means("handle handling service talk call")]
VAGUE_SERVICES = ["callduration", "calllength", "duration", "elapsed", "elapsedtime"]
"""These may or may not count the wait."""
INTERVALS = [
    *_moments("intervalstart interval periodstart period timeslot slot timeinterval"),
    *("halfhour", "hour", "hourofday"),
]

NAMES = {
    "arrival": [
        *_moments("arrival arrivals arrived arrive arr callarrival customerarrival"),
        *_moments("queued enqueue enqueued queueentry queuestart joined entry entered checkin"),
        *_moments("submit submitted submission received created offered registration"),
        *_moments("callstarted callstart ankunft ankunftszeit arrivée llegada"),
        *("calltime", "timein", "timestamp", "datetime", "time"),
    ],
    "gap": [
        *_lengths("interarrival interarrivals iat gap gaps arrivalgap"),
        *("timebetweenarrivals", "timesincelastarrival"),
    ],
    "service": [
        *_lengths("service services"),
        *_lengths("handle handling talk processing ser svc run burst", alone=False),
        *_lengths("consultation treatment execution", alone=False),
        *("talk", "bedienzeit", "bediendauer", *MEAN_SERVICES, *VAGUE_SERVICES),
    ],
    "start": [
        *_moments("servicestart servicestarted servicebegin servicebegins startservice serstart"),
        *_moments("startofservice answer answered callanswered connected pickup seen called"),
        *_moments("consultationstart start started begin began beginn début inicio"),
    ],
    "end": [
        *_moments("serviceend serviceended serviceends endservice endofservice serexit callend"),
        *_moments("callended consultationend end ended finish finished complete completed"),
        *_moments("completion departure departed depart left leave exit hangup stop done"),
        *_moments("checkout discharge ende fin"),
    ],
    "wait": [
        *_lengths("wait waiting waited queuewait"),
        *("queuetime", "queueingtime", "queuingtime", "queueduration", "qtime", "timeinqueue"),
        *("waitingtimeinqueue", "timetoanswer", "speedofanswer", "wartezeit", "asa"),
        *_means("wait waiting speedofanswer"),
    ],
    "outcome": [
        *("outcome", "calloutcome", "disposition", "abandoned", "isabandoned", "abandon"),
        *("abandonedflag", "gaveup", "reneged", "lwbs", "answered", "isanswered"),
        *("served", "result", "callresult", "status", "callstatus", "state"),
    ],
    "count": [
        *("callsoffered", "offered", "offeredcalls", "count", "calls", "callcount", "arrivals"),
        *("volume", "callvolume", "numberofcalls", "incomingcalls", "totalcalls", "contacts"),
        *("customers", "n"),
    ],
    "class": ["class", "customerclass"],
    "patience": ["patience", "patiencetime"],
    "date": ["arrivaldate", "date", "calldate", "datum", "fecha"],
}


def letters(text: str) -> str:
    return re.sub(r"[\W_]", "", fold(text))


def bare(header: str) -> str:
    """Return the letters of a header without its unit."""
    return letters(split_header(header)[0])
