from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.exceptions import AuthenticationFailed, NotAuthenticated
from rest_framework.routers import SimpleRouter

from labuncert.accounts import api as accounts
from labuncert.audit.api import AuditEventViewSet
from labuncert.budgets.api import budgets, jobs, results, revisions, sources
from labuncert.catalog import api as catalog
from labuncert.config import errors
from labuncert.config.health import health
from labuncert.jobs.api import JobViewSet
from labuncert.qc.api import ControlChartViewSet
from labuncert.studies import api as studies


class Docs(SpectacularSwaggerSplitView):
    url_name = "api:schema"
    template_name = "api_docs.html"

    def handle_exception(self, exc: Exception) -> Any:
        """Whoever opens this page has a browser, and can sign in."""
        if isinstance(exc, NotAuthenticated | AuthenticationFailed):
            return redirect_to_login(self.request.path)
        return super().handle_exception(exc)


router = SimpleRouter()
for prefix, viewset in {
    "methods": catalog.MethodViewSet,
    "analytes": catalog.AnalyteViewSet,
    "matrices": catalog.MatrixViewSet,
    "samples": catalog.SampleViewSet,
    "reference-materials": catalog.ReferenceMaterialViewSet,
    "spike-preparations": catalog.SpikePreparationViewSet,
    "ruggedness-designs": studies.RuggednessDesignViewSet,
    "studies": studies.StudyViewSet,
    "sources": sources.SourceViewSet,
    "budgets": budgets.BudgetViewSet,
    "revisions": revisions.RevisionViewSet,
    "control-charts": ControlChartViewSet,
    "jobs": JobViewSet,
    "audit-events": AuditEventViewSet,
    "users": accounts.UserViewSet,
    "tokens": accounts.TokenViewSet,
}.items():
    router.register(prefix, viewset, prefix)

api = [
    path("", include("labuncert.exchange.downloads")),
    *router.urls,
    *budgets.urlpatterns,
    *jobs.urlpatterns,
    path("", include("labuncert.calculators.api")),
    path("", include("labuncert.exchange.api")),
    path("", include("labuncert.exchange.imports.api")),
    path("", include("labuncert.exchange.workbook.api")),
    path("", include("labuncert.selfcheck.api")),
    path("results/evaluate/", results.EvaluateRoute.as_view()),
    path("compare/", revisions.CompareRoute.as_view()),
    path("methods/<int:pk>/start-sources/", sources.StartSources.as_view()),
    path("methods/<int:pk>/guide/", studies.GuideRoute.as_view()),
    path("study-kinds/", studies.StudyKindsRoute.as_view()),
    path("ping/", accounts.Ping.as_view()),
    path("laboratory/", accounts.LaboratoryRoute.as_view()),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", Docs.as_view(), name="docs"),
]

PAGES = (
    "accounts.views.sessions",
    "accounts.views.manage",
    "ui.drawing",
    "audit.views",
    "jobs.views",
    "catalog.views",
    "qc.views",
    "calculators.views",
    "studies.views.designs",
    "studies.views.guide",
    "studies.views.studies",
    "budgets.urls",
    "budgets.views.jobs",
    "exchange.views",
    "exchange.imports.views",
    "exchange.method_file.views",
    "selfcheck.views",
)
urlpatterns = [
    path("healthz", health),
    path("api/v1/", include((api, "api"))),
    *(path("", include(f"labuncert.{module}")) for module in PAGES),
]
handler400, handler403 = errors.bad_request, errors.forbidden
handler404, handler500 = errors.not_found, errors.server_error
