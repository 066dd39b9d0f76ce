"""The method page's buttons that start a job."""

from collections.abc import Callable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path

from labuncert.budgets.proforma.collecting import start_printing
from labuncert.budgets.recalculation import start_recalculation
from labuncert.catalog.models import Method
from labuncert.core.errors import Conflict
from labuncert.core.roles import actor_of
from labuncert.jobs.models import Job
from labuncert.ui.views import Page


class StartJob(Page):
    start: Callable[..., Job] | None = None

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        assert self.start
        method = get_object_or_404(Method, pk=pk)
        try:
            return redirect(self.start(actor=actor_of(request), method=method))
        except Conflict as error:
            messages.error(request, str(error))
            return redirect(method)


urlpatterns = [
    path(f"methods/<int:pk>/{name}/", StartJob.as_view(start=start), name=f"method-{name}")
    for name, start in (("print", start_printing), ("recalculate", start_recalculation))
]
