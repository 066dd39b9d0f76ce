from django.urls import path

from labuncert.budgets.api.budgets import budget_pdf, method_pdf, revision_pdf
from labuncert.budgets.api.summary import summary_pdf
from labuncert.budgets.views import (
    budgets,
    compare,
    kept_pdfs,
    methods,
    naming,
    overview,
    periodic,
    register,
    results,
    signoff,
    sources,
    summary,
    sums,
)
from labuncert.catalog.views import CriteriaEdit, MethodEdit
from labuncert.ui.views import record_routes

urlpatterns = [
    path("", overview.Home.as_view(), name="home"),
    *record_routes("methods", methods.MethodPage, MethodEdit),
    path("methods/<int:pk>/make-budgets/", methods.MakeBudgets.as_view(), name="make-budgets"),
    path("methods/<int:pk>/criteria/", CriteriaEdit.as_view(), name="method-criteria"),
    path(
        "methods/<int:pk>/change-budgets/", summary.ChangeBudgets.as_view(), name="change-budgets"
    ),
    path(
        "methods/<int:pk>/summary.pdf",
        budgets.Download.as_view(make=summary_pdf, back="method"),
        name="summary-pdf",
    ),
    path(
        "methods/<int:pk>/periodic-review/",
        periodic.PeriodicReview.as_view(),
        name="periodic-review",
    ),
    path("register/", register.RegisterPage.as_view(), name="register"),
    path("methods/<int:pk>/submit/", signoff.Submit.as_view(), name="submit"),
    path("methods/<int:pk>/kept-pdfs/", kept_pdfs.KeptPdfs.as_view(), name="kept-pdfs"),
    path("methods/<int:method>/review/", signoff.Review.as_view(), name="review"),
    path("methods/<int:pk>/new-names/", naming.NewNames.as_view(), name="new-names"),
    path("methods/<int:pk>/sources/", sources.Sources.as_view(), name="sources"),
    *record_routes(
        "sources", sources.SourcePage, sources.SourceEdit, new="methods/<int:method>/sources/new/"
    ),
    path("methods/<int:method>/sums/new/", sums.SumEdit.as_view(), name="sum-new"),
    path("analytes/<int:pk>/sum/", sums.SumEdit.as_view(), name="sum-edit"),
    path("analytes/<int:pk>/", methods.AnalytePage.as_view(), name="analyte"),
    *record_routes(
        "budgets", budgets.BudgetPage, budgets.BudgetEdit, new="analytes/<int:analyte>/budgets/new/"
    ),
    path("budgets/<int:pk>/proforma/", budgets.BudgetProforma.as_view(), name="budget-proforma"),
    path(
        "budgets/<int:pk>/long-term-precision/",
        budgets.LongTermPrecision.as_view(),
        name="long-term-precision",
    ),
    path("budgets/<int:pk>/amend/", budgets.UseAmended.as_view(), name="use-amended"),
    path("revisions/<int:pk>/", signoff.RevisionPage.as_view(), name="revision"),
    path(
        "revisions/<int:pk>/proforma/", budgets.RevisionProforma.as_view(), name="revision-proforma"
    ),
    *(
        path(
            f"{name}s/<int:pk>/proforma.pdf",
            budgets.Download.as_view(make=make, back=name),
            name=f"{name}-pdf",
        )
        for name, make in (
            ("budget", budget_pdf),
            ("revision", revision_pdf),
            ("method", method_pdf),
        )
    ),
    path("compare/", compare.Compare.as_view(), name="compare"),
    path("results/", results.Results.as_view(), name="results"),
]
