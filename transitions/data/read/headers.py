"""The usual headers of each role, in order of preference, as their letters alone."""

import re

from transitions.data.read.column import fold
from transitions.data.read.units import split_header


def _moments(stems: str) -> list[str]:
    forms = ("{}time", "{}", "{}at", "{}times", "{}timestamp", "{}datetime", "{}ts", "time{}")
    rarer = "timeof{}", "{}dttm"
    return [form.format(stem) for stem in stems.split() for form in (*forms, *rarer)]


def _lengths(stems: str, alone: bool = True) -> list[str]:
    forms = ("{}time", "{}times", "{}duration", "{}length", *["{}"] * alone)
    return [form.format(stem) for stem in stems.split() for form in forms]


def _means(stems: str) -> list[str]:
    return [mean + name for name in _lengths(stems) for mean in ("avg", "average", "mean")]


MEAN_SERVICES = ["aht", *_means("handle handling service talk call")]
VAGUE_SERVICES = ["callduration", "calllength", "duration", "elapsed", "elapsedtime"]
"""These may or may not count the wait."""
INTERVALS = [
    *_moments("intervalstart startinterval interval periodstart period timeslot slot timeinterval"),
    *("halfhour", "hour", "hourofday"),
]
VAGUE_ARRIVALS = ["calltime", "timein", "timestamp", "datetime", "time"]
VAGUE_STARTS = _moments("start started starting begin began beginn début inicio")
"""Beside a column that says when service began, these are the arrival."""
_MORE_WORK = (
    "A server may be busy during {} too, which is not counted. If so, name a column of the whole "
    "handling time with --column service=HEADER."
)
OVERLOOKED = [
    ("wrap|^acw|aftercall", "^$|talk|billsec", _MORE_WORK),
    ("^(on)?hold", "talk", _MORE_WORK),
    (
        "^timetoabandon|^abandon(ed|ment)?(time|duration|after|wait)$",
        "",
        "The waits of those who gave up may be in {}, which is not read. If so, put them in the "
        "same column as those of the others.",
    ),
]
"""Headers of lengths that no role takes, the services beside which they matter, and why."""

NAMES = {
    "arrival": [
        *_moments("arrival arrivals arrived arrive arr callarrival customerarrival"),
        *_moments(
            "admission queued enqueue enqueued queueentry queuestart joined entry entered checkin"
        ),
        *("tickettime", "ticketissued", "issuetime", "enabledtime", "eingang"),
        *_moments("submit submitted submission received created offered registration initiation"),
        *_moments("callstarted callstart ankunft ankunftszeit arrivée llegada"),
        *VAGUE_ARRIVALS,
    ],
    "gap": [
        *_lengths("interarrival interarrivals iat gap gaps arrivalgap"),
        *("timebetweenarrivals", "timesincelastarrival"),
    ],
    "service": [
        *_lengths("service services"),
        *_lengths("handle handling talk processing ser svc run burst", alone=False),
        *_lengths("consultation treatment execution transaction agentinteraction", alone=False),
        *("talk", "talking", "billsec", "bedienzeit", "bediendauer", "gesprächsdauer"),
        *MEAN_SERVICES,
        *("totalhandletime", "totalhandlingtime", "totaltalktime"),
        *VAGUE_SERVICES,
    ],
    "start": [
        *_moments("servicestart servicestarted servicebegin servicebegins startservice serstart"),
        *_moments("startofservice answer answered callanswered connected pickup seen called"),
        *_moments(
            "consultationstart runstarted connectedtoagent seenbyprovider seenbydoctor annahme"
        ),
        *VAGUE_STARTS,
        *("calltime", "timeserved", "servedat"),
    ],
    "end": [
        *_moments("serviceend serviceended serviceends endservice endofservice serexit callend"),
        *_moments("callended consultationend end ended finish finished complete completed"),
        *_moments("completion departure departed depart left leave exit hangup stop done"),
        *_moments("checkout discharge disconnect disconnected ende fin"),
    ],
    "wait": [
        *_lengths("wait waiting waited queuewait"),
        *("queuetime", "queueingtime", "queuingtime", "queueduration", "qtime", "timeinqueue"),
        *("waitingtimeinqueue", "timetoanswer", "speedofanswer", "wartezeit", "asa"),
        *_lengths("ring ringing"),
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
        *("callsreceived", "received", "contactsoffered", "contactsqueued", "inboundcalls"),
        *("requests", "visits", "visitors", "tickets", "orders", "transactions", "patients"),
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
