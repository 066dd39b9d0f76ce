"""Puts charts in a page. A large one is fetched after the page's figures, by its ticket."""

import base64
from typing import Any

from django.core import signing
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.urls import path
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from labuncert.ui import charts

_SALT = "labuncert.chart"
_MOST_AT_ONCE = 500  # points


def is_large(block: dict[str, Any]) -> bool:
    """Tell whether drawing a chart would hold its page up."""
    chart = block["chart"]
    points = sum(len(series["x"]) for series in chart.get("series", ()))
    return points + len(chart.get("marks", ())) > _MOST_AT_ONCE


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
