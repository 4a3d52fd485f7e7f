"""Systems from the guide, and ways to look at a run."""

import transitions as tt
from transitions.engine.reference import transitions_from
from transitions.engine.stop import Stop
from transitions.models import parts

EXP = tt.Exponential(mean=1)


def clinic():
    return parts.network(
        parts.Source("door", arrival=tt.Exponential(rate=4), batch=1, to="triage"),
        parts.Station("triage", tt.Erlang(k=2, mean=0.2), servers=2, capacity=20, to="doctor"),
        parts.Station(
            "doctor",
            service=tt.Exponential(mean=0.6),
            servers=3,
            patience=tt.Exponential(mean=2),
            to={"triage": 0.1},
        ),
    )


def at(*times, name="door", to="desk", **keywords):
    """A source whose customers come at these times."""
    gaps = [later - earlier for earlier, later in zip((0, *times), times, strict=False)]
    return parts.Source(name, tt.Sequence(gaps), to=to, **keywords)


def desk(*sizes, name="desk", **keywords):
    """A station with these service times in turn, or with one for all."""
    service = tt.Sequence(sizes) if len(sizes) > 1 else tt.Constant(sizes[0])
    return parts.Station(name, service, **keywords)


def exits(*declared, **keywords):
    """Return when each customer leaves; or, if it is not served, its outcome and when."""
    model, found = parts.network(*declared, **keywords), {}
    for step in transitions_from(model, tt.initial_world(model), Stop(events=2000)):
        if step.event == "exit" and step.after.state.present < step.before.state.present:
            leaver = step.seen.events.exit.fired.payload
            is_served = leaver.outcome.name == "served"
            found[leaver.customer.id] = step.time if is_served else (leaver.outcome.name, step.time)
    return [found[id] for id in sorted(found)]


def measured(*declared, **options):
    model = parts.network(*declared)
    return tt.measure(model, tt.simulate(model, engine="reference", **options))
