"""`check`: search for a run that breaks a model, and explain it."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from transitions.engine.stop import checked_count
from transitions.errors import InputError
from transitions.experiment.loading import load_model
from transitions.experiment.runs.units import with_unit
from transitions.experiment.workers.progress import progress_bar
from transitions.table.typed import understood
from transitions.table.values.record import Record
from transitions.verify.checking import Check
from transitions.verify.failure import Failure, source_of_model
from transitions.verify.purity import PURE
from transitions.verify.report import CheckFailed, Report
from transitions.verify.search.cases import from_text, spelt
from transitions.verify.search.hunt import EXAMPLES, Search
from transitions.verify.search.parameters import Space


def check(
    model: Any,
    params: Mapping[str, Any] | Record | None = None,
    *,
    examples: int = EXAMPLES,
    seed: int = 1,
    replay: str | None = None,
    progress: bool = True,
    unit: str | None = None,
) -> Report:
    """Search for a run that breaks the model. If none does, report what is proved and suspected.

    It tries `examples` short runs, or fewer of a large model, and long ones in proportion. The
    parameters in `params` stay fixed, and the search varies the others. A fault raises an
    AssertionError that shows the smallest run found, and the text with which to `replay` it.
    """
    __tracebackhide__ = True  # pytest then shows the explanation, and not this function
    report = _report(model, params, examples, seed, replay, progress, unit)
    if report.failure:
        raise CheckFailed(report)
    return report


def _report(
    source: Any,
    params: Any,
    examples: int,
    seed: int,
    replay: str | None,
    progress: bool,
    unit: str | None,
) -> Report:
    seed, examples = checked_count("seed", seed), checked_count("examples", examples)
    if examples < 1:
        raise InputError("examples must be 1 or more, or the check would try nothing.")
    loaded = load_model(source)
    model = with_unit(loaded, params, unit)
    space = Space(model, understood(model, params) if isinstance(params, Mapping) else params)
    with progress_bar(f"Checking {model.name}", progress) as show:
        search = Search(space, seed, show)
        found = Check(search)
        if replay is None:
            found.complete(examples)
            search.shrink()
        else:
            search.try_cases([from_text(model, replay, space.given)])
            search.compare_engines()
    fault, coverage = search.fault, search.coverage
    failure = None
    if fault:
        name, has_varied = source_of_model(loaded, source), search.has_varied and not replay
        failure = Failure(model, fault, search.trial, space.given, name, has_varied)
    is_explained = fault and fault.name == PURE
    return Report(
        model=model.name,
        params={name: spelt(value) for name, value in space.given.items()},
        seed=seed,
        runs=coverage.runs,
        rules={name: coverage.fired[place] for place, name in enumerate(_rule_names(model))},
        properties={claim.name: coverage.exercised[claim.name] for claim in model.invariants},
        compared=search.compared,
        exhaustive=search.states,
        notes=[
            *search.notes,
            *([] if is_explained else search.examiner.outside.notes()),
        ],
        failure=failure,
        proved=found.proof.proved,
        assumptions=found.assumptions(),
        laws=[str(law) for law in found.laws],
        suspects=[suspect.text(space.given) for suspect in found.suspects],
        branches=found.branches,
        unreached=found.unreached,
    )


def _rule_names(model: Any) -> list[str]:
    """Number the rules whose guards share a name, as closures do."""
    counts = Counter(rule.name for rule in model.rules)
    return [
        rule.name if counts[rule.name] == 1 else f"{rule.name} (row {row})"
        for row, rule in enumerate(model.rules, start=1)
    ]
