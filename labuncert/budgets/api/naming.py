"""The route for names that changed after signing."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.budgets.names import new_names
from labuncert.budgets.services.naming import confirm_names
from labuncert.catalog.models import Method
from labuncert.core.api.serializers import Strict
from labuncert.core.api.views import Route, validated
from labuncert.core.roles import Role, actor_of


class NewNameSerializer(serializers.Serializer):
    key = serializers.CharField(help_text="Send it back to confirm the name.")
    name = serializers.CharField(source="text")
    signed = serializers.CharField(help_text="What the revision was signed for.")
    in_force = serializers.BooleanField(source="is_in_force")
    message = serializers.CharField(source="__str__")


class ConfirmNamesSerializer(Strict):
    keys = serializers.ListField(child=serializers.CharField())
    reason = serializers.CharField(max_length=2000)


class NewNamesRoute(Route):
    write_role = Role.APPROVER

    @extend_schema(responses=NewNameSerializer(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """The names that changed after signing, and that results cannot yet be asked under."""
        waiting = new_names(get_object_or_404(Method, pk=pk))
        return Response(NewNameSerializer(waiting, many=True).data)

    @extend_schema(request=ConfirmNamesSerializer, responses=NewNameSerializer(many=True))
    def post(self, request: Request, pk: int) -> Response:
        """Confirm some of them. Needs a signed-in approver: a token is refused."""
        method = get_object_or_404(Method, pk=pk)
        values = validated(ConfirmNamesSerializer(data=request.data))
        confirmed = confirm_names(actor=actor_of(request), method=method, **values)
        return Response(NewNameSerializer(confirmed, many=True).data)
