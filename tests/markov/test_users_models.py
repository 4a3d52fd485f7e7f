"""Models that newcomers might write, against chains that are written out by hand."""

import pytest

import transitions as tt
from tests.cases import markovian
from tests.markov.by_hand import ByHand


def check(model, expected, rel=1e-9, **options):
    found = tt.solve(model, **options)
    assert {name: found[name].exact for name in expected} == pytest.approx(expected, rel, 0)


def test_a_shop_with_perishing_stock():
    def jumps(stock, phase):
        for rate, fewer in (1.4, 1), (0.6, 3), (stock / 10, 1):
            left = max(stock - fewer, 0)
            yield rate, (left, phase or int(left <= 2))
        yield 2 * (phase > 0), (7, 0) if phase == 3 else (stock, phase + 1)

    def stock(stock, phase):
        return stock

    def selling(stock, phase):
        return 1.4 * min(stock, 1) + 0.6 * min(stock, 3)

    chain, model = ByHand((7, 0), jumps), markovian.shop
    mean = chain.mean(stock)
    expected = {"stock": mean, "fill_rate": chain.mean(selling) / 3.2, "lead": 1.5}
    check(model, expected | {"waste": mean / 10, "profit": 5 - 0.2 * mean})
    check(model, {"stock@2.5": chain.at(2.5, stock)}, at=2.5)
    check(model, {"sales": chain.until(4, selling), "stock": chain.until(4, stock) / 4}, until=4)
    chain = ByHand((7, 0), jumps, stop=lambda stock, phase: stock == 0)
    expected = {"time_to_reach": chain.until_the_end(), "sales": chain.until_the_end(selling)}
    check(model, expected, reach="stock==0")


def test_retrials_with_guards_that_toss_coins():
    def jumps(busy, orbit):
        yield (0.6 * (orbit < 6), (1, orbit + 1)) if busy else (1, (1, orbit))
        yield (1.25, (0, orbit)) if busy else (orbit / 2, (1, orbit - 1))

    def orbit(busy, orbit):
        return orbit

    chain, model = ByHand((0, 0), jumps), markovian.line
    loss = chain.mean(lambda busy, orbit: busy * (0.4 if orbit < 6 else 1))
    expected = {"orbit": chain.mean(orbit), "loss": loss, "delay": chain.mean(orbit) / (1 - loss)}
    check(model, expected | {"anger": 0.1 * chain.mean(lambda busy, orbit: busy)})
    check(model, {"orbit@3": chain.at(3, orbit)}, at=3)
    chain = ByHand((0, 0), jumps, stop=lambda busy, orbit: orbit == 4)
    reached = chain.at(2, lambda busy, orbit: orbit == 4)
    check(model, {"reached": reached}, reach="orbit>=4", until=2)


def test_a_chance_that_guards_look_at_must_be_drawn():
    line = markovian.line
    rules = [
        tt.Rule(r.event, r.guard, *(action for action in r.actions if action is not markovian.toss))
        for r in line.rules[:3]
    ]
    rules += tt.Rule("call", tt.otherwise, markovian.next_call), *line.rules[4:]
    model = tt.Model(line.Params, line.State, line.Events, line.Monitor, rules, start=line.start)
    with pytest.raises(tt.InputError, match="guard of call looks at a chance"):
        tt.solve(model)


def test_disks_that_are_all_but_never_lost():
    failing, time, total = [n / 1e6 for n in (8, 7, 6)], 0, 0
    for down, rate in enumerate(failing):  # the mean time from so many down to one more
        time = (1 + 0.1 * bool(down) * time) / rate
        total += time
    check(markovian.raid, {"time_to_end": total})
    check(markovian.raid, {"time_to_reach": total, "reached": 1}, reach="down>2")

    def jumps(down):
        return (failing[down], (down + 1,)), (0.1 * bool(down), (down - 1,))

    chain = ByHand((0,), jumps, stop=lambda down: down == 3)
    lost = chain.at(100, lambda down: down == 3)
    assert lost < 1e-11
    check(markovian.raid, {"reached": lost}, rel=1e-7, reach="down>2", until=100)
    check(markovian.raid, {"rebuilds": chain.until(100, lambda n: 0.1 * (0 < n < 3))}, until=100)


def test_a_taxi_rank_with_tips():
    """The state counts riders, or taxis below 0. Each gap begins in a slow or a quick phase."""

    def jumps(n, speed):
        for chance, after in (0.25, 0.5), (0.75, 3):
            yield speed * chance, (min(n + 1, 5), after)
        yield 1.5, (max(n - 1, -3), speed)

    chain = ByHand((0, 3), jumps)
    rides = chain.mean(lambda n, speed: 1.5 * (n > 0) + speed * (n < 0))
    waiting = chain.mean(lambda n, speed: max(n, 0))
    expected = {"wait": waiting / rides, "income": 12 * rides - 0.5 * waiting}
    check(markovian.rank, expected | {"riders[5]": chain.mean(lambda n, speed: n == 5)})
    tail = chain.mean(lambda n, speed: n > 2)
    check(markovian.rank, {"riders[>2]": tail}, metrics="riders[>2]")
    starts = [(chance, ByHand((0, speed), jumps)) for chance, speed in ((0.25, 0.5), (0.75, 3))]
    empty = sum(chance * each.until(2, lambda n, speed: n <= 0) for chance, each in starts) / 2
    check(markovian.rank, {"riders[0]": empty}, until=2)


def test_a_gamblers_ruin():
    odds = 0.55 / 0.45
    wins = (1 - odds**5) / (1 - odds**10)
    rounds = (5 - 10 * wins) / 0.1
    check(markovian.game, {"purse": 5 * wins, "rounds": rounds, "time_to_end": rounds / 2})
    check(markovian.game, {"reached": wins}, reach="purse>=5")

    def jumps(n, phase):
        return [(4, (n, 1))] if phase == 0 else [(1.8, (n + 1, 0)), (2.2, (n - 1, 0))]

    chain = ByHand((5, 0), jumps, stop=lambda n, phase: n in (0, 10))
    check(markovian.game, {"purse@6": chain.at(6, lambda n, phase: n / 2)}, at=6)


@pytest.mark.parametrize("count", [5, 30, 100])
def test_a_tail_keeps_its_digits_however_rare(count):
    expected = {
        f"occupancy[>{count}]": 0.5 ** (count + 1),
        f"occupancy[{count}]": 0.5 ** (count + 1),
    }
    check("M/M/1", expected, params={"load": 0.5}, metrics=list(expected))
