"""Names each record whose stored values are not those that the trail gives it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.core.exceptions import ObjectDoesNotExist

from labuncert.accounts.models import Laboratory
from labuncert.audit.changes import in_words, label_of
from labuncert.audit.editing import EDITS
from labuncert.audit.models import AuditEvent
from labuncert.core.giving_way import giving_way
from labuncert.core.models import Versioned
from labuncert.exchange.stored.past_names import PastNames
from labuncert.exchange.stored.results import ADDED, REMOVED, Tally
from labuncert.exchange.stored.states import OneOf, Place, Replay, State, agree, stored_state
from labuncert.qc.models import ControlChart
from labuncert.studies.models import Study

MOST_VALUES_NAMED = 5  # of one record


def changed_records() -> Iterator[str]:
    """Give a sentence for each record that differs. Run it where no write can come between."""
    names = PastNames()
    for model in apps.get_models():
        if issubclass(model, Versioned):
            yield from _changed(model, names)


def _changed(model: type[Versioned], names: PastNames) -> Iterator[str]:
    noun = model._meta.verbose_name
    events = AuditEvent.objects.filter(object_type=str(model._meta.model_name)).order_by("id")
    known = dict(events.filter(action__in=EDITS).values_list("object_id", "object_name"))
    for record in giving_way(model._default_manager.order_by("pk")):
        name = known.pop(str(record.pk), None)
        # The settings' row is made with its defaults, and has no event until they change.
        if name is None and model is not Laboratory:
            yield f"The {noun} with id {record.pk} was added outside the trail."
            continue
        try:
            faults = _faults(record, events.filter(object_id=str(record.pk)), names)
        except (ObjectDoesNotExist, ValueError, TypeError, AttributeError) as error:
            faults = [f"it cannot be read ({error})"]
        if len(faults) > MOST_VALUES_NAMED:
            faults[MOST_VALUES_NAMED:] = [f"and {len(faults) - MOST_VALUES_NAMED:,} more"]
        if faults:
            title = f"{noun} “{name or record}” (id {record.pk})"
            yield f"The {title} differs from the trail: {'; '.join(faults)}."
    for pk, name in known.items():
        yield f"The {noun} “{name}” (id {pk}) is in the trail, and has been deleted."


def _faults(record: Versioned, events: Any, names: PastNames) -> list[str]:
    replay = Replay(record, names)
    is_summed = isinstance(record, ControlChart) or (
        isinstance(record, Study) and events.filter(action__in=(ADDED, REMOVED)).exists()
    )
    tally = Tally(record, names) if is_summed else None  # type: ignore[arg-type]
    for event in events.iterator(50):
        if event.action in EDITS:
            replay.apply(event)
        if tally:
            tally.apply(event)
    stored = stored_state(record, with_measurements=not tally)
    # A column that came after the record's events has its default.
    said = {place: value for place, value in replay.defaults.items() if place in stored}
    said |= replay.state
    if tally:
        said = _without_summed(said, stored)
    faults = _compared(said, stored, replay)
    return [*faults, difference] if tally and (difference := tally.difference()) else faults


def _without_summed(said: State, stored: State) -> State:
    """Leave the measurements to the tally. A long import also marks its analytes as studied."""
    return {
        place: False if place[2:] == ("not_studied",) and stored.get(place) is False else value
        for place, value in said.items()
        if place[0] != "measurements"
    }


def _compared(said: State, stored: State, replay: Replay) -> list[str]:
    differing = defaultdict(list)  # by child row, so that a lost row is said once
    for place in said | stored:
        if not agree(said.get(place), stored.get(place)):
            differing[place[:2]].append(place)
    faults = []
    for row, places in differing.items():
        if len(places) > 1 and row in places:
            faults.append(f"{_where(row, replay)} was {'added' if row in stored else 'removed'}")
            continue
        for place in places:
            now, then = (_shown(place, state.get(place), replay) for state in (stored, said))
            faults.append(f"{_where(place, replay)} is {now}, and should be {then}")
    return faults


def _where(place: Place, replay: Replay) -> str:
    field, *rest = place
    if rest and field == "measurements":
        analyte, label = rest[0]
        rest[0] = f"{replay.names.latest('analyte', analyte)}, {label}"
    elif rest and isinstance(rest[0], int):
        rest[0] = replay.names.latest("analyte" if field == "choices" else "study", rest[0])
    return " › ".join(label_of(part) for part in (field, *rest))


def _shown(place: Place, value: Any, replay: Replay) -> str:
    field = replay.related.get(place[0])
    if value and (field or place[2:] == ("sample",)):
        kind = field.related_model._meta.model_name if field else "sample"
        ids = sorted(value) if isinstance(value, OneOf | list) else [value]
        return ", ".join(f"“{replay.names.latest(kind, pk)}” (id {pk})" for pk in ids)
    words = in_words(value) if not isinstance(value, OneOf) else "a record that is gone"
    return f"“{words[:80]}”" if words else "empty"
