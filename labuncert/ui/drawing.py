"""A page's charts are fetched after its figures, since drawing takes longer than all the rest."""

import base64
from typing import Any

from django.core import signing
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.urls import path
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from labuncert.ui import charts

_SALT = "labuncert.chart"


def source(block: dict[str, Any]) -> str:
    # As an image and not inline SVG, so that nothing in it can ever be markup of the page.
    return "data:image/svg+xml;base64," + base64.b64encode(charts.svg(block)).decode()


def ticket(block: dict[str, Any]) -> str:
    """The chart itself, signed, so that any web process can draw it."""
    return signing.dumps(block, salt=_SALT, compress=True)


@csrf_exempt  # it changes nothing, and takes only what this server signed
@require_POST
def draw(request: HttpRequest) -> HttpResponse:
    try:
        block = signing.loads(request.body.decode("ascii", "replace"), salt=_SALT)
    except signing.BadSignature:
        return HttpResponseBadRequest("Reload the page.", content_type="text/plain")
    return HttpResponse(source(block), content_type="text/plain")


urlpatterns = [path("chart/", draw, name="chart")]
