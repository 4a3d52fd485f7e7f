"""What became of each customer."""

import numpy as np
from numpy.typing import NDArray

from transitions.data.customers import ABANDONED, REJECTED, SERVED, UNFINISHED, Flags
from transitions.data.read.column import Column, quote
from transitions.data.read.headers import bare, letters
from transitions.text.prose import some_of

_YES, _NO = {"y", "yes", "true", "t", "1", "ja"}, {"n", "no", "false", "f", "0", "nein"}
_CUT_SHORT = "hang hangup hungup left cancelled canceled timeout dropped"
"""These may end a service as well as a wait."""
_WORDS = {
    SERVED: "served answered agent completed complete done ok success handled finished connected "
    "seen treated",
    ABANDONED: "abandoned abandon aband abandonment missed reneged renege gaveup lwbs noanswer "
    "leftwithoutbeingseen unanswered notanswered notserved unserved lost " + _CUT_SHORT,
    REJECTED: "rejected blocked busy balked refused turnedaway",
    UNFINISHED: "present pending waiting running queued inprogress",
}
_MEANINGS = {word: outcome for outcome, words in _WORDS.items() for word in words.split()}


def is_flag(cells: list[str]) -> bool:
    """Tell whether the cells say only yes and no."""
    return bool(cells) and {_key(cell) for cell in cells} <= _YES | _NO


def _key(cell: str) -> str:
    return letters(cell.removesuffix(".0"))


def read_outcomes(
    column: Column | None,
    worked: Flags,
    began: Flags,
    otherwise: NDArray[np.str_],
    notes: list[str],
) -> NDArray[np.str_]:
    """Return the outcomes. `otherwise` has those that the times alone suggest.

    Who `worked` has a service above 0, and who `began` has a recorded start too.
    """
    if column is None:
        return otherwise
    words, kinds = column.kinds()
    meanings = dict(_MEANINGS)
    if is_flag([word for word in words if word]):
        said_yes = np.array([_key(word) in _YES for word in words])[kinds]
        meanings = _flag_meanings(column, said_yes, worked)
    outcomes = otherwise.copy()
    anyone_worked = np.bincount(kinds, worked) > 0
    read: dict[str, list[str]] = {}
    for kind, word in enumerate(words[:200]):
        # A word that we do not know means giving up if nobody who bears it was served.
        unknown = None if anyone_worked[kind] or not word else ABANDONED
        head = _key(word.partition(" ")[0])  # as in `Cancelled by 501`
        key = head if _key(word) not in meanings and meanings.get(head) == ABANDONED else _key(word)
        if meaning := meanings.get(key, unknown):
            outcomes[(kinds == kind) & ~(worked & (key in _CUT_SHORT.split()))] = meaning
            read.setdefault(meaning, []).append(quote(word))
    outcomes[began & worked & (outcomes != UNFINISHED)] = SERVED  # cut short, but it had a server
    if read:
        told = "; ".join(f"{some_of(words)} as {meaning}" for meaning, words in read.items())
        notes.append(f"Outcomes were read thus: {told}. Leave out others with --where.")
    return outcomes


def _flag_meanings(column: Column, said_yes: Flags, worked: Flags) -> dict[str, str]:
    """The header says what yes means, or else who was served does."""
    name = bare(column.header)
    if any(word in name for word in _WORDS[ABANDONED].split()):
        yes_served = False
    elif "answer" in name or "served" in name:
        yes_served = True
    elif worked.all() or not ((said_yes == worked).all() or (said_yes != worked).all()):
        return {}
    else:
        yes_served = bool((said_yes == worked).all())
    served, gone = (_YES, _NO) if yes_served else (_NO, _YES)
    return dict.fromkeys(served, SERVED) | dict.fromkeys(gone, ABANDONED)
