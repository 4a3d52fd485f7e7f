"""Features in combination, against Markov chains that are written out by hand.

Each system gives its network and the values of some metrics. The network is solved if it can be,
and otherwise run.
"""

import pytest

import transitions as tt
from tests.markov.by_hand import ByHand
from transitions.models.parts import Fork, InTurn, Join, Pool, Shortest, Source, Station, network


def exp(rate):
    return tt.Exponential(rate=rate)


def groups_who_balk_and_give_up():
    balk = [0, 0, 0.25, 0.5, 1]

    def jumps(n):
        yield min(n, 2) + 0.5 * max(n - 2, 0), (n - 1,)
        yield 1.5 * (1 - balk[n]) * balk[min(n + 1, 4)], (n + 1,)  # of a pair, the first alone
        yield 1.5 * balk[n] * (1 - balk[n]), (n + 1,)  # the second alone
        yield 1.5 * (1 - balk[n]) * (1 - balk[min(n + 1, 4)]), (n + 2,)

    mean = ByHand((0,), jumps).mean
    served, gone = mean(lambda n: min(n, 2)), mean(lambda n: 0.5 * max(n - 2, 0))
    return network(
        Source("door", rate=1.5, batch=2, to="desk"),
        Station("desk", exp(1), servers=2, capacity=4, balk=balk[:4], patience=exp(0.5)),
    ), {"throughput": served, "abandonment": gone / 3, "loss": 1 - (served + gone) / 3}


def a_closed_line_that_blocks():
    def jumps(first, held, second):
        yield 0.7 * (5 - first - held - second), (first + 1, held, second)
        moved = (first - 1, held + 1, 2) if second == 2 else (first - 1, held, second + 1)
        yield min(first, 2 - held), moved
        yield 1.2 * (second > 0), (first, held - 1, 2) if held else (first, 0, second - 1)

    mean = ByHand((0, 0, 0), jumps).mean
    flow = mean(lambda first, held, second: 1.2 * (second > 0))
    return network(
        Source("home", exp(0.7), population=5, to="cut"),
        Station("cut", exp(1), servers=2, to="pack"),
        Station("pack", exp(1.2), capacity=2, blocking=True),
    ), {
        "cut.blocked": mean(lambda first, held, second: held),
        "cut.sojourn": mean(lambda first, held, second: first + held) / flow,
        "sojourn": 5 / flow - 1 / 0.7,
    }


def one_nurse_for_two_stages():
    def started(a, b, at):
        return a, b, at or ("b" if b else "a" if a else "")

    def jumps(a, b, at):
        yield 0.8 * (a + b < 4), started(a + 1, b, at)
        yield 2 * (at == "a") * 0.6, started(a - 1, b + 1, "")
        yield 2 * (at == "a") * 0.4, started(a - 1, b, "")
        yield 1.5 * (at == "b"), started(a, b - 1, "")

    mean = ByHand((0, 0, ""), jumps).mean
    loss = mean(lambda a, b, at: a + b == 4)
    return network(
        Source("door", rate=0.8, to="a"),
        Station("a", exp(2), needs="nurse", to={"b": 0.6}),
        Station("b", exp(1.5), needs="nurse"),
        Pool("nurse", 1, priority=["b", "a"]),
        capacity=4,
    ), {
        "loss": loss,
        "nurse.busy": mean(lambda a, b, at: at != ""),
        "wait": mean(lambda a, b, at: max(a + b - 1, 0)) / 0.8 / (1 - loss),
    }


def two_tests_side_by_side():
    def jumps(a, b):
        return (max(a, b) < 3, (a + 1, b + 1)), (2 * (a > 0), (a - 1, b)), (3 * (b > 0), (a, b - 1))

    mean = ByHand((0, 0), jumps).mean
    return network(
        Source("door", rate=1, to="split"),
        Fork("split", ["blood", "scan"]),
        Station("blood", exp(2), to="both"),
        Station("scan", exp(3), to="both"),
        Join("both"),
        capacity=3,
    ), {"in_system": mean(max), "sojourn": mean(max) / mean(lambda a, b: max(a, b) < 3)}


def urgent_cases_who_preempt():
    def jumps(high, low):
        yield 0.5 * (high + low < 4), (high + 1, low)
        yield 1.0 * (high + low < 4), (high, low + 1)
        yield (3, (high - 1, low)) if high else (2 * (low > 0), (0, low - 1))

    mean = ByHand((0, 0), jumps).mean
    admitted = mean(lambda high, low: high + low < 4)
    return network(
        Source("door", rate=1.5, classes={"high": 1, "low": 2}, to="desk"),
        Station(
            "desk", {"high": exp(3), "low": exp(2)}, capacity=4, discipline="priority", preempt=True
        ),
    ), {
        "high.sojourn": mean(lambda high, low: high) / 0.5 / admitted,
        "low.sojourn": mean(lambda high, low: low) / admitted,
    }


def the_latest_of_each_class_first(preempt=False):
    """Services are alike, so the order changes no count: this is M/M/1/4."""
    shares = [0.5**n for n in range(5)]
    return network(
        Source("door", rate=1, classes={"high": 1, "low": 2}, to="desk"),
        Station(
            "desk", exp(2), capacity=4, discipline="lifo", priority=["high", "low"], preempt=preempt
        ),
    ), {"sojourn": sum(n * share for n, share in enumerate(shares)) / sum(shares[:4])}


def the_latest_who_preempt():
    return the_latest_of_each_class_first(preempt="resume")


def cases_that_worsen_while_they_wait():
    def freed(high, low):
        return (high - 1, low, 3) if high else (0, low - 1, 2) if low else (0, 0, 0)

    def jumps(high, low, speed):
        yield 1.5 * (high + low < 3), (high, low + 1, speed) if speed else (0, 0, 2)
        yield 0.5 * low, (high + 1, low - 1, speed)
        yield speed, freed(high, low)

    mean = ByHand((0, 0, 0), jumps).mean
    return network(
        Source("low", rate=1.5, to="desk"),
        Station(
            "desk",
            {"high": exp(3), "low": exp(2)},
            capacity=4,
            priority=["high", "low"],
            class_change_time={"low": {"high": exp(0.5)}},
        ),
    ), {
        "high.throughput": mean(lambda high, low, speed: 3 * (speed == 3)),
        "desk.in_queue": mean(lambda high, low, speed: high + low),
    }


def a_till_that_breaks():
    def jumps(n, down):
        yield 1.0 * (n < 4), (n + 1, down)
        yield 1.5 * min(n, 1 - down), (n - 1, down)
        yield from ((0.4 * (1 - down), (n, down + 1)), (down, (n, down - 1)))

    mean = ByHand((0, 0), jumps).mean
    return network(
        Source("door", rate=1, to="till"),
        Station("till", exp(1.5), capacity=4, breakdown=exp(0.4), repair=exp(1)),
    ), {
        "sojourn": mean(lambda n, down: n) / mean(lambda n, down: n < 4),
        "till.down": mean(lambda n, down: down),
    }


def two_lanes_and_a_change_of_mind():
    def jumps(a, b):
        yield 2, (min(a + 1, 3), b) if a <= b else (a, min(b + 1, 3))
        yield from ((1.0 * (a > 0), (a - 1, b)), (1.5 * (b > 0), (a, b - 1)))
        yield 0.5 * max(a - 1, 0), (a - 1, min(b + 1, 3))

    mean = ByHand((0, 0), jumps).mean
    return network(
        Source("door", rate=2, to=Shortest("a", "b")),
        Station("a", exp(1), capacity=3, patience=exp(0.5), jockey="b", discipline="lifo"),
        Station("b", exp(1.5), capacity=3, discipline="random"),
    ), {
        "a.in_system": mean(lambda a, b: a),
        "throughput": mean(lambda a, b: (a > 0) + 1.5 * (b > 0)),
    }


def calls_in_turn_that_overflow():
    def jumps(a, b, turn):
        yield 2, (1, b, 1) if turn == 0 and not a else (a, min(b + 1, 2), 1 - turn)
        yield from ((a, (0, b, turn)), (1.5 * (b > 0), (a, b - 1, turn)))

    mean = ByHand((0, 0, 0), jumps).mean
    return network(
        Source("door", rate=2, to=InTurn("a", "b")),
        Station("a", exp(1), capacity=1, overflow="b"),
        Station("b", exp(1.5), capacity=2),
    ), {"loss": mean(lambda a, b, turn: b == 2 and (turn or a))}


def an_oven_and_a_shared_cooler():
    def started(line, inside, cooling):
        takes = min(line, 3) if line >= 2 and not inside else 0
        return line - takes, inside + takes, cooling

    def jumps(line, inside, cooling):
        yield 1.5 * (line + inside + cooling < 6), started(line + 1, inside, cooling)
        yield 1.0 * (inside > 0), started(line, 0, cooling + inside)
        yield 1.2 * min(cooling, 2), (line, inside, cooling - 1)

    mean = ByHand((0, 0, 0), jumps).mean
    flow = mean(lambda line, inside, cooling: 1.2 * min(cooling, 2))
    return network(
        Source("door", rate=1.5, to="oven"),
        Station("oven", exp(1), batch=3, min_batch=2, to="cooler"),
        Station("cooler", exp(1.2), servers=2, discipline="sharing"),
        capacity=6,
    ), {
        "oven.wait": mean(lambda line, inside, cooling: line) / flow,
        "cooler.sojourn": mean(lambda line, inside, cooling: cooling) / flow,
    }


@pytest.mark.parametrize(
    "system",
    [
        groups_who_balk_and_give_up,
        a_closed_line_that_blocks,
        one_nurse_for_two_stages,
        two_tests_side_by_side,
        urgent_cases_who_preempt,
        the_latest_of_each_class_first,
        the_latest_who_preempt,
        cases_that_worsen_while_they_wait,
        a_till_that_breaks,
        two_lanes_and_a_change_of_mind,
        calls_in_turn_that_overflow,
    ],
)
def test_the_solved_network_has_the_chains_values(system):
    model, expected = system()
    found = tt.solve(model, metrics=list(expected))
    assert {name: each.exact for name, each in found.metrics.items()} == pytest.approx(
        expected, 1e-9
    )


def test_a_run_has_the_chains_values():
    model, expected = an_oven_and_a_shared_cooler()
    found = tt.run(model, metrics=list(expected), until=200_000, warmup=100, workers=1)
    for name, value in expected.items():  # within four standard errors
        assert abs(found[name].mean - value) <= found[name].high - found[name].low
