from contextlib import suppress

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path

from labuncert.core.errors import Conflict
from labuncert.core.roles import actor_of
from labuncert.jobs.api import output_of, visible_jobs
from labuncert.jobs.models import JobState
from labuncert.jobs.services import cancel_job
from labuncert.ui.views import Page, searched


class Jobs(Page):
    def get(self, request: HttpRequest) -> HttpResponse:
        jobs = visible_jobs(actor_of(request)).defer("result", "parameters")
        found = Paginator(searched(jobs, request, ("title", "username", "state")), 50)
        page = found.get_page(request.GET.get("page"))
        return render(request, "jobs/list.html", {"page_obj": page})


class JobPage(Page):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        job = get_object_or_404(visible_jobs(actor_of(request)), pk=pk)
        if "download" in request.GET:
            return output_of(job)
        is_watched = "HX-Request" in request.headers
        # A finished import's page would show nothing but its message and its link.
        if is_watched and job.kind == "import" and job.state == JobState.DONE and job.link:
            messages.success(request, job.message)
            return HttpResponse(headers={"HX-Redirect": job.link})
        return render(request, "jobs/job.html", {"job": job, "outcome": job.result.get("shown")})

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        job = get_object_or_404(visible_jobs(actor_of(request)), pk=pk)
        with suppress(Conflict):  # it ended first, as its page will show
            cancel_job(actor=actor_of(request), job=job)
        return redirect(job)


urlpatterns = [
    path("jobs/", Jobs.as_view(), name="jobs"),
    path("jobs/<int:pk>/", JobPage.as_view(), name="job"),
]
