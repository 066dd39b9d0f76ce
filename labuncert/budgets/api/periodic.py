"""The route for a method's periodic review."""

from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.budgets.api.serializers import CommentSerializer
from labuncert.budgets.periodic.planning import Renewal, plan_review
from labuncert.budgets.services.reviewing import review_method
from labuncert.calc.qc.period import Period
from labuncert.catalog.models import Method
from labuncert.core.api.views import Route, validated
from labuncert.core.roles import actor_of

_RELATIVE = "The largest relative U in its range. With two ranges, that of the upper one."


class PeriodicReviewSerializer(CommentSerializer):
    start = serializers.DateField()
    end = serializers.DateField()
    rounds_from = serializers.DateField(
        required=False, help_text="Earlier proficiency rounds no longer count."
    )
    preview = serializers.BooleanField(default=False, help_text="Only say what would happen.")
    move_limits = serializers.BooleanField(
        default=False, help_text="The charts take the period as their baseline."
    )
    budgets = serializers.ListField(
        child=serializers.IntegerField(),
        required=False,
        allow_empty=False,
        max_length=10_000,
        help_text="The ids of those to submit. Without it, every one that can be.",
    )


class RenewalSerializer(serializers.Serializer):
    budget = serializers.IntegerField()
    analyte = serializers.CharField()
    name = serializers.CharField()
    U_before = serializers.FloatField(allow_null=True, help_text=_RELATIVE)
    U_after = serializers.FloatField(allow_null=True, help_text="Likewise.")
    U_text_before = serializers.CharField()
    U_text_after = serializers.CharField()
    scope_before = serializers.CharField(help_text="Its range and matrices.")
    scope_after = serializers.CharField()
    changed = serializers.BooleanField(help_text="Whether the change is significant.")
    changes = serializers.ListField(child=serializers.CharField(), help_text="Why it is.")
    doubts = serializers.ListField(child=serializers.CharField())
    remark = serializers.CharField()
    obstacle = serializers.CharField(help_text="Why it cannot be submitted.")
    revision_id = serializers.IntegerField(allow_null=True, help_text="Of the one submitted.")


def _described(renewal: Renewal) -> dict[str, Any]:
    budget, after = renewal.budget, renewal.draft.rule
    return {
        "budget": budget.pk,
        "analyte": budget.analyte.name,
        "name": budget.name,
        "U_before": renewal.before.widest if renewal.before else None,
        "U_after": after.widest if after else None,
        "U_text_before": renewal.quoted_before,
        "U_text_after": renewal.quoted_after,
        "scope_before": renewal.scope_before,
        "scope_after": renewal.scope_after,
        "changed": bool(renewal.changes),
        "changes": renewal.changes,
        "doubts": [doubt.message for doubt in renewal.draft.doubts],
        "remark": renewal.remark,
        "obstacle": "" if renewal.submitted else renewal.obstacle,
        "revision_id": renewal.submitted.pk if renewal.submitted else None,
    }


class PeriodicReview(Route):
    @extend_schema(request=PeriodicReviewSerializer, responses=RenewalSerializer(many=True))
    def post(self, request: Request, pk: int) -> Response:
        """Work every budget out for a period of QC, and submit them. Those in force stand."""
        given = validated(PeriodicReviewSerializer(data=request.data))
        shared = {
            "actor": actor_of(request),
            "method": get_object_or_404(Method, pk=pk),
            "period": Period(given.pop("start"), given.pop("end")),
            "rounds_from": given.pop("rounds_from", None),
        }
        if given.pop("preview"):
            renewals = plan_review(**shared)
        else:
            renewals = review_method(**shared, **given).renewals
        return Response([_described(renewal) for renewal in renewals])


urlpatterns = [path("methods/<int:pk>/periodic-review/", PeriodicReview.as_view())]
