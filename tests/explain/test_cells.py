"""What the cells say."""

import re
from itertools import product
from pathlib import Path

import pytest

import transitions as tt
from tests.explain import reader, samples
from transitions.experiment.loading import catalogue_names
from transitions.explain.effects import is_bookkeeping
from transitions.explain.table.cells import sheet_of
from transitions.table.differences import differences

CASES = Path(__file__).parents[1] / "cases"
# Parameters under which the rarer rules fire too.
BUSY = {
    "fifo": {"servers": 2, "capacity": 4, "load": 1.2},
    "priority": {"preemptive": True, "servers": 2, "load": 0.9},
    "impatient": {"balk": 0.3},
    "network": {"capacities": [4, 1], "routing": [[0, 1], [0, 0]], "load": 1.5},
}


def cells(model, full=False):
    """Return each row as its event, its condition and the lines of each column."""
    return [
        (
            row.event,
            row.condition,
            *(
                [
                    "  " * line.depth + line.text
                    for cell in column
                    for line in cell
                    if not line.is_aside
                ]
                for column in zip(*row.steps, strict=True)
            ),
        )
        for row in sheet_of(tt.load_model(model), full).rows
    ]


def test_s1q1_says_what_the_course_table_says():
    arrives, departs = "arrival = now + gap", "departure = now + service"
    busy, waited = "busy_time + (now - entered_server)", "wait_time + (now - entered_buffer)"
    assert cells("s1q1") == [
        ("arrival", "server idle", ["entered_server = now"], [arrives, departs], ["accepted + 1"]),
        ("arrival", "buffer free", ["entered_buffer = now"], [arrives], ["accepted + 1"]),
        ("arrival", "both full", [], [arrives], ["rejected + 1"]),
        ("departure", "nobody waits", ["entered_server = never"], ["departure = never"], [busy]),
        (
            "departure",
            "someone waits",
            ["entered_server = now", "entered_buffer = never"],
            [departs],
            [busy, waited],
        ),
    ]


BRIEF = [*catalogue_names(), "shop", "tours", "mapped", "listed"]
FULL = [
    "s1q1",
    "fifo",
    "ps-multiclass",
    "impatient",
    "retransmission",
    "tours",
]  # each kind of books


@pytest.mark.parametrize(("name", "full"), [*product(BRIEF, [False]), *product(FULL, [True])])
def test_obeying_the_printed_cells_gives_the_run(name, full):
    model = getattr(samples, name, None) or tt.load_model(name)
    sheet = sheet_of(model, full)
    parts = ("state", "monitor") if "rate" in sheet.titles else ("state", "events", "monitor")
    for transition in tt.trace(model, BUSY.get(name), events=60):
        assert reader.rules_that_hold(model, sheet, transition) == [transition.rule]
        if reader.has_a_while(model, sheet, transition):
            continue
        read = reader.world_after(model, sheet, transition)
        wrong = [
            (path, printed, real)
            for path, printed, real in differences(read, transition.after, parts)
            if (full or not is_bookkeeping(model, path)) and repr(printed) != repr(real)
            # An agenda's ids count the entries of its bookkeeping too.
            if not (isinstance(real, tt.Agenda) and _due(printed) == _due(real))
            if not (isinstance(real, float) and printed == pytest.approx(real))
        ]
        assert not wrong, transition


def _due(agenda):
    return [(entry.time, entry.payload) for entry in agenda]


def test_loops_read_as_they_were_written():
    text = tt.render_table(samples.shop, width=400)
    for written in (
        "any(desk.load == 0 for desk in desks)",
        "all(desk.load > 0 for desk in desks)",
        "desks[n].load += 1",
        "n = min(range(len(desks)), key=lambda n: desks[n].load)",
        "total = sum(desk.load / desk.speed for desk in desks)",
        "busy = sum(1 for desk in desks if desk.load > 0)",
        "max(d.speed for d in desks)",
        "pick = choose(weights)",
        "desks = [d.replace(load=0) for d in desks]",
        "if mood == calm:",
    ):
        assert written in text


def test_a_rate_table_shows_rates_and_no_race():
    assert sheet_of(tt.load_model("engset")).titles == ("rate", "next state", "monitor")
    assert cells("engset")[2] == (
        "end",
        "always",
        ["calls * end_rate"],
        ["calls -= 1"],
        ["served + 1"],
    )


def test_a_new_job_is_named_once():
    sheet = sheet_of(tt.load_model("fifo"))
    assert sheet.definitions == ("job = Job(id=books.arrivals, arrived=now, size=service)",)
    assert cells("fifo")[1][2] == ["queue.push(job)"]
    assert sheet.rows[0].test == "len(departure) < servers"


def test_full_spells_out_the_bookkeeping():
    brief, full = (tt.render_table("fifo", full=full, width=300) for full in (False, True))
    assert "(note_departure)" in brief and "sojourn.add(" not in brief
    assert "(note_departure)" not in full and "sojourn.add(now - payload.arrived)" in full


def test_a_rule_that_cannot_be_traced_shows_its_functions():
    (row,) = cells(samples.untraceable)
    assert row == ("tick", "always", ["by_text(w)"], ["tick = now + gaps"], [])


def test_a_lambda_guard_shows_its_test():
    model = samples.counter((lambda w: 0 <= w.state.n, samples.again))  # noqa: SIM300
    assert cells(model)[0][1] == "n >= 0" and "n >= 0" in tt.render_table(model, formulas=False)


def test_a_rule_with_no_action_only_clears_its_clock():
    assert cells(samples.counter((tt.always,))) == [("tick", "always", [], ["tick = never"], [])]


def test_two_draws_from_one_distribution_are_told_apart():
    def twice(w):
        first, w = w.draw(w.params.gaps)
        second, w = w.draw(w.params.gaps)
        return w.schedule(tick=first * (second + 1))

    assert cells(samples.counter((tt.always, twice)))[0][3] == ["tick = now + gaps * (gaps#2 + 1)"]


def test_a_loop_stays_one_and_its_variable_is_told_from_the_field():
    def tour(w):
        total = 0.0
        for weight in w.params.weights:
            total += weight
        return w.with_state(total=total)

    rules = [tt.Rule("tick", tt.always, tour)]
    model = tt.Model(samples.ShopParams, samples.Shop, samples.Events, samples.Monitor, rules)
    assert cells(model)[0][2] == [
        *("total' = 0", "for weight in weights:", "  total' += weight"),
        "total = total'",
    ]


def test_chances_and_negations_read_as_they_were_written():
    def gamble(w):
        wins, w = w.chance(0.3)
        return w.with_state(busy=int(not wins), pick=w.state.desks.last.load)

    rules = [tt.Rule("tick", tt.always, gamble)]
    model = tt.Model(samples.ShopParams, samples.Shop, samples.Events, samples.Monitor, rules)
    assert cells(model)[0][2] == ["busy = not chance(0.3)", "pick = desks.last.load"]


def test_a_new_collection_is_a_list():
    def reset(w):
        return w.with_state(desks=tt.Vector([samples.Desk(w.state.busy), samples.Desk()]))

    rules = [tt.Rule("tick", tt.always, reset)]
    model = tt.Model(samples.ShopParams, samples.Shop, samples.Events, samples.Monitor, rules)
    assert cells(model)[0][2] == ["desks = [Desk(load=busy), Desk()]"]


@pytest.mark.parametrize(
    ("model", "weights"),
    [
        (samples.mapped, "[1 if len(q) == least else 0 for q in lines]"),
        (samples.listed, "[len(q) == least for q"),
    ],
    ids=["mapped", "listed"],
)
def test_a_choice_shows_its_weights_once(model, weights):
    text = tt.render_table(model, width=400)
    assert text.count("choose(") == 1
    assert f"k = choose({weights}" in text


def test_a_chance_that_is_used_twice_is_named():
    def gamble(w):
        wins, w = w.chance(0.3)
        return w.with_state(n=1).observe(ticks=1) if wins else w

    model = samples.counter((tt.always, gamble))
    assert sheet_of(model).definitions == ("wins = chance(0.3)",)
    assert cells(model)[0][2] == ["if wins:", "  n = 1"]


def test_two_writes_to_a_vector_come_in_order_and_not_as_cases():
    sheet = sheet_of(samples.tours)
    assert cells(samples.tours)[1][2] == [
        "lines[payload].pop()",
        "if job.leg + 1 < len(job.route):",
        "  lines[job.route[job.leg + 1]].push(job.replace(leg=job.leg + 1))",
    ]
    assert "job = old.lines[payload].first" in sheet.definitions
    assert "= payload" not in tt.render_table(samples.tours, width=400)


def test_a_long_action_is_spelt_out_once_unless_the_table_is_full():
    brief = tt.render_table("network", formulas=True)
    assert brief.count("vacate, as in rule 3") == 2
    assert brief.count("vacancy = ") == 1
    assert "as in rule" in tt.render_table(CASES / "cinema.py", formulas=True)
    assert "as in rule" not in tt.render_table(CASES / "cinema.py", full=True)


@pytest.mark.parametrize(
    ("value", "line"),
    [
        (lambda w: w.state.total - 1, "total -= 1"),
        (lambda w: w.state.total - (w.now - 1), "total -= now - 1"),
        (lambda w: w.state.total - w.now + 1, "total = total - now + 1"),
        (lambda w: w.now + w.state.spread - w.now, "total = spread"),
        (lambda w: w.now + w.state.spread + 2 - w.now, "total = spread + 2"),
        (lambda w: w.state.pick + w.state.busy - w.state.busy, "total = pick"),
        (lambda w: w.state.spread * 0, "total = 0"),
        (lambda w: 1 * w.state.spread, "total = spread"),
    ],
)
def test_a_state_update_is_a_plain_assignment(value, line):
    rules = [tt.Rule("tick", tt.always, lambda w: w.with_state(total=value(w)))]
    model = tt.Model(samples.ShopParams, samples.Shop, samples.Events, samples.Monitor, rules)
    assert cells(model)[0][2] == [line]


def test_a_constant_is_no_random_draw():
    assert sheet_of(samples.endless).notes == ("Constant by default: gaps.",)
    assert sheet_of(samples.shop).notes[0] == "Random draws: gaps."


def test_an_elif_stays_one_and_a_shared_loop_is_printed_once():
    text = tt.render_table(CASES / "emergency.py")
    assert text.count("elif ") == 2 and text.count("while free_nurses > 0:") == 1
    text = tt.render_table(CASES / "shuttle.py")
    assert text.count("back = now + trip") == 1 and text.count("depart, as in rule 1") == 2
    text = tt.render_table(CASES / "cinema.py", formulas=True)
    assert text.count("line = [goer] + stay") == 1


@pytest.mark.parametrize("name", ["network", "priority", "ps-list"])
def test_each_name_under_a_table_is_the_authors(name):
    model = tt.load_model(name)
    source = "".join(f.read_text("utf-8") for f in (CASES.parents[1] / "models").rglob("*.py"))
    names = [text.split(" = ")[0].rstrip("'") for text in sheet_of(model).definitions]
    assert names and all(re.search(rf"\b{n}\b(, \w+)* = |def {n}\(", source) for n in names)


def test_a_users_tests_and_loops_are_not_rearranged():
    text = tt.render_table(CASES.parent / "verify/planted/ferry.py", formulas=True)
    assert "while len(quay) > 0 and on_board < deck:" in text and "break" not in text
    assert "on_board + 1 > 0" in text
    assert sheet_of(tt.load_model(CASES / "kanban.py")).definitions == ()


def test_a_filtered_stack_keeps_its_order():
    text = tt.render_table(CASES.parent / "verify/planted/cloud.py", formulas=True)
    assert "idle = [id for id in idle if id != fired.id]\n" in text


def test_a_condition_with_several_meanings_is_explained_for_each_rule():
    text = tt.render_table(CASES.parent / "verify/planted/wards.py")
    assert "otherwise (rule 4): ward >= ward_beds" in text and "\nward free: ward <" in text


def test_an_infinite_limit_is_not_never():
    def unlimited(w):
        return w.state.desks.first.speed == tt.NEVER or w.state.total == tt.NEVER

    rules = [tt.Rule("tick", unlimited, lambda w: w.with_state(total=w.now))]
    model = tt.Model(samples.ShopParams, samples.Shop, samples.Events, samples.Monitor, rules)
    assert sheet_of(model).rows[0].test == "desks[0].speed == inf or total == never"
