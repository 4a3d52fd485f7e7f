"""Declared properties and the ready-made laws, on a user's own model."""

import pytest

import transitions as tt
from tests.verify.shop import failure, shop
from transitions.engine.stop import Stop
from transitions.errors import DefinitionError
from transitions.table.window import open_window
from transitions.verify.properties import CheckingRunner

LAWS = {
    "idling": "laws.no_idling(lambda w: len(w.state.queue), busy, lambda w: w.params.servers)",
    "capacity": "laws.capacity_is_respected(lambda w: len(w.state.queue), lambda w: w.params.room)",
    "customers": (
        "laws.customers_are_conserved(lambda w: w.monitor.arrived, "
        "lambda w: w.monitor.sojourn.count + w.monitor.lost, lambda w: len(present(w)))"
    ),
    "work": "laws.work_is_conserved(lambda w: sum(e.time-w.now for e in w.events.departure), busy)",
    "order": "laws.fifo_order(lambda w: w.state.queue)",
    "little": "laws.littles_law(present, lambda w: w.monitor.sojourn.total)",
    "utilization": "laws.utilization_is_a_share(lambda w: busy(w) / w.params.servers)",
}
BREAKS = {
    "idling": {"leave, serve_next": "leave"},
    "capacity": {"< w.params.room": "<= w.params.room", ">= w.params.room": "> w.params.room"},
    "customers": {"count, lose,": "count,"},
    "work": {"def serve(w):\n": "def serve(w):\n    w = w.draw(w.params.service)[1]\n"},
    "order": {"tt.Queue": "tt.Stack"},
    "little": {"payload=w.state.queue.first": "payload=w.now"},
    "utilization": {"servers < 1": "servers <= 1"},
}


def test_all_the_laws_hold_of_a_sound_model(tmp_path):
    report = tt.check(shop(tmp_path, invariants=", ".join(LAWS.values())), examples=10)
    assert len(report.properties) == len(LAWS) and all(report.properties.values())
    assert report.properties["no server idles while work waits"] < report.transitions
    assert min(report.properties.values()) > 3_000 and not report.notes  # all are compiled


@pytest.mark.parametrize("law", LAWS)
def test_each_law_catches_its_fault_in_a_short_round_run(tmp_path, law):
    path = shop(tmp_path, BREAKS[law], invariants=LAWS[law])
    found = failure(path).failure
    assert found.fault.name == tt.load_model(path).invariants[0].name
    assert found.trial.length <= 5
    assert all(x % 0.5 == 0 for values in found.trial.case.script.values() for x in values)


@pytest.mark.parametrize(
    "when", ["lambda t: t.event == 'departure'", "lambda a, b: busy(b) < busy(a)"]
)
def test_when_takes_a_transition_or_two_worlds(tmp_path, when):
    claim = f"tt.EveryStep('x', lambda a, b: b.monitor.arrived == a.monitor.arrived, when={when})"
    assert tt.check(shop(tmp_path, invariants=claim), examples=5).properties["x"] > 0


def test_a_failure_shows_what_the_property_read(tmp_path):
    claim = 'tt.EveryStep("none lost", lambda old, new: new.monitor.lost == old.monitor.lost)'
    text = str(failure(shop(tmp_path, invariants=claim)))
    assert '"none lost" is broken by the rule arrival/full' in text
    assert "after.monitor.lost = 1" in text and "before.monitor.lost = 0" in text


def test_rounding_is_forgiven_but_a_small_true_error_is_not(tmp_path):
    claim = 'tt.Always("sum", lambda w: (w.now + 0.1) + 0.2 == w.now + {})'
    assert tt.check(shop(tmp_path, invariants=claim.format("0.3")), examples=10).properties["sum"]
    assert failure(shop(tmp_path, invariants=claim.format("0.3000001"))).failure.fault.name == "sum"


def test_a_sometimes_must_be_reached(tmp_path):
    claim = 'tt.Sometimes("many", lambda w: busy(w) > w.params.servers)'
    assert '"many" never held' in str(failure(shop(tmp_path, invariants=claim), examples=5))


def test_a_sometimes_can_suggest_parameters(tmp_path):
    claim = 'tt.Sometimes("odd", lambda w: w.params.room == 77, params={"room": 77})'
    assert tt.check(shop(tmp_path, invariants=claim), examples=5).properties["odd"] > 0


def test_a_property_that_returns_nothing_or_raises(tmp_path):
    silent = shop(tmp_path, invariants='tt.Always("p", lambda w: None)')
    assert "returns nothing" in str(failure(silent))
    raising = shop(tmp_path, invariants='tt.Always("p", lambda w: w.state.queue.first > 0)')
    assert "IndexError" in str(failure(raising))


@pytest.mark.parametrize(
    "declare",
    [
        lambda: tt.Always("p", True),
        lambda: tt.Always("p"),
        lambda: tt.Always("p", lambda before, after: True),
        lambda: tt.Always("p", lambda w, memory: True, start=lambda w: 0),
        lambda: tt.EveryStep("p", lambda: True),
        lambda: tt.Sometimes("p", lambda before, after: True),
    ],
)
def test_a_misdeclared_property_is_refused_at_once(declare):
    with pytest.raises(DefinitionError):
        declare()


def test_an_ordinary_run_keeps_its_properties_across_a_warm_up(tmp_path):
    model = tt.load_model(shop(tmp_path, invariants=", ".join(LAWS.values())))
    expected = tt.simulate(model, warmup=50, until=100, engine="reference")
    runner = CheckingRunner(model)
    warm = open_window(model, runner.advance(tt.initial_world(model), Stop(until=50)))
    for each in (runner, CheckingRunner(model)):  # the second has not seen the warm-up
        assert each.advance(warm, Stop(until=100)) == expected


def test_an_ordinary_run_names_the_property_that_breaks(tmp_path):
    model = tt.load_model(shop(tmp_path, BREAKS["little"], invariants=LAWS["little"]))
    with pytest.raises(tt.ModelError, match=r"Little's law.*departure/waiting"):
        CheckingRunner(model).advance(tt.initial_world(model), Stop(until=500))


@pytest.mark.parametrize("law", ["idling", "work", "order", "little"])
def test_compiled_code_finds_each_law_broken_at_the_same_event(tmp_path, law):
    model = tt.load_model(shop(tmp_path, BREAKS[law], invariants=LAWS[law]))
    messages = []
    for engine in ("reference", "compiled"):
        with pytest.raises(tt.ModelError, match="is broken") as caught:
            CheckingRunner(model, engine).advance(tt.initial_world(model), Stop(events=5_000))
        messages.append(str(caught.value))
    assert messages[0] == messages[1]


def test_a_checked_run_is_compiled_and_gives_the_same_numbers(tmp_path):
    path = shop(tmp_path, invariants=", ".join(LAWS.values()))
    plain, checked = (tt.run(path, events=20_000, check=check).as_dict() for check in (False, True))
    assert checked["engine"] == "compiled" and checked["metrics"] == plain["metrics"]


@pytest.mark.parametrize(
    "claim",
    [
        'tt.Always("odd", lambda w: float(f"{w.now:.3f}") >= 0)',
        'tt.Always("odd", lambda w: (w.now + 0.1) + 0.2 == w.now + 0.3)',
    ],
)
def test_a_property_that_needs_python_moves_the_run_to_the_reference(tmp_path, claim):
    model = tt.load_model(shop(tmp_path, invariants=claim))
    runner = CheckingRunner(model)
    assert runner.advance(tt.initial_world(model), Stop(events=2_000)).steps == 2_000
    assert runner.used == "reference" and '"odd"' in runner.notes[0]
