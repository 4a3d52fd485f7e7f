"""Sums of counts that no rule changes, and those that leak through one rule."""

from collections.abc import Iterator
from itertools import cycle

from transitions.verify.discovery.evidence import Evidence, Sort, earliest
from transitions.verify.discovery.law import Law
from transitions.verify.linear import Row, dot, null_space

_MOST_TERMS, _MOST_WAYS = 12, 6


def balances(evidence: Evidence) -> Iterator[Law]:
    """Yield the sums that every rule keeps. That a quantity never changes is one such."""
    for relation in null_space(evidence.changes(), evidence.width, _columns(evidence)):
        if text := _equation(evidence, relation):
            yield Law(_name(evidence, relation), text)


def leaks(evidence: Evidence, may_end: bool) -> Iterator[Law]:
    """Yield, for each rule, a balance that it alone breaks and that looks intended.

    Most rules break some sum that the others keep. Two kinds are telling: one within the state,
    which then drifts for good; and "all who came are here or gone", where no such law holds.
    `may_end` tells whether runs of the model come to an end.
    """
    signs = {column: evidence.signs(column) for column in _columns(evidence)}
    stocks = [
        n for n in signs if len(signs[n]) == 2 and evidence.quantities[n].sort is not Sort.COUNTER
    ]
    totals = [n for n in signs if signs[n] == {1} and not evidence.quantities[n].opposite]
    kept = null_space(evidence.changes(), evidence.width, [*stocks, *totals])
    counted = {n for relation in kept for n in totals if relation[n]}
    # A count that rises to a limit and stays there is a quota, or else a stock that nothing lowers.
    flows = {n for each in kept if any(each[k] for k in stocks) for n in totals if each[n]}
    held = [n for n in totals if n not in flows and not may_end and evidence.is_capped(n)]
    stocks, totals = [*stocks, *held], [n for n in totals if n not in held]
    # Stocks that fall while a total grows have not leaked. But a count that parts from them has.
    accounted = [tuple(x * (n in stocks) for n, x in enumerate(relation)) for relation in kept]
    free = null_space(accounted, evidence.width, stocks)

    def is_a_move(change: Row) -> bool:
        return any(change[n] for n in stocks) and not sum(change[n] for n in stocks)

    def broken_by(place: int, blamed: list[Row]) -> Iterator[Law]:
        ways = evidence.ways[place]
        others = [*evidence.changes(without=place), *(way for way in ways if way not in blamed)]
        for relation in _relations(others, evidence.width, stocks, totals):
            slips = {change: dot(relation, change) for change in ways if dot(relation, change)}
            is_open = any(relation[n] for n in totals)
            is_copy = not is_open and {relation[n] for n in stocks} >= {1, -1}
            is_new = is_copy or any(dot(relation, direction) for direction in free)
            if not is_new or len({slip > 0 for slip in slips.values()}) != 1:
                continue
            sources = _sources(relation, stocks, totals) - counted
            if is_open and not any(_is_source(evidence, n, stocks, place) for n in sources):
                continue
            # A count of one move within the system does not claim to count all the ways in.
            moves = [c for c in evidence.changes() if c in slips or any(c[n] for n in sources)]
            gains = (sum(change[n] for n in stocks if relation[n]) > 0 for change in slips)
            if is_open and all(map(is_a_move, moves)) and all(gains):
                continue
            if text := _equation(evidence, relation):
                breach = earliest(ways[change] for change in slips)
                yield Law(_name(evidence, relation), text, breach)

    for place, ways in enumerate(evidence.ways):
        found = list(broken_by(place, list(ways)))
        # Of a total that this rule alone raises, only its own ways can show what it stands for.
        own = [n for n in totals if not any(c[n] for c in evidence.changes(without=place))]
        for way in [way for way in ways if any(way[n] for n in own)][:_MOST_WAYS]:
            found = found or list(broken_by(place, [other for other in ways if other != way]))
        if found:
            # If a law holds until the rule takes some rare way, that way is the slip.
            found += (law for way in list(ways)[:_MOST_WAYS] for law in broken_by(place, [way]))
            yield max(found, key=_lateness)


def _lateness(law: Law) -> tuple[int, int]:
    return law.breach.transition.number if law.breach else 0, -len(law.text)


def _columns(evidence: Evidence) -> list[int]:
    return [n for n, quantity in enumerate(evidence.quantities) if not quantity.is_spare]


def _relations(changes: list[Row], width: int, stocks: list[int], totals: list[int]) -> list[Row]:
    """Each order of the columns gives other short relations."""
    orders = (
        [*stocks[turn:], *stocks[:turn], *totals[shift:], *totals[:shift]]
        for turn, shift in zip(
            cycle(range(len(stocks))), range(max(len(stocks), len(totals), 1)), strict=False
        )
    )
    found = (relation for order in orders for relation in null_space(changes, width, order))
    return [r for r in dict.fromkeys(found) if set(r) <= {-1, 0, 1} and sum(map(abs, r)) > 1]


def _sources(relation: Row, stocks: list[int], totals: list[int]) -> set[int]:
    """Return the total that stands alone against some stocks and at least one other total."""
    for sign in (1, -1):
        alone = [n for n, factor in enumerate(relation) if factor == sign]
        against = {n for n, factor in enumerate(relation) if factor == -sign}
        if len(alone) == 1 and alone[0] in totals and against & {*stocks} and against & {*totals}:
            return set(alone)
    return set()


def _is_source(evidence: Evidence, column: int, stocks: list[int], culprit: int) -> bool:
    """Tell whether a total counts all that its events let in, but perhaps for one rule.

    A count of those who had to wait does not, and is too like a count that one rule forgets, unless
    two other ways keep it.
    """
    rules, ways = evidence.model.rules, evidence.ways
    events = {rules[n].event for n, each in enumerate(ways) if any(c[column] for c in each)}
    places = [n for n, rule in enumerate(rules) if rule.event in events]
    others = [change for n in places if n != culprit for change in ways[n]]
    is_forgetful = culprit in places and not all(change[column] for change in ways[culprit])
    is_whole = all(change[column] or not any(change[n] for n in stocks) for change in others)
    return is_whole and sum(bool(change[column]) for change in others) >= 2 * is_forgetful


def _name(evidence: Evidence, relation: Row) -> str:
    """Name a relation after the last term of its shorter side."""
    sides = ([n for n, factor in enumerate(relation) if factor * sign > 0] for sign in (1, -1))
    return f"balance of {evidence.quantities[min(filter(None, sides), key=len)[-1]].name}"


def _equation(evidence: Evidence, relation: Row) -> str:
    """Spell a relation with the value that it starts at, if that is a sum of the parameters."""
    count, params = len(evidence.quantities), len(evidence.params)
    starts = {(1, *row[count:], dot(relation, row)) for row in evidence.starts}
    fits = null_space(sorted(starts), params + 2, [*range(params + 2)])
    if not fits or not (fit := fits[-1])[-1] or sum(map(bool, relation)) > _MOST_TERMS:
        return ""
    texts = [*(each.term for each in evidence.quantities), *evidence.params, ""]
    factors = [*(fit[-1] * factor for factor in relation[:count]), *fit[1:-1], fit[0]]
    sides = [
        [
            _term(sign * factor, text)
            for factor, text in zip(factors, texts, strict=True)
            if sign * factor > 0
        ]
        for sign in (1, -1)
    ]
    sides.sort(
        key=lambda side: (all("w." not in term or "w.params" in term for term in side), len(side))
    )
    return " == ".join(" + ".join(side) or "0" for side in sides)


def _term(factor: int, text: str) -> str:
    return str(factor) if not text else text if factor == 1 else f"{factor} * {text}"
