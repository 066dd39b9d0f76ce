"""Routes by which a LIMS adds routine duplicates and proficiency rounds, as it does controls."""

import re
from dataclasses import asdict, replace
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.calc.errors import Invalid
from labuncert.calc.inputs import MOST_ROWS, MOST_VALUES
from labuncert.catalog.models import Method
from labuncert.catalog.serializers import NameField
from labuncert.core.api.many_rows import ManyRows
from labuncert.core.api.serializers import NumberField, ResultField, Strict
from labuncert.core.api.views import Route, validated
from labuncert.core.roles import actor_of
from labuncert.qc.api import ADDED
from labuncert.qc.services.results import days_of
from labuncert.studies.services.routine import PAIR, ROUND, add_routine_rows


class _DatedSerializer(Strict):
    analyte = NameField(help_text="Its name or LIMS code.")
    measured_at = serializers.CharField(max_length=40, help_text="ISO 8601. The day is kept.")
    value = ResultField(help_text='In the analyte\'s unit, or a limit such as "<0.05".')
    excluded = serializers.CharField(required=False, max_length=500, help_text="The reason.")

    class Meta:
        list_serializer_class = ManyRows


class NewDuplicateSerializer(_DatedSerializer):
    sample = serializers.CharField(required=False, max_length=100, help_text="Its id in the LIMS.")
    second = ResultField()


class NewRoundSerializer(_DatedSerializer):
    round = serializers.CharField(required=False, max_length=200, help_text="Its name.")
    assigned = NumberField()
    rsd = NumberField(required=False, max_value=1, help_text="Between laboratories, as a fraction.")
    sd = NumberField(required=False, help_text="Or their SD, in the analyte's unit.")
    labs = serializers.IntegerField(required=False, min_value=2, help_text="Needed with either.")
    u_assigned = NumberField(required=False, help_text="Or the standard u of the assigned value.")
    z = NumberField(required=False, help_text="As reported. It is only drawn.")


class NewDuplicatesSerializer(Strict):
    results = NewDuplicateSerializer(many=True, max_length=MOST_VALUES)  # type: ignore[call-arg]


class NewRoundsSerializer(Strict):
    results = NewRoundSerializer(many=True, max_length=20 * MOST_ROWS)  # type: ignore[call-arg]
    robust = serializers.BooleanField(
        default=False, help_text="The assigned values are medians or robust means."
    )


def _add(request: Request, pk: int, role: str, given: dict[str, Any], names: dict[str, str]) -> Any:
    """Store the rows. `names` gives the study's own name for each field that has another here."""
    method = get_object_or_404(Method, pk=pk)
    names = names | {"measured_at": "date"}
    sent = given.pop("results")
    days = days_of([row["measured_at"] for row in sent])
    rows = [
        {names.get(name, name): value for name, value in row.items()} | {"date": str(day)}
        for row, day in zip(sent, days, strict=True)
    ]
    try:
        added = add_routine_rows(
            actor=actor_of(request), method=method, role=role, rows=rows, **given
        )
    except Invalid as error:
        ours = {own: name for name, own in names.items()}
        raise Invalid.of(
            replace(one, path=re.sub(r"\w+$", lambda end: ours.get(end[0], end[0]), one.path))
            for one in error.problems
        ) from None
    return Response(asdict(added))


class Duplicates(Route):
    @extend_schema(request=NewDuplicatesSerializer, responses=ADDED)
    def post(self, request: Request, pk: int) -> Response:
        """Add routine duplicates, all or nothing. A pair that is sent twice is stored once."""
        given = validated(NewDuplicatesSerializer(data=request.data))
        return _add(request, pk, PAIR, given, {"sample": "lims_id"})


class Rounds(Route):
    @extend_schema(request=NewRoundsSerializer, responses=ADDED)
    def post(self, request: Request, pk: int) -> Response:
        """Add proficiency rounds, all or nothing. A round that is sent twice is stored once."""
        given = validated(NewRoundsSerializer(data=request.data))
        names = {"round": "sample", "assigned": "added", "rsd": "sd", "sd": "sd_between"}
        return _add(request, pk, ROUND, given, names | {"labs": "n", "u_assigned": "u_reference"})


urlpatterns = [
    path("methods/<int:pk>/duplicates/", Duplicates.as_view()),
    path("methods/<int:pk>/rounds/", Rounds.as_view()),
]
