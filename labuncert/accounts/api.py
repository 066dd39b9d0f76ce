import base64
import binascii
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, inline_serializer
from knox.models import AuthToken
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.accounts.models import Laboratory, User
from labuncert.accounts.services import laboratory, tokens, users
from labuncert.core.api.filters import RecordFilters
from labuncert.core.api.serializers import RecordSerializer, Strict
from labuncert.core.api.views import ReadViewSet, RecordViewSet, Route, validated, version_matched
from labuncert.core.roles import Role, actor_of


class UserSerializer(RecordSerializer):
    username = serializers.CharField(max_length=150)
    password = serializers.CharField(
        write_only=True,
        required=False,
        trim_whitespace=False,
        max_length=500,
        help_text="Only from a signed-in administrator, never with a token.",
    )

    class Meta:
        model = User
        fields = ["username", "full_name", "email", "role", "is_service", "password"]


class UserFilters(RecordFilters):
    class Meta:
        model = User
        fields = ["username", "role", "is_service"]


class UserViewSet(RecordViewSet):
    """People and service accounts."""

    read_role = write_role = Role.ADMIN
    queryset = User.objects.all()
    serializer_class = UserSerializer
    filterset_class = UserFilters
    service = users.save_user

    @extend_schema(
        request=None,
        responses=inline_serializer(
            "PasswordLink", {"link": serializers.CharField(allow_null=True)}
        ),
    )
    @action(["post"], detail=True, url_path="password-link", secrets=("link",))
    def password_link(self, request: Request, pk: str) -> Response:
        """A one-time link at which the user picks a password. Not with a token."""
        link = users.password_link(actor=actor_of(request), user=self.get_object())
        return Response({"link": request.build_absolute_uri(link)})


class TokenSerializer(Strict):
    key = serializers.CharField(source="token_key", read_only=True, help_text="Its first letters.")
    user = serializers.SlugRelatedField[User]("username", queryset=User.objects.all())
    days = serializers.IntegerField(write_only=True, default=tokens.DEFAULT_DAYS)
    created = serializers.DateTimeField(read_only=True)
    expiry = serializers.DateTimeField(read_only=True)
    token = serializers.CharField(
        read_only=True, allow_null=True, help_text="Given once, when it is made."
    )


class TokenViewSet(ReadViewSet):
    """Your own tokens; for an administrator, everyone's."""

    write_role = Role.VIEWER
    secrets = ("token",)
    queryset = AuthToken.objects.select_related("user").order_by("-created")
    serializer_class = TokenSerializer
    lookup_field = "token_key"
    lookup_value_regex = "[0-9a-f]{1,25}"

    def get_queryset(self) -> QuerySet:
        actor, held = actor_of(self.request), super().get_queryset()
        return held if actor.has(Role.ADMIN) else held.filter(user=actor.user_id)

    def create(self, request: Request) -> Response:
        values = validated(TokenSerializer(data=request.data))
        token, secret = tokens.issue_token(actor=actor_of(request), **values)
        return Response({**TokenSerializer(token).data, "token": secret}, 201)

    def destroy(self, request: Request, token_key: str) -> Response:
        """Revokes the token."""
        tokens.revoke_token(actor=actor_of(request), token=self.get_object())
        return Response(status=204)


class Base64Field(serializers.CharField):
    def run_validation(self, data: Any = serializers.empty) -> Any:
        try:
            return base64.b64decode(super().run_validation(data), validate=True)
        except (binascii.Error, ValueError):
            raise serializers.ValidationError("This is not Base64.") from None

    def to_representation(self, value: Any) -> str:
        return base64.b64encode(value).decode()


class LaboratorySerializer(RecordSerializer):
    logo = Base64Field(required=False, allow_blank=True, help_text="A PNG or JPEG in Base64.")

    class Meta:
        model = Laboratory
        fields = [
            "name",
            "logo",
            "paper",
            "time_zone",
            "round_up",
            "self_approval",
            "review_months",
        ]


class Ping(Route):
    @extend_schema(responses={204: None})
    def get(self, request: Request) -> Response:
        """Does nothing, so that a LIMS can try its token."""
        return Response(status=204)


class LaboratoryRoute(Route):
    """The laboratory's settings."""

    write_role = Role.ADMIN
    serializer_class = LaboratorySerializer

    def get(self, request: Request) -> Response:
        settings = Laboratory.objects.first() or Laboratory(pk=1)
        return Response(
            LaboratorySerializer(settings).data, headers={"ETag": f'"{settings.version}"'}
        )

    def patch(self, request: Request) -> Response:
        values = validated(LaboratorySerializer(data=request.data, partial=True))
        laboratory.save_laboratory(
            actor=actor_of(request),
            version=version_matched(request),
            reason=values.pop("reason", ""),
            values=values,
        )
        return self.get(request)
