"""How many of the bugs planted in ten users' models does `check` find?

    python -m tests.benchmarks.planted_bugs [seen|held-out] [bare|invariants] [EXAMPLES]

`bare` takes the models without their invariants, where a suspect counts too. `invariants` takes
them with theirs, on five seeds; on one only, if that proves all the invariants of the broken model.
"""

import sys
import time
from collections import Counter
from tempfile import TemporaryDirectory

import transitions as tt
from tests.verify.planted import HELD_OUT, SEEN, written
from transitions.verify.checking import Check
from transitions.verify.search.hunt import EXAMPLES, Search
from transitions.verify.search.parameters import Space

HALVES = {"seen": SEEN, "held-out": HELD_OUT}
SEEDS = range(1, 6)


def prepared(bug, invariants, seed=1):
    with TemporaryDirectory() as folder:
        model = tt.load_model(written(folder, bug.model, bug, invariants=invariants))
    return Check(Search(Space(model, None), seed))


def bare(bug, examples):
    check = prepared(bug, invariants=False)
    check.complete(examples)
    if fault := check.search.fault:
        return "failure", fault.name
    said = " | ".join(" ".join(suspect.problem.split()) for suspect in check.suspects)
    return "suspect" if said else "missed", said


def with_invariants(bug, examples):
    faults = []
    for seed in SEEDS:
        check = prepared(bug, invariants=True, seed=seed)
        check.search.hunt(examples)
        names = {claim.name for claim in check.model.invariants}
        if seed == 1 and not check.search.fault and names <= {*check.prover.prove().proved}:
            return "proved to break none", ""
        faults.append(check.search.fault)
    found = [fault.name for fault in faults if fault]
    return f"fails on {len(found)} seeds", "; ".join(dict.fromkeys(found))


def main(words):
    methods = {"bare": bare, "invariants": with_invariants}
    examples = next((int(word) for word in words if word.isdecimal()), EXAMPLES)
    for half in [word for word in words if word in HALVES] or HALVES:
        for method in [word for word in words if word in methods] or methods:
            verdicts = Counter()
            for bug in HALVES[half]:
                began = time.process_time()
                verdict, said = methods[method](bug, examples)
                verdicts[verdict] += 1
                seconds = time.process_time() - began
                print(f"{bug.model}: {bug.slip}: {verdict} ({seconds:.1f} s) {said}", flush=True)
            print(f"{half}, {method}: {dict(verdicts)}\n")


if __name__ == "__main__":
    main(sys.argv[1:])
