"""Stored work is reused only for the model that made it."""

import pytest
from scipy import stats

import transitions as tt
from tests.experiment.support import rush_with
from transitions.experiment.fingerprint import Fingerprint
from transitions.models import NAMES

RUSH = rush_with("configured")
PRIVATE = """
class Policy:
    def _limit(self): return 100
    def __call__(self, w): return w.state.n > self._limit()
configured = hurrying_when(Policy())
"""


@pytest.mark.parametrize(
    ("source", "edit"), [(RUSH, "threshold=100"), (RUSH + PRIVATE, "return 100")], ids=["a", "b"]
)
def test_work_is_done_again_after_an_edit(tmp_path, source, edit):
    file, run = tmp_path / "rush.py", tmp_path / "run.json"
    model, options = f"{file}:configured", {"events": 20, "engine": "reference"}
    params, grid = {"arrival": tt.Uniform(0, 1)}, {"arrival": [tt.Uniform(0, 1)]}

    def swept():
        return tt.sweep(model, grid, journal=tmp_path / "points.jsonl", **options)

    file.write_text(source)
    before = swept()
    tt.run(model, params, save=run, **options)
    assert "Resumed: 1 of 1" in swept().notes[0] and not tt.run(model, resume=run).notes
    file.write_text(source.replace(edit, edit.replace("100", "0")))
    assert swept().results == tt.sweep(model, grid, **options).results != before.results
    resumed = tt.run(model, resume=run)
    assert resumed == tt.run(model, params, **options) and "began again" in resumed.notes[0]


def fingerprint(source):
    namespace = {}
    exec(
        f"import collections, dataclasses, enum, functools, math, numpy as np\n{source}", namespace
    )
    return Fingerprint(namespace["f"])


# fmt: off
EDITS = [
    ("g = math.@\ndef f(): return g(1)", "sin", "cos"),
    ("g = np.@\ndef f(): return g(1)", "sin", "cos"),
    ("g = np.@\ndef f(): return g([1])", "mean", "median"),
    ("T = @\ndef f(): return T[0]", "[[1, 2], [3]]", "[[1], [2, 3]]"),
    ("T = np.zeros(@)\ndef f(): return len(T)", "(2, 3)", "(3, 2)"),
    ("T = np.array([{'a': @}])\ndef f(): return T", "1", "2"),
    ("T = range(@)\ndef f(): return 3 in T", "2", "5"),
    ("T = collections.deque([@])\ndef f(): return T[0]", "1", "2"),
    ("T = collections.defaultdict(lambda: @)\ndef f(): return T[0]", "1", "2"),
    ("from fractions import Fraction\nT = Fraction(1, @)\ndef f(): return T", "2", "3"),
    ("class E(enum.Enum): a = @\ndef f(): return E.a.value", "1", "2"),
    ("class C:\n def __getitem__(s, i): return @\nc = C()\ndef f(): return c[0]", "1", "2"),
    ("class C: __slots__ = 'x'\nc = C(); c.x = @\ndef f(): return c.x", "1", "2"),
    ("class C:\n def __getstate__(s): pass\nc = C(); c.x = @\ndef f(): return c.x", "1", "2"),
    ("@dataclasses.dataclass\nclass C: x: int = @\ndef f(): return C().x", "1", "2"),
    ("class C(dict): pass\nc = C(a=@)\ndef f(): return c['a']", "1", "2"),
    ("def g(): return @\nh = functools.cache(g)\ndef f(): return h()", "1", "2"),
    ("def f(): return f.x\nf.x = @", "1", "2"),
    ("g = {'a': @}.get\ndef f(): return g('a')", "1", "2"),
    ("def f(p): return np.exp(p.load * @)", "1", "2"),
    ("f = lambda @: 1", "wait", "stay"),
    ("m = type(math)('own'); m.x = @\ndef g(c): return c.x\ndef f(): return g(m)", "1", "2"),
    ("m = type(math)('own'); m.x1 = @\ndef f(i): return getattr(m, f'x{i}')", "1", "2"),
]
# fmt: on


@pytest.mark.parametrize(("source", "old", "new"), EDITS)
def test_an_edit_anywhere_in_reach_is_seen(source, old, new):
    first, same, edited = (fingerprint(x.join(source.rsplit("@", 1))) for x in (old, old, new))
    assert first.digest == same.digest != edited.digest


@pytest.mark.parametrize(
    "source",
    [
        "import os\ndef f(): return os.getenv('LIMIT')",
        "from time import time\ndef f(): return time()",
        "def f(): return open('limit.txt').read()",
        "def f(): return np.loadtxt('limit.txt')",
        "def f(): return np.load('limit.npy')",
        "from pathlib import Path\nFILE = Path('limit.txt')\ndef f(): return FILE.read_text()",
        "def f():\n import settings",
        "g = (n for n in [1])\ndef f(): return next(g)",
        "def f(): return globals()['x']",
    ],
)
def test_what_may_change_unseen_is_never_vouched_for(source):
    assert fingerprint(source).doubt and fingerprint(source).digest != fingerprint(source).digest


def test_a_doubt_is_explained_and_nothing_is_stored(tmp_path):
    file, journal = tmp_path / "rush.py", tmp_path / "points.jsonl"
    file.write_text(f"{RUSH}\nimport os\nmodel = hurrying_when(lambda w: 'RUSH' in os.environ)")
    grid = {"arrival": [tt.Constant(1)]}
    swept = tt.sweep(file, grid, events=9, journal=journal, engine="reference")
    assert "the module os" in swept.notes[0] and not journal.exists()


@pytest.mark.parametrize("name", NAMES)
def test_the_catalogue_can_be_vouched_for(name):
    model = tt.load_model(name)
    assert Fingerprint(model, model.params()).doubt is None


def test_equal_parameters_are_alike_however_they_were_made():
    one, model = tt.Exponential(rate=2), tt.load_model("fifo")
    assert Fingerprint(one, one).digest == Fingerprint(one, tt.Exponential(rate=2.0)).digest
    first, same, other = (
        Fingerprint(model.params(service=stats.gamma(shape)).service) for shape in (2, 2, 3)
    )
    assert first.digest == same.digest != other.digest
