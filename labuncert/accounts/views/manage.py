"""Pages that manage accounts, their tokens, and the laboratory's settings."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils.decorators import method_decorator
from django.views.decorators.cache import never_cache
from knox.models import AuthToken

from labuncert.accounts import forms
from labuncert.accounts.models import Laboratory, User
from labuncert.accounts.services import laboratory, tokens, users
from labuncert.core.roles import Role, actor_of
from labuncert.ui.forms import PlainForm
from labuncert.ui.views import RecordEdit, RecordList, RecordPage, attempt, record_routes


class UserList(RecordList):
    model = User
    role = edit_role = Role.ADMIN
    search = ("username", "full_name")
    columns = (("Full name", "full_name"), ("Role", "role"), ("Service account", "is_service"))
    intro = "People sign in with a password. Programs use a service account's tokens."


@method_decorator(never_cache, name="dispatch")
class UserPage(RecordPage):
    model = User
    template_name = "accounts/user.html"
    edit_role = Role.ADMIN

    def get_object(self, queryset: Any = None) -> User:
        if self.kwargs["pk"] != self.request.user.pk:
            actor_of(self.request).require(Role.ADMIN)
        return super().get_object()

    def details(self) -> dict[str, Any]:
        held = AuthToken.objects.filter(user=self.object).order_by("-created")
        return {"tokens": held, "form": forms.TokenForm()}

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        user = self.object = self.get_object()
        actor = actor_of(request)
        if key := request.POST.get("revoke", "").replace("\0", ""):
            token = get_object_or_404(AuthToken, user=user, token_key=key)
            tokens.revoke_token(actor=actor, token=token)
            messages.success(request, "The token is revoked.")
            return redirect(user)
        context = self.get_context_data()
        if "link" in request.POST:
            link = attempt(PlainForm({}), lambda: users.password_link(actor=actor, user=user))
            context["link"] = link and request.build_absolute_uri(link)
        else:
            form = context["form"] = forms.TokenForm(request.POST)
            issued = attempt(
                form, lambda: tokens.issue_token(actor=actor, user=user, **form.values())
            )
            context["secret"] = issued and issued[1]
        return self.render_to_response(context)


class UserEdit(RecordEdit):
    role = Role.ADMIN
    form_class = forms.UserForm
    service = users.save_user


class LaboratoryEdit(RecordEdit):
    role = Role.ADMIN
    form_class = forms.LaboratoryForm
    service = laboratory.save_laboratory
    template_name = "accounts/laboratory.html"

    def new_record(self) -> Laboratory:
        return Laboratory.objects.first() or Laboratory(pk=1)

    def context(self, form: Any) -> dict[str, Any]:
        return {"title": "Laboratory settings"}


urlpatterns = [
    *record_routes("accounts", UserPage, UserEdit, UserList),
    path("settings/", LaboratoryEdit.as_view(), name="laboratory"),
]
