"""Running a model, for estimates with intervals."""

import dataclasses
from functools import partial
from typing import TYPE_CHECKING, Unpack

from transitions.engine.runner import with_reference_in_reserve
from transitions.engine.start import Settings
from transitions.errors import InputError
from transitions.estimate.precision import widths
from transitions.experiment.exact import exact_values, timed_values
from transitions.experiment.loading import ModelSource, load_model
from transitions.experiment.options import Keywords, checked_options
from transitions.experiment.results import Result
from transitions.experiment.runs.fates import with_fates
from transitions.experiment.runs.findings import Findings, result_of
from transitions.experiment.runs.from_the_start import options_for, timed_widths, with_goal
from transitions.experiment.runs.long_run import LongRun
from transitions.experiment.runs.planning import Plan, forewarning, make_plan
from transitions.experiment.runs.recorded import by_hour, shows_hours
from transitions.experiment.runs.replications import as_many_as_serve, replicate
from transitions.experiment.runs.subject import Subject
from transitions.experiment.runs.units import in_one_unit, plain_text
from transitions.experiment.transient import Condition, Times, checked_transient
from transitions.experiment.workers.pool import Workers
from transitions.experiment.workers.progress import announce, progress_bar
from transitions.files import FilePath, check_outputs
from transitions.table.table import AnyModel

if TYPE_CHECKING:
    from transitions.experiment.storage.checkpoint import Checkpoint


@with_reference_in_reserve
def run(
    model: ModelSource,
    params: Settings = None,
    *,
    at: Times = None,
    reach: Condition = None,
    jobs: FilePath | None = None,
    save: FilePath | None = None,
    resume: FilePath | None = None,
    **options: Unpack[Keywords],
) -> Result:
    """Simulate a model, and return its metrics with 95% intervals and exact values.

    The options are those of `transitions run`: `until`, `events`, `customers`, `warmup`,
    `replications`, `precision`, `seed`, `metrics`, `engine`, `roulette`, `check`, `data`,
    `unit`, `workers`, `scheduler` and `progress`. `jobs` names a CSV file for the customers;
    `save` and `resume` name a checkpoint.

    `at` asks for each level at those times from the start. `reach` asks when a condition first
    holds: one like `"in_system>=10"`, or a function of the world.
    """
    table: AnyModel = load_model(model)
    check_outputs([jobs, save], inputs=[model, options.get("data")])
    check_outputs([jobs], inputs=[resume])
    if jobs is not None and table.log is None:
        raise InputError(
            f"{table.name} keeps no log of customers, so there are no jobs to write. A model "
            "declares one with log=Log(...)."
        )
    if resume is not None:
        from transitions.experiment.storage.checkpoint import read_checkpoint, saved_unit

        options["unit"] = saved_unit(resume, options)
    (table,), given, data, notes = in_one_unit([table], [params], options, [at, reach])
    at, reach, saved = plain_text(at, table), plain_text(reach, table), None
    if (at is not None or reach is not None) and (save, resume) != (None, None):
        raise InputError("--at and --reach make many runs, and only a single run can be saved.")
    if resume is None:
        chosen = checked_options(given)
        if transient := checked_transient(table, at, reach, chosen.metrics):
            chosen = options_for(table, chosen, transient)
        subject = Subject(table, params, chosen, data, transient)
    else:
        subject, saved = read_checkpoint(resume, table, params, given, data)
    subject.is_lean &= (save, resume) == (None, None)
    if (subject.options.replications or 1) > 1 and (save, resume) != (None, None):
        raise InputError("Only a single run can be saved or resumed. Leave out --replications.")
    with progress_bar(table.name, options.get("progress", True)) as show:
        workers = Workers.of(options, [table], show)
        plan = with_goal(subject, make_plan(subject, logged=jobs is not None))
        plan = dataclasses.replace(plan, notes=(*notes, *plan.notes))
        announce(forewarning(subject, plan), options.get("progress", True))
        is_single = (subject.options.replications or 1) == 1 and not subject.transient
        if is_single and (workers.scheduler or (workers.count or 1) > 1):
            note = (
                "One run cannot be shared out, so it ran here. Give --replications to use workers."
            )
            plan = dataclasses.replace(plan, notes=(*plan.notes, note))
        result = measured(subject, plan, workers, save, saved)
        if shows_hours(table, data) and not subject.transient:
            events = result.events // result.replications
            result = dataclasses.replace(result, _by_hour=partial(by_hour, subject, events))
        if jobs is None:
            return result
        from transitions.experiment.runs.customer_log import write_jobs

        return write_jobs(jobs, subject, plan, result, show)


def measured(
    subject: Subject,
    plan: Plan,
    workers: Workers,
    save: FilePath | None = None,
    saved: "Checkpoint | None" = None,
) -> Result:
    options = subject.options
    if transient := subject.transient:  # of which steady-state values say nothing
        findings = as_many_as_serve(
            subject, plan, workers, lambda f: timed_widths(f[0].sample, transient, options.has_stop)
        )
        is_plain = not (plan.recorded or options.events or options.customers)
        known, faults = (
            timed_values(subject.model, subject.params, transient, options.until)
            if is_plain
            else ({}, [])
        )
        return result_of(subject, findings, known, faults)
    exact, faults = ({}, []) if plan.recorded else exact_values(subject.model, subject.params)
    count = options.replications or 1
    if count == 1:
        findings = _one_run(subject, plan, workers, exact, save, saved)
    else:
        (findings,), missed = replicate(
            [(subject, plan)], count, workers, lambda f: widths(f[0].sample, exact, count)
        )
        findings = dataclasses.replace(findings, warnings=(*findings.warnings, *missed))
    if findings.ended and plan.warmup and options.warmup is None:
        # A system that comes to an end has no steady state to warm up to.
        cold = dataclasses.replace(plan, warmup=0.0, warnings=(), unsettled=())
        return measured(subject, cold, workers, save)
    findings, faults = with_fates(subject, findings, bool(exact), faults)
    if options.precision and not findings.has_intervals and not findings.warnings and plan.random:
        warning = "The precision was not reached: one run of this system gives no interval."
        advice = "" if plan.unstable else " Give --replications, as the most that it may take."
        findings = dataclasses.replace(findings, warnings=(warning + advice,))
    return result_of(subject, findings, exact, faults)


def _one_run(
    subject: Subject,
    plan: Plan,
    workers: Workers,
    exact: dict[str, float],
    save: FilePath | None,
    saved: "Checkpoint | None",
) -> Findings:
    single = LongRun(subject, plan, workers.show)
    if saved and not (saved.course and saved.serves(subject) and single.adopt(saved.course)):
        note = (
            "The saved run is not the beginning of this one: it is longer, or has another warm-up, "
            "precision or kind of stop. So the run began again, for the same result."
            if saved.course
            else saved.note
        )
        single.plan = dataclasses.replace(plan, notes=(*plan.notes, *filter(None, [note])))
    if save is None:
        return single.finish(exact)
    from transitions.experiment.storage.checkpoint import write_checkpoint

    try:
        findings = single.finish(exact)
    except KeyboardInterrupt:
        write_checkpoint(save, subject, single.course)
        raise KeyboardInterrupt(
            f"The run so far is in {save}. Go on with --resume {save}."
        ) from None
    write_checkpoint(save, subject, single.course)
    return findings
