"""The page where an approver confirms names that changed after signing."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from labuncert.budgets.forms.signoff import ConfirmNamesForm
from labuncert.budgets.names import new_names
from labuncert.budgets.services.naming import confirm_names
from labuncert.catalog.models import Method
from labuncert.core.roles import Role, actor_of
from labuncert.ui.figures import counted
from labuncert.ui.views import Page, attempt


class NewNames(Page):
    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.page(get_object_or_404(Method, pk=pk), ConfirmNamesForm())

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        actor = actor_of(request)
        actor.require(Role.APPROVER)
        method = get_object_or_404(Method, pk=pk)
        form = ConfirmNamesForm(request.POST)
        keys = request.POST.getlist("keys")
        confirmed = attempt(
            form, lambda: confirm_names(actor=actor, method=method, keys=keys, **form.values())
        )
        if not confirmed:
            return self.page(method, form)
        messages.success(request, f"{counted(len(confirmed), 'name')} confirmed.")
        return redirect(method)

    def page(self, method: Method, form: ConfirmNamesForm) -> HttpResponse:
        context = {"method": method, "form": form, "names": new_names(method)}
        context["ticked"] = self.request.POST.getlist("keys")
        return render(self.request, "budgets/new_names.html", context)
