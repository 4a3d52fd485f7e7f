"""What a table means, on both engines."""

import math
from statistics import fmean, stdev

import pytest

import transitions as tt
from tests.engine.support import assert_engines_agree, define, ticking

both_engines = pytest.mark.parametrize("engine", ["reference", "compiled"])
FIFO = tt.load_model("fifo")
CLOCKWORK = {"arrival": tt.Constant(1), "service": tt.Constant(1)}

TIES = define("""
    class Params(Record): ...
    class State(Record):
        order: Queue[int] = Queue()
    class Events(Record):
        early: float = NEVER
        many: Agenda[int] = Agenda()
        late: float = NEVER
    def note(w, number):
        return w.with_state(order=w.state.order.push(number))
    def start(w):
        w = w.schedule(late=1).schedule(many=1, payload=30).schedule(many=1, payload=99)
        w = w.cancel("many", w.events.many.last_id)
        return w.schedule(many=1, payload=20).schedule(many=0.5, payload=40).schedule(early=1)
    RULES = [
        Rule("late", lambda w: w.events.late == NEVER and w.now == 1, lambda w: note(w, 2)),
        Rule("many", always, lambda w: note(w, w.events.many.fired.payload)),
        Rule("early", always, lambda w: note(w, 1)),
    ]
    model = Model(Params, State, Events, Params, RULES, start=start)
""")["model"]


@both_engines
def test_ties_go_by_field_and_then_by_order_of_scheduling(engine):
    world = tt.simulate(TIES, engine=engine)
    assert list(world.state.order) == [40, 1, 30, 20, 2]
    assert world.now == 1


@both_engines
def test_events_at_the_stop_time_fire_and_the_clock_goes_no_further(engine):
    assert tt.simulate(TIES, until=1, engine=engine).steps == 5
    early = tt.simulate(TIES, until=0.75, engine=engine)
    assert (early.now, early.steps) == (0.75, 1)
    assert tt.simulate(TIES, until=9, engine=engine).now == 9


@both_engines
def test_the_first_stop_to_be_reached_ends_the_run(engine):
    def ended(**stop):
        world = tt.simulate(FIFO, CLOCKWORK, engine=engine, **stop)
        return world.now, world.steps

    assert ended(events=0) == (0, 0)
    assert ended(events=4, until=100) == (3, 4)
    assert ended(customers=3, events=1000) == (4, 6)
    assert ended(when=lambda w: w.monitor.arrived == 5, until=100) == (5, 9)
    assert ended(until=2.5, customers=50) == (2.5, 3)


@both_engines
def test_warm_up_resets_the_monitors_and_leaves_the_state(engine):
    params = {"arrival": tt.Sequence(0, 0), "service": tt.Constant(10)}
    values = tt.measure(FIFO, tt.simulate(FIFO, params, warmup=5, until=15, engine=engine))
    assert (values["arrived"], values["served"], values["present"]) == (0, 1, 1)
    assert (values["sojourn"], values["in_system"], values["utilization"]) == (10, 1.5, 1)
    assert values["workload"] == 10  # from 15 down to 5
    assert (values["occupancy[1]"], values["occupancy[2]"]) == (0.5, 0.5)


@both_engines
def test_a_linear_level_is_shared_exactly_between_bins(engine):
    metrics = 'metrics={"t": TimeHistogram(lambda w: w.now, edges=[0, 1, 4, 20])}'
    model = ticking("return w", more=metrics)
    values = tt.measure(model, tt.simulate(model, until=10, engine=engine))
    assert [values[f"t[{n}]"] for n in range(3)] == pytest.approx([0.1, 0.3, 0.6])


@both_engines
def test_averages_over_a_vector_and_by_an_index_match_plain_ones(engine):
    model = ticking(
        "k = w.steps % 3\nreturn w.with_state(v=s.v.set(k, (s.v[k] + w.steps) % 7))",
        state="v: Vector[int] = Vector([1, 2, 3])",
        more="""metrics={
            "each": TimeAverage(lambda n: n * n, over="v"),
            "middle": TimeAverage(lambda w: w.state.v[1] ** 2),
            "same": TimeAverage(lambda w: w.state.v[1], by=lambda w: w.state.v[1]),
        }""",
    )
    values = tt.measure(model, tt.simulate(model, warmup=10, until=300, engine=engine))
    assert values["each[1]"] == pytest.approx(values["middle"], rel=1e-12)
    assert values["same[2]"] == pytest.approx(2)


def test_actions_keep_their_order_where_it_matters():
    model = define("""
        class Params(Record):
            gap: Distribution = Exponential(mean=1)
        class Pair(Record):
            a: float = 0.0
            b: float = 0.0
        class State(Record):
            pair: Pair = Pair()
            copy: Pair = Pair()
        class Events(Record):
            tick: float = 0
        def store(w): return w.with_state(pair=w.state.pair.replace(a=w.now % 1))
        def use_whole(w): return w.with_state(copy=w.state.pair).schedule(tick=9)
        def note(w): return w.with_state(pair=w.state.pair.replace(b=w.events.tick))
        def draw(w): return w.draw(w.params.gap)[1]
        def again(w): return w.schedule(tick=w.params.gap)
        rule = Rule("tick", always, store, use_whole, note, again, draw, again)
        model = Model(Params, State, Events, Pair, [rule])
    """)["model"]
    assert assert_engines_agree(model, events=300).steps == 300


def test_step_is_pure():
    world = tt.simulate(FIFO, events=40)
    first, again = tt.step(FIFO, world), tt.step(FIFO, world)
    assert first.after == again.after != world
    assert tt.step(TIES, tt.simulate(TIES)) is None


def draws(model, params, path, **options):
    world = tt.initial_world(model, params, **options)
    (stream,) = (stream for stream in world._streams if stream.path == path)
    return [stream.value(n) for n in (0, 1, 127, 128, 70_000, 5)]


def test_a_stream_depends_on_its_seed_replication_and_path_alone():
    same = tt.Exponential(rate=1)
    params = {"arrival": same, "service": same}
    base = draws(FIFO, params, "arrival", seed=0)
    assert base == draws(tt.load_model("s1q1"), {"arrival": same}, "arrival", seed=0)
    others = [
        draws(FIFO, params, "service", seed=0),
        draws(FIFO, params, "arrival", seed=1),
        draws(FIFO, params, "arrival", seed=0, replication=1),
    ]
    assert len({value for values in (base, *others) for value in values}) == 24


@both_engines
def test_a_sequence_that_runs_out_schedules_nothing_but_cannot_be_drawn_from(engine):
    params = {"arrival": tt.Sequence(1, 1, 1), "service": tt.Sequence(1, 1, 1)}
    assert tt.simulate(FIFO, params, engine=engine).monitor.sojourn.count == 3
    with pytest.raises(tt.ModelError, match="service has run out"):
        tt.simulate(FIFO, params | {"service": tt.Sequence(1, 1)}, engine=engine)


def test_choose_and_chance_follow_their_weights():
    model = ticking(
        "k, w = w.choose(w.params.weights)\nhit, w = w.chance(0.1)\n"
        "return w.observe_at(k, picks=1).observe(hits=hit)",
        monitor="picks: Vector[int] = Vector([0, 0, 0])\nhits: int = 0",
    )
    n = 200_000
    monitor = tt.simulate(model, events=n, engine="compiled").monitor
    assert monitor.picks[1] == 0
    for count, p in ((monitor.picks[0], 0.25), (monitor.hits, 0.1)):
        assert abs(count / n - p) < 4.5 * math.sqrt(p * (1 - p) / n)


def test_a_rate_table_runs_in_time_and_as_roulette():
    model = define("""
        class Params(Record): ...
        class State(Record):
            up: bool = True
        def failure(w): return 1.0 if w.state.up else 0.0
        def repair(w): return 0.0 if w.state.up else 3.0
        def flip(w): return w.with_state(up=not w.state.up)
        RULES = [Rule(failure, always, flip), Rule(repair, always, flip)]
        model = Model(Params, State, None, Params, RULES,
                      metrics={"up": TimeAverage(lambda w: w.state.up)})
    """)["model"]
    shares = [tt.measure(model, tt.simulate(model, events=20_000, seed=s))["up"] for s in range(10)]
    assert abs(fmean(shares) - 0.75) < 5 * stdev(shares) / math.sqrt(10)
    untimed = model.roulette()
    assert tt.measure(untimed, tt.simulate(untimed, events=100))["up"] == pytest.approx(0.75)


def test_rates_that_share_a_name_are_numbered():
    model = define("""
        class Nothing(Record): ...
        def at(speed):
            def rate(w): return speed
            return rate
        rules = [Rule(at(speed), always, lambda w: w) for speed in (0, 1)]
        model = Model(Nothing, Nothing, None, Nothing, rules)
    """)["model"]
    assert tt.step(model, tt.initial_world(model)).event == "rate_1"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "never end"),
        ({"until": -1}, "until must be"),
        ({"until": math.nan}, "until must be"),
        ({"events": 2.5}, "whole number"),
        ({"until": 5, "warmup": 5}, "must end before"),
        ({"events": 5, "seed": -1}, "seed must be"),
        ({"events": 5, "engine": "fast"}, "auto, reference or compiled"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(tt.InputError, match=message):
        tt.simulate(FIFO, **options)


def test_a_distribution_in_a_world_has_its_own_arguments():
    settings = {"arrival": tt.Uniform(low=2, high=6), "service": tt.Constant(3)}
    params = tt.initial_world(tt.load_model("fifo"), settings).params
    assert (params.arrival.low, params.arrival.high, params.service.mean) == (2, 6, 3)
    assert params.service.value(0) == 3  # a method in every release, which so hides the argument
    assert (params.arrival.cdf(3), params.arrival.pdf(3)) == (0.25, 0.25)
