"""What the diagrams show."""

import random
import re
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.bezier import BezierSegment
from PIL import Image

import transitions as tt
from tests.explain import samples
from transitions.cli import main
from transitions.explain.diagram.graph import Edge, Graph, Node
from transitions.explain.diagram.layout import laid_out

ROOT = Path(__file__).parents[2]


def groups(picture, kind):
    found = ElementTree.fromstring(picture.svg).iter("{http://www.w3.org/2000/svg}g")
    return [group for group in found if kind in group.get("class").split()]


def texts(group):
    return [text for text in group.itertext() if text.strip()]


def arrows(picture):
    """Return each arrow as `from > to`, or `from / to` if it is dashed, with its label."""

    def short(id):
        return re.sub(r"^(state|events)\.|^\(in\) |(?<=out\)|ost\)) .*", "", id)

    return {
        f"{short(edge.get('data-from'))} {'/' if edge[0].get('stroke-dasharray') else '>'} "
        f"{short(edge.get('data-to'))}": texts(edge)
        for edge in groups(picture, "edge")
    }


# fmt: off
FLOWS = {
    "s1q1": "arrival > entered_buffer > departure > (out); arrival / (lost)",
    "lcfs": "arrival > departure > queue > departure > (out)",
    "ps": "arrival > jobs > (out)",
    "engset": "call > calls > (out); call / (lost)",
    "retransmission": "arrival > queue > departure > queue; departure > (out)",
    "central-server": "request > queue > departure > request",
    "docs/examples/shortest_queue.py":
        "arrival > lines[0] > departure[0] > (out); arrival > lines[1] > departure[1] > (out)",
    "tests/cases/emergency.py":
        "arrival > for_triage > triaged > for_treatment > treated > for_discharge > discharged"
        " > (out)",
    "tests/cases/shuttle.py": "arrival > line > back > (out)",
    "tests/cases/epidemic.py": "s > i > (out)",
    "docs/course/printer.py": "arrival > jobs > departure > (out)",
    # A time to failure, a repair and a lead time are clocks that serve nobody.
    "tests/verify/planted/bottling.py": "filled > belt > capped > (out)",
    "tests/verify/planted/pharmacy.py": "delivery > stock > (out)",
    # Two servers share a runway, so one starts when the other is done.
    "tests/verify/planted/airport.py":
        "approach > circling > landed > apron > ready > taxiing > airborne > (out)",
    # A car that drives on board is only counted, but it is not lost.
    "tests/verify/planted/ferry.py": "car > quay > (out); car > (out)",
}
# fmt: on


@pytest.mark.parametrize("name", FLOWS)
def test_the_flow_is_the_one_that_a_textbook_draws(name):
    ways = (way.split() for way in FLOWS[name].split(";"))
    expected = {" ".join(way[n : n + 3]) for way in ways for n in range(0, len(way) - 1, 2)}
    assert set(arrows(tt.diagram(ROOT / name if ".py" in name else name))) == expected


def test_the_flow_follows_the_parameters_and_says_what_it_has_not_seen():
    picture = tt.diagram("fifo", {"servers": 3, "capacity": 5, "load": 1.2})
    assert arrows(picture)["arrival / (lost)"] == ["system full"]
    slots = [len(node.get("data-slots").split()) for node in groups(picture, "node")]
    assert sorted(filter(None, slots)) == [2, 3]
    assert "rule 3 did not fire" in tt.diagram("fifo").notes[0]


def test_a_joined_model_shows_its_parts_and_their_declared_ways():
    picture = tt.diagram(samples.clinic())
    parts = {texts(part)[0] for part in groups(picture, "part")}
    assert parts == {"door", "triage", "doctor", "surgeon"}
    ways = arrows(picture)
    assert ways["doctor.departure > triage.arrival"] == ["0.1"]
    assert ways["doctor.queue > (out)"] == ["abandonment"]
    assert ways["doctor.departure / (part) surgeon"] == ["1e-09"]


def test_lists_whose_jobs_all_advance_are_no_queues():
    picture = tt.diagram(ROOT / "docs/examples/two_classes.py")
    assert sorted(texts(node)[0] for node in groups(picture, "pool")) == ["far", "near"]


def test_a_blocked_customer_goes_on_and_not_out():
    ways = arrows(tt.diagram(samples.line(2, capacity=2, blocking=True)))
    assert [way for way in ways if way.endswith("> (out)")] == ["s1.departure > (out)"]


def test_a_network_that_is_too_large_in_detail_shows_each_part_as_a_box():
    picture = tt.diagram(samples.line(4))
    names = ["(part) door", *(f"(part) s{n}" for n in range(4)), "(out)"]
    assert list(arrows(picture)) == [f"{a} > {b}" for a, b in pairwise(names)]
    assert "each part is one box" in picture.notes[0]


def test_no_arrow_crosses_a_label_in_a_tangle():
    rng = random.Random(1)
    for _ in range(6):
        nodes = tuple(Node(f"{n}", "oval", ("node",), part=f"part {n // 3}") for n in range(7))
        edges = tuple(Edge(*rng.choices("0123456", k=2), (f"label {n}",)) for n in range(14))
        layout = laid_out(Graph(nodes, edges))
        assert len(layout.graph.nodes) > 4
        labels = zip(layout.routes, layout.graph.edges, strict=True)
        places = [route.label for route, edge in labels if edge.lines] + [*layout.names.values()]
        for route in layout.routes:
            pieces = (route.curve[n : n + 4] for n in range(0, len(route.curve) - 1, 3))
            points = np.vstack([BezierSegment(p)(np.linspace(0, 1, 300)) for p in pieces])
            assert not (abs(points[:, None] - places) < (20, 5)).all(axis=2).any()


def test_a_png_and_a_pdf_show_what_the_svg_does(tmp_path):
    picture = tt.diagram("engset", kind="states")
    picture.save(tmp_path / "chain.png")
    picture.save(tmp_path / "chain.pdf")
    left, top, *_ = map(float, ElementTree.fromstring(picture.svg).get("viewBox").split())
    with Image.open(tmp_path / "chain.png") as image:
        for oval in (node[0] for node in groups(picture, "oval")):
            x, y = float(oval.get("cx")) - float(oval.get("rx")) + 5, float(oval.get("cy"))
            assert image.getpixel((2 * (x - left), 2 * (y - top)))[:3] == (0xE8, 0xF0, 0xFB)
    assert (tmp_path / "chain.pdf").read_bytes().startswith(b"%PDF")


def test_a_joined_models_table_reads_part_by_part():
    lines = tt.render_table(samples.clinic(), formulas=False).splitlines()
    headings = [line for line in lines if re.fullmatch(r"\w+: (source|station)", line)]
    assert [line.split(":")[0] for line in headings] == ["door", "triage", "doctor", "surgeon"]
    assert "triage.arrival" in lines[lines.index("triage: station") + 2]


def test_events_schedule_and_cancel_one_another_also_in_loops_and_rare_rules():
    assert arrows(tt.diagram(ROOT / "tests/cases/shuttle.py", kind="events")) == {
        "(start) > arrival": [],
        "arrival > arrival": [],
        "arrival > back": ["fills"],
        "arrival / timeout": ["fills"],
        "arrival > timeout": ["first on"],
        "timeout > back": [],
        "back > back": ["full load"],
        "back / timeout": ["full load"],
        "back > timeout": ["part load"],
    }
    emergency = arrows(tt.diagram(ROOT / "tests/cases/emergency.py", kind="events"))
    assert "discharged > treated" in emergency and "triaged > arrival" not in emergency


def test_in_a_rate_table_events_raise_and_lower_rates():
    found = arrows(tt.diagram("engset", kind="events"))
    assert set(found) == {"(start) > call", "call > end", "call / call", "end > call", "end / end"}


def test_a_model_without_customers_shows_its_events_and_says_so():
    picture = tt.diagram(samples.untraceable)
    assert "tick > tick" in arrows(picture) and "No customer moved" in picture.notes[0]


def chain_in(picture):
    """Return each state's share by its name, and each arrow's label by the names of its ends."""
    nodes = {node.get("data-id"): texts(node) for node in groups(picture, "node")}
    shares = {t[0]: float(t[-1][4:]) for t in nodes.values() if t[-1].startswith("p = ")}
    edges = groups(picture, "edge")
    return shares, {
        (nodes[edge.get("data-from")][0], nodes[edge.get("data-to")][0]): texts(edge)
        for edge in edges
    }


@pytest.mark.parametrize("name", ["M/M/1", "lcfs", ROOT / "docs/examples/birth_death.py"])
def test_an_endless_birth_death_chain_stands_in_a_row_with_exact_shares(name):
    picture = tt.diagram(name, kind="states")
    shares, rates = chain_in(picture)
    assert len(shares) > 5 and "goes on" in picture.notes[0]
    assert shares == pytest.approx({str(n): 0.2 * 0.8**n for n in range(len(shares))}, rel=5e-3)
    assert (rates["1", "2"], rates["2", "1"]) == (["arrival 0.8"], ["departure 1"])
    assert rates[str(len(shares) - 1), ". . ."] == ["arrival 0.8"]
    assert len({node[0].get("cy") for node in groups(picture, "oval")}) == 1


def test_rates_follow_the_state_and_phases_are_states():
    _, rates = chain_in(tt.diagram("engset", kind="states"))
    assert (rates["3", "4"], rates["3", "2"], len(rates)) == (["call 2.1"], ["end 3"], 8)
    picture = tt.diagram("s1q1", kind="states")
    shares = sorted(float(texts(node)[-1][4:]) for node in groups(picture, "node"))
    assert shares == pytest.approx([n / 26 for n in (3, 4, 5, 6, 8)], abs=1e-3)


def test_a_large_chain_says_so_and_shows_a_part():
    picture = tt.diagram(ROOT / "tests/cases/kanban.py", kind="states")
    shown = len(groups(picture, "oval"))
    assert picture.notes[0] == f"Too large to read whole: {shown} of 160 states are shown."
    root = ElementTree.fromstring(picture.svg)
    assert ["cells[1].x: 1", "cells[2].x: 1", "p = 0.0131"] in map(texts, groups(picture, "oval"))
    assert shown > 3 and int(root.get("width")) <= 1366 and int(root.get("height")) <= 768


def test_an_unstable_chain_has_rates_but_no_shares():
    picture = tt.diagram(ROOT / "docs/examples/birth_death.py", {"load": 2}, kind="states")
    shares, rates = chain_in(picture)
    assert not shares and rates["0", "1"] == ["arrival 2"] and "no shares" in picture.notes[-1]


def test_a_model_that_is_no_markov_chain_shows_what_a_run_visits_and_no_rates():
    picture = tt.diagram("M/D/1/3", kind="states")
    assert [texts(node) for node in groups(picture, "node")] == [["0"], ["1"], ["2"], ["3"]]
    assert chain_in(picture)[1]["2", "1"] == ["departure"] and "no exact rates" in picture.notes[-1]


def test_users_text_stays_text(tmp_path):
    rules = (samples.awkward_guard, samples.count, samples.again), (tt.otherwise,)
    model = samples.counter(*rules, name="<a>&\ufffe\x00")
    for kind in ("events", "flow"):
        picture = tt.diagram(model, kind=kind)
        picture.save(tmp_path / "awkward.pdf")
        root = ElementTree.fromstring(picture.svg)
        assert any(text.startswith("</script><b>a|b_c") for text in root.itertext())
        assert f"The {kind} of <a>&\\ufffe\\x00" in root.itertext()
        assert not {"b", "a", "script"} & {each.tag.partition("}")[2] for each in root.iter()}


def test_a_fault_in_the_run_is_reported():
    with pytest.raises(tt.ModelError, match="No rule applies"):
        tt.diagram(samples.missing)


def test_the_command(tmp_path, capfd):
    file = tmp_path / "events.svg"
    assert main(["diagram", "engset", "lines=2", "--kind", "events", "--out", str(file)]) == 0
    assert file.read_text("utf-8") == tt.diagram("engset", {"lines": 2}, kind="events").svg
    assert capfd.readouterr().err.startswith("Wrote")
    assert main(["diagram", "engset"]) == 0
    assert ElementTree.fromstring(capfd.readouterr().out).tag.endswith("svg")
    assert main(["diagram", "engset", "--out", str(tmp_path / "flow.gif")]) == 2
    assert "flow.svg" in capfd.readouterr().err
    timed = ["M/M/1/3", "lambda=4", "service=exp(mean=3min)", "--unit", "hours"]
    assert main(["diagram", *timed, "--kind", "states"]) == 0
    assert "departure 20" in capfd.readouterr().out
    with pytest.raises(tt.InputError, match="Did you mean 'states'"):
        tt.diagram("engset", kind="state")
