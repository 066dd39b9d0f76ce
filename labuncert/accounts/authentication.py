"""Bearer tokens for the API, and the laboratory's time zone for every request."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from knox.auth import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from labuncert.accounts.models import Laboratory
from labuncert.core.requests import Handler


class BearerToken(TokenAuthentication):
    def authenticate_credentials(self, token: bytes) -> Any:
        if not token.isalnum():  # knox fails on bytes that are not text
            raise AuthenticationFailed("Invalid token.")
        return super().authenticate_credentials(token)

    def _cleanup_token(self, auth_token: Any) -> bool:
        """Knox would delete an expired token here, outside the trail."""
        if auth_token.expiry < timezone.now():
            raise AuthenticationFailed("This token has expired.", "token_expired")
        return False


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerToken
    name = "token"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer"}


def time_zone_middleware(get_response: Handler) -> Handler:
    """Pages and exported tables show the laboratory's time. The API's JSON speaks UTC."""

    def middleware(request: HttpRequest) -> HttpResponse:
        is_a_table = request.path.endswith((".csv", ".xlsx", "/export/"))
        if request.path.startswith(("/api/", "/healthz")) and not is_a_table:
            return get_response(request)
        with timezone.override(Laboratory.current().zone):
            return get_response(request)

    return middleware
