"""The page, driven in a real browser."""

import os
import shutil
from io import BytesIO
from pathlib import Path

import pytest
from PIL import Image, PngImagePlugin

import transitions as tt
from tests.explain import samples
from transitions.explain.page import writing as pages
from transitions.explain.values import fields_of

ROOT = Path(__file__).parents[2]
FLAGS = "gpu quic background-networking component-update sync"


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="the page's tests need playwright")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("the page's tests need chromium on the PATH")
    flags = ["--no-first-run", *(f"--disable-{flag}" for flag in FLAGS.split())]
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trace.html"


@pytest.fixture
def visit(browser, path):
    """Open the page at `path`. It must log no error and fetch nothing else."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    problems = []
    page.set_default_timeout(300_000)  # a slow machine is no failure
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or problems.append(r.url))

    def opened(fragment=""):
        page.goto(path.as_uri() + fragment)
        page.wait_for_selector("body.ready")
        return page

    yield opened
    page.close()
    assert not problems


def shown(page):
    return page.evaluate(
        """() => {
          const all = (query) => [...document.querySelectorAll(query)];
          const cells = (rows, n) =>
            Object.fromEntries(all(rows).map((r) => [r.dataset.path, r.cells[n].textContent]));
          return {
            address: location.hash,
            clock: document.querySelector(".clock").textContent,
            lit: all(".lit").map((row) => Number(row.dataset.row)),
            verdicts: all(".verdict").map((node) => node.textContent),
            jobs: all(".job b").map((node) => node.textContent),
            due: all("#pending .due").length,
            fields: cells(".fields tr", 2),
            was: cells(".fields .changed", 1),
          };
        }"""
    )


def says(text, value):
    return float(text.replace("never", "inf")) == pytest.approx(
        value, abs=5.1e-4, rel=5e-3 * (value < 0.1)
    )


def check(page, model, transition):
    seen, after = shown(page), transition.after
    assert seen["address"] == f"#step={transition.number}"
    assert says(seen["clock"].removeprefix("t = "), transition.time)
    assert seen["lit"] == [model.rules.index(transition.rule) + 1]
    rivals = [rule for rule in model.rules if rule.event == transition.event]
    assert seen["verdicts"] == [str(rule is transition.rule).lower() for rule in rivals]
    jobs = after.state.waiting if model.name == "s1q1" else after.state.jobs
    assert seen["jobs"] == [f"#{job.id}" for job in jobs]
    assert seen["due"] == (after.events.arrival < tt.NEVER) + (after.events.departure < tt.NEVER)
    numbers = {path: value for path, value in fields_of(after) if type(value) in (int, float)}
    assert all(says(seen["fields"][path], value) for path, value in numbers.items())
    assert set(seen["was"]) == {path for path, _, _ in transition.changes}
    assert all(says(seen["was"][p], old) for p, old, _ in transition.changes if p in numbers)


@pytest.mark.parametrize("name", ["s1q1", "ps-multiclass"])
def test_stepping_both_ways_shows_the_python_trace(visit, path, name):
    run = tt.trace(name, events=10)
    run.save(path)
    page = visit()
    assert shown(page)["lit"] == [] and shown(page)["address"] == "#step=0"
    for transition in run:
        page.keyboard.press("ArrowRight")
        check(page, run.model, transition)
    for transition in reversed(run[:-1]):
        page.keyboard.press("ArrowLeft")
        check(page, run.model, transition)


def test_the_controls(visit, path):
    run = tt.trace("s1q1", start=101, events=40)
    run.save(path)
    page = visit("#step=110")
    check(page, run.model, run[9])
    for button, index in (("next", 10), ("back", 9), ("last", 39), ("next", 39)):
        page.click(f"#{button}", force=True)
        check(page, run.model, run[index])
    page.keyboard.press("Home")
    page.click("[data-row='3']")
    check(page, run.model, run.filter(rule=3)[0])
    page.evaluate("location.hash = '#step=135'")
    page.wait_for_selector("text='#135'")
    page.select_option("#speed", "30")
    page.keyboard.press(" ")
    page.wait_for_url("**#step=140")
    assert page.inner_text("#play") == "Play"
    books = page.locator("[data-path='state.books.present']")
    assert not books.is_visible()
    page.keyboard.press("b")
    page.click("#world-panel .more")
    assert books.is_visible()


def test_dragging_the_cursor_picks_the_nearest_transition(visit, path):
    tt.trace(samples.endless, events=10).save(path)  # one at each whole time
    page = visit()
    left, right = (page.locator("#plot .grid").nth(n).bounding_box() for n in (0, -1))
    page.mouse.move(left["x"] + 5, left["y"] + 20)
    page.mouse.down()
    page.mouse.move(left["x"] + 0.68 * (right["x"] - left["x"]), left["y"] + 20, steps=3)
    page.mouse.up()
    page.wait_for_url("**#step=7")


def test_a_filtered_page_shows_each_transition_whole(visit, path):
    run = tt.trace("s1q1", events=60, rule=[3, 4])
    run.save(path)
    page = visit()
    for transition in run[:6]:
        page.keyboard.press("ArrowRight")
        check(page, run.model, transition)


def test_a_transition_takes_under_a_kilobyte(visit, path):
    run = tt.trace("ps-list", events=1000)
    run.save(path)
    assert path.stat().st_size < 1_000_000
    page = visit("#step=1000")
    assert says(shown(page)["clock"].removeprefix("t = "), run[-1].time)
    assert page.locator("*").count() < 1500  # what is drawn does not grow with the run


def test_past_the_limit_it_says_how_to_pick_a_window(path):
    with pytest.raises(tt.InputError, match=r"at most 10,000 .* --start"):
        tt.trace(samples.endless).save(path)
    assert not path.exists()


@pytest.mark.parametrize(
    ("model", "verdicts"), [(samples.missing, ["false"]), (samples.overlapping, ["true", "true"])]
)
def test_a_fault_opens_with_the_verdicts_of_the_step_that_fails(visit, path, model, verdicts):
    with pytest.raises(tt.ModelError):
        tt.trace(model, events=50).save(path)
    page = visit()
    assert "event 'tick'" in page.inner_text("#fault") and "tick fails" in page.inner_text(
        "#headline"
    )
    assert shown(page)["verdicts"] == verdicts
    assert page.locator(".blamed").count() == verdicts.count("true")
    page.keyboard.press("ArrowLeft")
    assert shown(page)["lit"] == [1]


def test_awkward_names_stay_text_and_there_may_be_no_transition(visit, path):
    model, text = samples.awkward, samples.AWKWARD.replace("\x1b", "\\x1b")
    start = tt.initial_world(model)
    pages.write_page(path, model, start, [], title=samples.AWKWARD, fault=samples.AWKWARD)
    page = visit()
    assert page.title() == page.inner_text("#fault") == text
    pages.write_page(path, model, start, tt.trace(model, events=1), title="one")
    page.reload()
    page.wait_for_selector("body.ready")
    page.keyboard.press("End")
    assert samples.AWKWARD in page.text_content("#headline") and text in page.inner_text(".lit")


PICTURE = """() => {
  const all = (query) => [...document.querySelectorAll(query)];
  const ends = (edge) => [edge.dataset.from, edge.dataset.to].map((id) => id.split(/[. ]/).pop());
  return {
    held: Object.fromEntries(
      all("[data-place]").map((g) => [g.dataset.place, [...g.children].map((t) => t.textContent)])
    ),
    flow: all("[data-kind=flow] .edge.on").map((edge) => ends(edge).join(">")).sort(),
    events: all("[data-kind=events] .edge.on").map((edge) => ends(edge).join(">")).sort(),
  };
}"""


def test_the_picture_is_lit_and_holds_each_customer(visit, path):
    run = tt.trace("fifo", {"servers": 2, "capacity": 4, "load": 1.6}, events=24)
    run.save(path)
    page = visit()
    ways = {
        "server_free": ["arrival>queue", "queue>departure"],
        "must_wait": ["arrival>queue"],
        "system_full": ["arrival>arrival"],  # to the sink of that source
        "nobody_waits": ["departure>departure"],
        "someone_waits": ["departure>departure", "queue>departure"],
    }
    for step in run:
        page.keyboard.press("ArrowRight")
        seen, guard = page.evaluate(PICTURE), step.rule.name.partition("/")[2]
        served = sorted(step.after.events.departure, key=lambda entry: entry.id)
        assert seen["held"] == {
            "state.queue": [str(job.id) for job in step.after.state.queue],
            "events.departure": [str(entry.payload.id) for entry in served],
        }
        assert seen["flow"] == ways[guard]
        starts = guard in ("server_free", "someone_waits")
        assert (f"{step.event}>departure" in seen["events"]) == starts


def test_a_customer_moves_along_its_arrow(visit, path):
    tt.trace("s1q1", events=3).save(path)
    places = visit().evaluate(
        """() => {
          document.getElementById("next").click();
          const mover = document.querySelector(".mover");
          const [trip] = mover.getAnimations();
          const ends = [".word", ".servers"].map((q) => document.querySelector(`.node${q}`));
          const way = [0.05, 0.5, 0.95].map((share) => {
            trip.currentTime = share * trip.effect.getTiming().duration;
            return mover.getBoundingClientRect().x;
          });
          const [from, to] = ends.map((node) => node.getBoundingClientRect());
          return [from.left, ...way, to.right];
        }"""
    )
    assert places == sorted(set(places))


def test_predicting_hides_the_future_and_keeps_score(visit, path):
    run = tt.trace("s1q1", events=30)
    run.save(path)
    page = visit("#step=10")
    page.keyboard.press("p")
    assert "Which rule fires next?" in page.inner_text("#quiz")
    curve, cursor = (page.locator(f"#plot .{q}").first.bounding_box() for q in ("curve", "cursor"))
    assert curve["x"] + curve["width"] < cursor["x"] + 12
    rows = [run.model.rules.index(step.rule) + 1 for step in run]
    page.click(f"[data-row='{rows[10]}']")
    assert "Right" in page.inner_text("#quiz") and shown(page)["lit"] == [rows[10]]
    page.keyboard.press(str(wrong := rows[11] % 5 + 1))
    assert f"Not rule {wrong}, but rule {rows[11]}" in page.inner_text("#quiz")
    page.keyboard.press("ArrowLeft")
    page.keyboard.press(str(rows[11]))  # too late
    assert page.inner_text(".score") == "1 of 2 right"


def test_a_rate_table_shows_its_race_but_not_the_winner_to_one_who_predicts(visit, path):
    run = tt.trace("engset", events=3)
    run.save(path)
    page = visit("#step=2")
    assert run[1].after.state.calls == 2 and "never" not in page.inner_text("main")
    assert page.inner_text("#race").split()[-6:] == ["call", "2.4", "0.545", "end", "2", "0.455"]
    spin, stretch = (page.locator(f".winner {q}").bounding_box() for q in (".spin", "i"))
    assert stretch["x"] <= spin["x"] <= stretch["x"] + stretch["width"]
    assert page.inner_text(".winner").startswith(run[2].event)
    assert page.text_content("[data-kind=states] .node.on").startswith("2p = 0.312")
    assert page.text_content("[data-kind=states] .edge.on") == "call 2.7"
    page.keyboard.press("p")
    assert not page.locator(".winner").count() and "an event" in page.inner_text("#pending-panel")


CLIPPED = """() => [...document.querySelectorAll("html, section")]
  .filter((s) => s.scrollHeight > s.clientHeight + 1 || s.scrollWidth > s.clientWidth + 1)
  .map((s) => s.id || s.tagName)"""
OVERPRINTED = """() => {
  const boxes = [...document.querySelectorAll(".diagram :is(.node, .edge, .part) text")]
    .map((text) => [text.textContent, text.getBoundingClientRect()]);
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
  return boxes.filter(([, a], n) => boxes.slice(0, n).some(([, b]) => meet(a, b))).map(([t]) => t);
}"""


@pytest.mark.parametrize("name", ["engset", "ps-list", "network", "fork_and_join"])
def test_nothing_is_clipped_or_overprinted_in_large_type_or_on_a_phone(visit, path, name):
    tt.trace(getattr(samples, name, lambda: name)(), events=30).save(path)
    page = visit("#step=20")
    sizes = set()
    for key in ("ArrowRight", "d", "ArrowRight", "l", "d", "p"):
        page.keyboard.press(key)
        assert page.evaluate(CLIPPED) == [] == page.evaluate(OVERPRINTED), key
        sizes.add(page.evaluate("parseFloat(getComputedStyle(document.body).fontSize)"))
    assert max(sizes) > 1.3 * min(sizes)
    page.set_viewport_size({"width": 360, "height": 740})
    page.keyboard.press("l")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("#next").bounding_box()["y"] < 740


def test_a_part_that_is_one_box_holds_all_its_customers(visit, path):
    run = tt.trace(samples.line(4), start=300, events=1)
    run.save(path)
    page = visit("#step=300")
    for name in ("s0", "s1", "s2"):
        box = page.locator(f"[data-place='(part) {name}']")
        rest = sum(int(each.get_attribute("data-count")) for each in box.locator(".rest").all())
        state, events = run[0].after.state, run[0].after.events
        present = getattr(state, f"{name}.present") + len(getattr(events, f"{name}.arrival"))
        assert box.locator(".token").count() + rest == present


def test_a_customer_has_the_colour_of_its_class_in_the_picture_and_on_its_card(visit, path):
    run = tt.trace("ps-multiclass", {"load": 0.95}, events=60)
    step = max(run, key=lambda t: len({j.job_class for j in list(t.after.state.jobs)[:4]}))
    run.save(path)
    page = visit(f"#step={step.number}")
    for job in list(step.after.state.jobs)[:4]:
        colour = f".colour{job.job_class}"
        assert page.locator(f".job{colour} b:text-is('#{job.id}')").count() == 1
        assert page.locator(f".token{colour} text:text-is('{job.id}')").count() == 1


def test_it_steps_inside_a_notebooks_frame(visit, path):
    output = tt.trace(samples.awkward, events=5)._repr_html_()
    path.write_text(f"<meta charset='utf-8'><body class='ready'>{output}", "utf-8")
    frame = visit().frame_locator("iframe")
    frame.locator("body.ready #next").click()
    assert frame.locator(".number").inner_text() == "#1"


def test_the_manuals_screenshot_shows_todays_page(visit, path):
    file = ROOT / "docs" / "images" / "trace.png"
    tt.trace("s1q1", events=200).save(path)
    page = visit("#step=13")
    panels = ("header", "#headline", "#picture-panel", "#rules-panel", "#guards", "footer")
    words = " ".join(" ".join(page.text_content(query) for query in panels).split())
    if os.environ.get("REFRESH_DOCS"):
        (notes := PngImagePlugin.PngInfo()).add_itxt("Description", words, zip=True)
        Image.open(BytesIO(page.screenshot())).quantize(dither=0).save(file, pnginfo=notes)
    with Image.open(file) as kept:
        assert kept.text["Description"] == words, "Run python tests/refresh_docs.py."
