"""What the commands make of a newcomer's slips, and of extreme parameters."""

import json
import math

import pytest
from matplotlib.figure import Figure

import transitions as tt
from transitions.cli import main
from transitions.experiment import run as running
from transitions.experiment import sweep as sweeping
from transitions.experiment.storage.encoding import sealed, unsealed

LAMP = """
import transitions as tt

class Params(tt.Record):
    gap: tt.Distribution = tt.Exponential(mean=1)
    low: int = tt.param(0, high=9)
    high: int = 5

    def __post_init__(self):
        if self.low >= self.high:
            raise ValueError("low must be below high.")

class State(tt.Record):
    lit: bool = False
    size: float = 1.0

class Events(tt.Record):
    flip: float = tt.NEVER

class Monitor(tt.Record):
    flips: int = 0

def wait(w):
    return w.schedule(flip=w.params.gap)

def flip(w):
    return w.with_state(lit=not w.state.lit, size=w.state.size * 1)

def theory(p):
    return {"lit_share": 0.5, "size": 1}

model = tt.Model(
    Params, State, Events, Monitor, [tt.Rule("flip", tt.always, flip, wait)], start=wait,
    metrics={
        "lit_share": tt.TimeAverage(lambda w: w.state.lit),
        "size": tt.TimeAverage(lambda w: w.state.size),
    },
    theory=theory,
)
"""
KNOWN = '{"lit_share": 0.5, "size": 1}'
CLOCKWORK = {"arrival": tt.Constant(1), "service": tt.Constant(1)}


@pytest.fixture
def lamp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def written(old="", new=""):
        assert old in LAMP
        (tmp_path / "lamp.py").write_text(LAMP.replace(old, new))
        return "lamp.py"

    return written


@pytest.fixture
def no_run(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(running, "measured", interrupt)
    monkeypatch.setattr(sweeping, "_complete", interrupt)


def test_an_infinite_parameter_is_spelt_and_read_back(tmp_path):
    saved = tmp_path / "run.json"
    result = tt.run("M/M/1/5", {"capacity": math.inf}, events=20, save=saved)
    assert result.as_dict()["params"]["capacity"] == "inf"
    assert tt.run("M/M/1/5", resume=saved) == result


def test_a_seal_ignores_the_order_of_keys():
    content = {"b": {"z": 1, "y": 2}, "a": 3}
    reordered = json.dumps(json.loads(sealed("kind", 1, content)), sort_keys=True, indent=1)
    assert unsealed("kind", 1, reordered.encode()) == content


def test_a_check_has_as_dict(lamp):
    assert tt.check(lamp(), examples=2).as_dict()["passed"]


@pytest.mark.parametrize(
    ("fault", "status"), [("1 / 0", 1), ("p.missing", 1), ("tt.Exponential(mean=-1)", 2)]
)
def test_a_faulty_theory_warns_a_run_and_fails_solve(lamp, capsys, fault, status):
    result = tt.run(lamp(KNOWN, fault), events=50)
    line = f"lamp.py, line 30, in theory: return {fault}"
    assert result["size"].mean == pytest.approx(1) and line in result.warnings[-1]
    assert main(["solve", "lamp.py"]) == status and line in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "is_slip"),
    [("lit_shre", True), ("Lit_Share", True), ("lit_share2", False), ("sojourn", False)],
)
def test_a_near_miss_in_a_theory_is_pointed_out(lamp, name, is_slip):
    model = lamp(KNOWN, f'{{"{name}": 0.5, "size": 1}}')
    for result in tt.run(model, events=20), tt.solve(model):
        assert any("Did you mean 'lit_share'?" in w for w in result.warnings) == is_slip


def test_an_empty_start_is_named(lamp):
    with pytest.raises(tt.ModelError, match=r"Nothing is scheduled.*start="):
        tt.run(lamp("start=wait,"))
    (warning,) = tt.run(lamp("start=wait", "start=flip")).warnings
    assert "Nothing is scheduled at the start" in warning


def test_any_metric_far_from_its_exact_value_is_named(lamp):
    assert "far from" not in str(tt.run(lamp(), events=1500))
    assert "\nsize is far from" in str(tt.run(lamp('"size": 1}', '"size": 2}'), events=1500))
    both = lamp(KNOWN, '{"lit_share": 0.9, "size": 2}')
    assert "lit_share, size are far from" in str(tt.run(both, events=1500))


def test_rare_bins_are_not_called_far():
    for seed in range(2):
        assert "far from" not in str(tt.run("M/M/1", events=2e5, seed=seed))


def test_a_sweep_skips_the_combinations_that_are_refused(lamp):
    swept = tt.sweep(lamp(), {"low": [3, 0], "high": [2, 4]}, events=10)
    assert [tuple(point.values()) for point in swept.points] == [(3, 4), (0, 2), (0, 4)]
    assert any("1 of 4" in note and "low=3 high=2" in note for note in swept.notes)
    with pytest.raises(tt.InputError, match="at most 9"):
        tt.sweep("lamp.py", {"low": [0, 10]}, events=10)
    with pytest.raises(tt.InputError, match=r"every point.*below high"):
        tt.sweep("lamp.py", {"low": [6, 7]}, events=10)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run lamp.py --plot a.png", "no distribution to plot"),
        ("run fifo --metrics sojourn,present --plot a.png", "no distribution to plot"),
        ("check lamp.py --html lamp.py", "Python file"),
        ("trace lamp.py --html lamp.py", "Python file"),
    ],
)
def test_a_hopeless_output_is_refused_before_the_run(lamp, no_run, capsys, line, words):
    lamp()
    assert main(line.split()) == 2 and words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "is_warned"),
    [
        ("run fifo load=2 --events 1e9", True),
        ("sweep fifo load=0.5,2 --events 1e9", True),
        ("run fifo load=2 --events 100", False),
        ("run priority --events 10 --metrics sojourn --plot a.png", False),
    ],
)
def test_a_long_unstable_run_warns_before_it_starts(lamp, no_run, capsys, line, is_warned):
    assert main(line.split()) == 130
    assert ("unstable" in capsys.readouterr().err) == is_warned


def test_a_choice_that_is_certain_is_not_random():
    assert not tt.run("retransmission", CLOCKWORK | {"p": 0}, until=24).warnings
    (warning,) = tt.run("retransmission", CLOCKWORK | {"p": 1e-13}, until=24).warnings
    assert "unstable" in warning


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [2.0**660, 2.0**-660])
def test_the_unit_of_time_does_not_change_an_interval(scale):
    def run(unit):
        times = {"arrival": tt.Exponential(mean=2 * unit), "service": tt.Exponential(mean=unit)}
        return tt.run("fifo", times, events=2e4)

    plain, scaled = run(1.0), run(scale)
    assert scaled["sojourn"].half_width / scale == pytest.approx(plain["sojourn"].half_width)
    assert not any("variance" in warning for warning in scaled.warnings)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("replications", [1, 2])
def test_a_level_that_overflows_has_no_value(lamp, replications):
    result = tt.run(lamp("size * 1", "size * 2"), events=1200, replications=replications)
    assert result["size"].mean is None and any("beyond 1e308" in w for w in result.warnings)


def test_a_truncated_chain_gets_a_note():
    class Empty(tt.Record):
        pass

    class State(tt.Record):
        n: int = 0

    def birth(w):
        return 1.0

    def death(w):
        return w.state.n

    rules = [
        tt.Rule(birth, tt.always, lambda w: w.with_state(n=w.state.n + 1)),
        tt.Rule(death, tt.always, lambda w: w.with_state(n=w.state.n - 1)),
    ]
    metrics = {"n": tt.TimeAverage(lambda w: w.state.n)}
    solved = tt.solve(tt.Model(Empty, State, None, Empty, rules, metrics=metrics))
    assert "truncated" in solved.notes[0] and not solved.warnings


def test_joined_batches_are_explained():
    joined = tt.run("M/M/1", {"load": 0.99}, events=2e4, warmup=0, metrics="sojourn")
    assert joined.batches < 24 and "joining them in pairs" in " ".join(str(joined).split())
    assert "joining" not in str(tt.run("M/M/1", customers=10))


def test_results_work_as_dicts_and_numbers():
    result = tt.run("M/M/1", events=100)
    sojourn = result["sojourn"]
    assert dict(result) == result.metrics and float(sojourn) == sojourn.mean
    assert (f"{sojourn:.2f}", f"{sojourn}") == (f"{sojourn.mean:.2f}", str(sojourn))
    assert f"{tt.solve('M/M/1')['sojourn']:.2f}" == "5.00"
    assert math.isnan(float(tt.run("M/M/1", events=1)["sojourn"]))
    with pytest.raises(KeyError, match=r"Use 'occupancy\[0\]'"):
        result["occupancy"]


def test_one_model_is_compared_with_itself():
    options = {"second_params": {"servers": 2}, "events": 20, "replications": 2}
    assert dict(tt.compare("fifo", **options)) == tt.compare("fifo", "fifo", **options).metrics
    with pytest.raises(tt.InputError, match="nothing to compare"):
        tt.compare("fifo")


def test_metrics_share_the_axes_that_are_given():
    swept, ax = tt.sweep("fifo", {"servers": [1, 2]}, events=20), Figure().add_subplot()
    swept.plot(metrics=["sojourn", "wait"], ax=ax)
    assert [text.get_text() for text in ax.get_legend().texts][:2] == ["sojourn", "wait"]
    assert len({drawn[0].get_color() for drawn in ax.containers}) == 2
