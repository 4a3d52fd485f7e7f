"""Rate tables solved exactly, against closed forms."""

import math
import re

import numpy as np
import pytest
from scipy import sparse

import transitions as tt
from transitions.markov.chain import Chain, Limits
from transitions.markov.numerics.elimination import stationary
from transitions.markov.solution import solve_chain


class Params(tt.Record):
    up: float = 0.8
    down: float = 1.0
    top: float = math.inf


class State(tt.Record):
    n: int = 0
    m: int = 0
    since: float = 0.0


class Monitor(tt.Record):
    moves: int = 0


def rule(name, rate, action, guard=tt.always):
    rate.__name__ = name
    return tt.Rule(rate, guard, action)


def by(n=0, m=0):
    return lambda w: w.with_state(n=w.state.n + n, m=w.state.m + m).observe(moves=1)


def table(*rules, start=(), **metrics):
    levels = {"n": tt.TimeAverage(lambda w: w.state.n), "m": tt.TimeAverage(lambda w: w.state.m)}
    return tt.Model(Params, State, None, Monitor, rules, start=start, metrics=levels | metrics)


UP = rule("up", lambda w: w.params.up * (w.state.n < w.params.top), by(1))
DOWN = rule("down", lambda w: w.params.down * (w.state.n > 0), by(-1))


@pytest.mark.parametrize(
    "params",
    [
        {},
        {"sources": 3, "lines": 5},
        {"sources": 5000, "lines": 2500, "call_rate": 1},
        {"sources": 50, "lines": 40, "call_rate": 1e9, "end_rate": 1e-6},
        {"sources": 50, "lines": 10, "call_rate": 1e-9, "end_rate": 1e6},
    ],
)
def test_engset_has_its_closed_form(params):
    model = tt.load_model("engset")
    solution, exact = solve_chain(model, params), model.theory(model.params(params))
    assert {"loss", "all_busy", "in_system", "utilization", "throughput"} <= set(solution.values)
    assert not {"arrived", "present"} & set(solution.values)
    assert solution.notes == ()
    for name in solution.values.keys() & exact.keys():
        tiny = 1e-20 if name.startswith("occupancy") else 0
        assert solution.values[name] == pytest.approx(exact[name], rel=1e-9, abs=tiny), name


def test_exploring_lists_each_jump_with_its_rule():
    chain = Chain(tt.load_model("engset"), {"sources": 3, "lines": 1, "call_rate": 2})
    chain.grow(10)
    assert chain.is_complete
    assert [(j.source, j.target, j.rule.name, j.rate) for j in chain.jumps(10)] == [
        (0, 1, "call/line_free", 6),
        (1, 1, "call/all_busy", 4),
        (1, 0, "end/always", 1),
    ]
    assert [chain.label(state) for state in chain.route(1)] == [{"calls": 0}, {"calls": 1}]
    endless = Chain(table(UP, DOWN), None)
    endless.grow(10)
    assert not endless.is_complete


@pytest.mark.parametrize("load", [1e-3, 0.8, 0.995])
def test_an_unbounded_chain_is_truncated_where_its_mass_is_negligible(load):
    solution = solve_chain(table(UP, DOWN, moves=tt.Rate("moves")), {"up": load})
    assert solution.values["n"] == pytest.approx(load / (1 - load), rel=1e-10)
    assert solution.values["moves"] == pytest.approx(2 * load, rel=1e-10)
    assert float(re.search(r"boundary is (below )?(\S+),", solution.notes[0])[2]) <= 1e-14
    assert "truncated" in solution.notes[0]


def test_a_tandem_has_jacksons_form():
    on = rule("on", lambda w: 2.0 * (w.state.n > 0), by(-1, 1))
    out = rule("out", lambda w: 3.0 * (w.state.m > 0), by(0, -1))
    values = solve_chain(table(UP, on, out), {"up": 1}).values
    assert (values["n"], values["m"]) == pytest.approx((1, 0.5), rel=1e-10)


def test_transient_states_get_no_share():
    drain = rule("drain", lambda w: 1.0 * w.state.m, by(0, -1))
    model = table(UP, DOWN, drain, start=by(0, 3))
    for top, mean in (1, 0.8 / 1.8), (math.inf, 4):
        values = solve_chain(model, {"top": top}).values
        assert (values["n"], values["m"]) == pytest.approx((mean, 0), rel=1e-10)
    assert solve_chain(table(UP), {"top": 4}).values["n"] == 4


def test_every_kind_of_metric_that_a_chain_determines():
    class Lamps(tt.Record):
        lit: tt.Vector[int] = tt.Vector([0, 1])

    class Counts(tt.Record):
        found: tt.Tally = tt.Tally()
        flips: tt.Vector[int] = tt.Vector([0, 0])

    def flip(w):
        lit = w.state.lit[0]
        return w.with_state(lit=[1 - lit, lit]).observe(found=lit).observe_at(lit, flips=1 + lit)

    metrics = {
        "lit[]": tt.TimeAverage(lambda lamp: lamp, over="lit"),
        "given[]": tt.TimeAverage(lambda w: 5 + w.state.lit[1], by=lambda w: w.state.lit[0]),
        "bands": tt.TimeHistogram(lambda w: 1.0 * w.state.lit[0], edges=[0, 0.5, 2]),
        "flips[]": tt.Rate("flips"),
        "found": tt.Mean("found"),
        "twice": tt.Formula(lambda found: 2 * found),
        "total": tt.TimeTotal(lambda w: 1.0),
    }
    rules = [rule("flip", lambda w: 1.0 + 2 * w.state.lit[0], flip)]
    values = solve_chain(tt.Model(Params, Lamps, None, Counts, rules, metrics=metrics)).values
    assert values == pytest.approx(
        {"lit[0]": 0.25, "lit[1]": 0.75, "given[0]": 6, "given[1]": 5, "found": 0.5, "twice": 1}
        | {"bands[0]": 0.75, "bands[1]": 0.25, "flips[0]": 0.75, "flips[1]": 1.5}
    )


def test_a_chain_is_refused_at_its_limit():
    with pytest.raises(tt.InputError, match=r"limit is 400.*unstable"):
        solve_chain(table(UP, DOWN), {"up": 1}, limits=Limits(states=400))


@pytest.mark.parametrize("load", [1.01, 3])
def test_a_chain_that_drifts_away_is_refused_long_before_its_limit(load):
    with pytest.raises(tt.InputError, match=r"seems unstable.* first \d{,2},?\d{3} states"):
        solve_chain(table(UP, DOWN), {"up": load}, limits=Limits(whole=5))


def test_a_drift_is_followed_to_a_far_bound_and_through_a_rare_outage():
    limits = Limits(whole=5)
    values = solve_chain(table(UP, DOWN), {"up": 2, "top": 5000}, limits=limits).values
    assert values["n"] == pytest.approx(4999, rel=1e-10)
    down = rule("down", lambda w: 2.0 * (w.state.n > 0 and w.state.m == 0), by(-1))
    fail = rule("fail", lambda w: 1e-5 * (w.state.m == 0), by(0, 1))
    mend = rule("mend", lambda w: 1e-3 * w.state.m, by(0, -1))
    values = solve_chain(table(UP, down, fail, mend), {"up": 1}, limits=limits).values
    assert values["m"] == pytest.approx(1 / 101, rel=1e-9)


@pytest.mark.parametrize("top", [3, math.inf])
def test_several_closed_classes_give_their_mixture(top):
    left = rule("left", lambda w: 1.0 * (w.state.m == 0), by(0, 1))
    right = rule("right", lambda w: 3.0 * (w.state.m == 0), by(0, 2))
    solution = solve_chain(table(UP, DOWN, left, right), {"up": 0.5, "top": top})
    mean = 1 if top == math.inf else 11 / 15
    assert (solution.values["n"], solution.values["m"]) == pytest.approx((mean, 1.75), rel=1e-10)
    assert len(solution.fates) == 2 and "2 closed classes" in solution.notes[-1]


def test_a_population_that_may_die_out_or_explode_is_refused():
    birth = rule("birth", lambda w: 2.0 * w.state.n, by(1))
    with pytest.raises(tt.InputError, match="unstable"):
        solve_chain(table(birth, DOWN, start=by(1)), limits=Limits(states=400))


def test_a_rate_that_reads_the_clock_is_refused():
    late = rule("late", lambda w: 1.0 * (w.now > 5), by())
    with pytest.raises(tt.InputError, match=r"late \(test_rate_tables.py, line \d+\) reads w\.now"):
        solve_chain(table(UP, DOWN, late))


def test_a_rule_may_draw_and_store_the_time():
    def toss(w):
        heads, w = w.chance(0.25)
        return w.with_state(m=int(heads), since=w.now)

    age = tt.TimeAverage(lambda w: w.now - w.state.since)
    values = solve_chain(table(rule("toss", lambda w: 1.0 + w.state.m, toss), age=age)).values
    assert (values["m"], values["age"]) == pytest.approx((1 / 7, 6 / 7 + 1 / 14), rel=1e-12)


def test_a_table_that_does_not_compile_is_solved_on_the_reference_engine():
    speeds = {n: float(n) for n in range(5)}
    down = rule("down", lambda w: speeds[int(str(w.state.n))], by(-1))
    model = table(UP, down, moves=tt.Rate("moves"))
    assert not Chain(model).is_compiled
    values, loss = solve_chain(model, {"top": 4}).values, tt.theory.erlang_b(servers=4, load=0.8)
    assert (values["n"], values["moves"]) == pytest.approx((0.8 * (1 - loss), 1.6 * (1 - loss)))


def test_a_bad_rate_is_a_fault_of_the_model():
    with pytest.raises(tt.ModelError, match="rate fall is -1"):
        solve_chain(table(UP, rule("fall", lambda w: 1.0 - w.state.n, by())))


@pytest.mark.parametrize(("size", "links"), [(2, 4), (300, 3000), (3000, 1500)])
def test_stiff_rates_keep_the_digits_of_every_share(size, links):
    """Flows that are equal both ways fix the shares, which here span 24 powers of ten."""
    rng = np.random.default_rng(size)
    shares = 10 ** rng.uniform(-24, 0, size)
    rows = np.append(np.arange(size - 1), rng.integers(size, size=links))
    columns = np.append(np.arange(1, size), rng.integers(size, size=links))
    flows = sparse.csr_array((10 ** rng.uniform(-15, 0, len(rows)), (rows, columns)), (size, size))
    found = stationary(sparse.diags_array(1 / shares) @ (flows + flows.T))
    np.testing.assert_allclose(found, shares / shares.sum(), rtol=1e-11)


def test_shares_too_unequal_for_a_float_leave_the_likely_state_its_digits():
    """Two coordinates, each pushed to its far end, so that the first state's share underflows."""
    line = sparse.diags_array([np.ones(39), np.full(39, 1e-9)], offsets=[1, -1])
    shares = stationary(sparse.kronsum(line, line))
    assert shares[0] == 0
    assert shares[-3:] == pytest.approx(np.array([1e-18, 1e-9, 1]) * (1 - 1e-9) ** 2, 1e-12, 0)
