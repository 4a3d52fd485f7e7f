"""The page, driven in a real browser."""

import shutil

import pytest

import transitions as tt
from tests.explain import samples
from transitions.explain.page import writing as pages
from transitions.explain.values import fields_of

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
    page = browser.new_page(viewport={"width": 1280, "height": 720})
    problems = []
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
    assert seen["jobs"] == [f"#{job.id}" for job in after.state.jobs]
    assert seen["due"] == (after.events.arrival < tt.NEVER) + (after.events.departure < tt.NEVER)
    numbers = {path: value for path, value in fields_of(after) if type(value) in (int, float)}
    assert all(says(seen["fields"][path], value) for path, value in numbers.items())
    assert set(seen["was"]) == {path for path, _, _ in transition.changes}
    assert all(says(seen["was"][p], old) for p, old, _ in transition.changes if p in numbers)


@pytest.mark.parametrize("name", ["s1q1", "ps-list", "ps-multiclass"])
def test_stepping_both_ways_shows_the_python_trace(visit, path, name):
    run = tt.trace(name, events=14)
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


def test_5000_transitions_take_under_5_mb(visit, path):
    run = tt.trace("ps-list", events=5000)
    run.save(path)
    assert path.stat().st_size < 5_000_000
    page = visit("#step=5000")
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


@pytest.mark.parametrize("name", ["ps-multiclass", "network"])
def test_a_phone_needs_no_sideways_scrolling(visit, path, name):
    tt.trace(name, events=30).save(path)
    page = visit("#step=20")
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("#next").bounding_box()["y"] < 740
