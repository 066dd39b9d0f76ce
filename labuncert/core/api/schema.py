"""Adds the conventions that all routes share to the OpenAPI schema."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from labuncert.core.api import idempotency


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField()
    detail = serializers.CharField()
    attr = serializers.CharField(allow_null=True, help_text="The field, as `groups.0.sd`.")


class RefusalSerializer(serializers.Serializer):
    type = serializers.CharField()
    errors = ErrorSerializer(many=True)  # type: ignore[assignment]


_ALWAYS = {
    "400": "Bad input; `attr` names the field.",
    "401": "No valid token or session.",
    "403": "The role does not allow this.",
    "404": "No such record or page.",
    "409": "The record's state does not allow this.",
}
_WITH_BODY = {"413": "The request is over the size limit.", "415": "The body is not JSON."}
_RETRY_AFTER = {
    "description": "With the code `busy`, the seconds after which to send the request again.",
    "schema": {"type": "integer"},
}
_HEADERS = {
    "POST": (idempotency.HEADER, "A retry with the same key gets the first answer again."),
    **dict.fromkeys(
        ("PUT", "PATCH", "DELETE"), ("If-Match", "The ETag that this edit is based on.")
    ),
}


class Schema(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        if self.method not in _HEADERS:
            return []
        name, description = _HEADERS[self.method]
        return [OpenApiParameter(name, str, "header", description=description)]

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation is None:
            return None
        refusals = dict(_ALWAYS)
        if self.method != "GET":
            refusals |= _WITH_BODY
            refusals["412"] = "The record changed after the version in `If-Match`."
            refusals["503"] = "Nothing was saved: other work held the lock, or the disk refused."
        if self.method == "POST":
            refusals["422"] = "The idempotency key was used for a different request."
        shape = self.resolve_serializer(RefusalSerializer, "response").ref
        for status, description in refusals.items():
            content = {"application/json": {"schema": shape}}
            operation["responses"][status] = {"description": description, "content": content}
        if "503" in refusals:
            operation["responses"]["503"]["headers"] = {"Retry-After": _RETRY_AFTER}
        return operation
