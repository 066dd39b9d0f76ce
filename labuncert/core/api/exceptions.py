"""Turns the services' refusals into the API's one error shape."""

from django.conf import settings
from django.core.exceptions import PermissionDenied, RequestDataTooBig, SuspiciousOperation
from drf_standardized_errors.handler import ExceptionHandler
from rest_framework import exceptions
from rest_framework.response import Response

from labuncert.calc.errors import Invalid
from labuncert.core import storage
from labuncert.core.errors import Conflict, StaleVersion
from labuncert.core.patience import RETRY_AFTER, Busy


def refusal(status: int, code: str, detail: str) -> exceptions.APIException:
    error = exceptions.APIException(detail, code)
    error.status_code = status
    return error


class Handler(ExceptionHandler):
    def convert_known_exceptions(self, exc: Exception) -> Exception:
        if isinstance(exc, Invalid):
            details: dict[str, list[str]] = {}
            for problem in exc.problems:
                details.setdefault(problem.path or "non_field_errors", []).append(
                    exceptions.ErrorDetail(problem.message, problem.code)
                )
            return exceptions.ValidationError(details)
        if isinstance(exc, StaleVersion):
            return refusal(412, "stale_version", " ".join([str(exc), *exc.changes]))
        if isinstance(exc, Conflict):
            return refusal(409, "conflict", str(exc))
        if isinstance(exc, PermissionDenied):
            return exceptions.PermissionDenied(str(exc) or None)
        if isinstance(exc, RequestDataTooBig):
            limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE // 2**20
            return refusal(413, "too_large", f"A request takes at most {limit} MB.")
        if isinstance(exc, SuspiciousOperation):  # such as too many query parameters
            return exceptions.ParseError(str(exc))
        if isinstance(exc, Busy):
            busy = refusal(503, "busy", f"{exc} Nothing was saved. Send the request again.")
            busy.wait = RETRY_AFTER  # type: ignore[attr-defined]  # becomes Retry-After
            return busy
        if fault := storage.refused_write(exc):
            return refusal(503, "storage", f"{fault.message} Nothing was saved.")
        return super().convert_known_exceptions(exc)

    def report_exception(self, exc: exceptions.APIException, response: Response) -> None:
        if exc.get_codes() != "busy":  # which is no fault of the server's
            super().report_exception(exc, response)
