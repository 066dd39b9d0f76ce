import base64
import io

import pytest
from django.test import Client
from django.utils import timezone
from knox.models import AuthToken
from PIL import Image

from labuncert.accounts.models import User
from labuncert.accounts.services.users import setup_link
from labuncert.audit.models import AuditEvent
from tests.support import PASSWORD, Api, errors_on, fill_in, pdf_text


def actions():
    return list(AuditEvent.objects.order_by("id").values_list("action", flat=True))


def test_the_setup_link_works_once(client, token_for):
    token_for("admin")  # a service account is no administrator to sign in as
    link = setup_link()
    assert client.get(link[:-3] + "x/").status_code == 404
    assert "too short" in errors_on(
        client.post(link, {"username": "a", "password": "x", "again": "x"})
    )
    assert (
        client.post(link, {"username": "a", "password": PASSWORD, "again": PASSWORD}).status_code
        == 302
    )
    assert client.get("/accounts/").status_code == 200
    assert (
        Client().post(link, {"username": "b", "password": PASSWORD, "again": PASSWORD}).status_code
        == 404
    )
    assert setup_link() is None


def test_sign_ins_are_in_the_trail(client, analyst):
    right = {"username": "analyst", "password": PASSWORD}
    client.post("/sign-in/", right | {"password": "wrong"})
    client.post("/sign-in/", {"username": "my secret password", "password": "x"})
    assert client.post("/sign-in/?next=//elsewhere.example/", right)["Location"] == "/"
    client.post("/sign-out/")
    assert actions()[-3:] == ["wrong password", "signed in", "signed out"]
    assert client.get("/").status_code == 302


def test_repeated_failures_lock_the_account_until_its_password_is_reset(client, analyst, sign_in):
    for _ in range(5):
        client.post("/sign-in/", {"username": "analyst", "password": "wrong"})
    response = client.post("/sign-in/", {"username": "analyst", "password": PASSWORD})
    assert (response.status_code, "locked" in response.content.decode()) == (429, True)
    page = sign_in("admin").post(
        User.objects.get(username="analyst").get_absolute_url(), {"link": ""}
    )
    new = {"password": "another long phrase", "again": "another long phrase"}
    assert client.post(page.context["link"], new).status_code == 302
    assert Client().post(page.context["link"], new).status_code == 404
    assert Client().post("/sign-in/", {"username": "analyst", **new}).status_code == 302


def test_tokens_are_hashed_expire_and_can_be_revoked(sign_in):
    admin = Api(client=sign_in("admin"))
    account = admin.post("users/", username="lims", role="viewer", is_service=True)
    first, second, third = (admin.post("tokens/", user="lims", days=1) for _ in range(3))
    stored = str([*AuthToken.objects.values(), *AuditEvent.objects.values()])
    assert first["token"] not in stored
    assert Api(first["token"]).rows("methods/") == []
    admin.ok("delete", f"tokens/{first['key']}/")
    Api(first["token"]).refused("get", "methods/", status=401)
    AuthToken.objects.filter(token_key=second["key"]).update(expiry=timezone.now())
    assert "expired" in Api(second["token"]).refused("get", "methods/", status=401)[None]
    Api(third["token"]).refused("post", "tokens/", {"user": "lims"}, 403)
    admin.ok("delete", f"users/{account['id']}/")
    Api(third["token"]).refused("get", "methods/", status=401)
    Api("é").refused("get", "methods/", status=401)
    assert actions()[-3:] == ["token made", "token revoked", "archived"]


def test_a_token_cannot_make_itself_a_way_to_approve(token_for, analyst):
    admin = Api(token_for("admin"))
    assert "password" in admin.refused(
        "post", "users/", {"username": "x", "role": "approver", "password": PASSWORD}
    )
    person = User.objects.get(username="analyst")
    assert "password" in admin.refused("post", f"users/{person.pk}/password-link/")
    assert "user" in admin.refused("post", "tokens/", {"user": "analyst"})
    assert not User.objects.filter(username="x").exists()


def test_role_changes_are_audited_and_one_administrator_remains(sign_in, analyst):
    admin = Api(client=sign_in("admin"))
    ids = {row["username"]: row["id"] for row in admin.rows("users/")}
    assert (
        "last administrator"
        in admin.refused("patch", f"users/{ids['admin']}/", {"role": "viewer"})["role"]
    )
    assert "username" in admin.refused("patch", f"users/{ids['analyst']}/", {"username": "other"})
    fill_in(admin.client, f"/accounts/{ids['analyst']}/edit/", {"role": "viewer"})
    assert admin.rows("audit-events/")[0]["changes"] == [
        {"field": "Role", "old": "analyst", "new": "viewer"}
    ]
    assert analyst.get("/methods/new/").status_code == 403
    assert "md5$" not in str(list(AuditEvent.objects.values()))


def test_settings_reach_the_proforma_and_the_pages(sign_in, api, lead):
    admin, logo = sign_in("admin"), io.BytesIO()
    Image.new("RGB", (60, 20), "teal").save(logo, "JPEG")
    logo.name = "logo.jpg"
    logo.seek(0)
    settings = {
        "name": "Harbour Laboratory",
        "paper": "us-letter",
        "time_zone": "Asia/Tokyo",
        "round_up": "on",
        "logo": logo,
    }
    assert fill_in(admin, "/settings/", settings).status_code == 302
    budget = api.patch(f"budgets/{lead['budget']}/", levels=[20])  # U = 2.136
    assert budget["result"]["levels"][0]["text"] == "20.0 ± 2.2 mg/kg"
    pdf = api.get(f"budgets/{lead['budget']}/proforma.pdf")
    assert "Harbour Laboratory" in pdf_text(pdf)
    assert b"612 792" in pdf
    assert b"/Image" in pdf
    assert "JST" in admin.get("/audit/").content.decode()


@pytest.mark.parametrize(
    "change",
    [
        {"time_zone": "../etc"},
        {"review_months": 0},
        {"logo": "***"},
        {"logo": base64.b64encode(b"<svg/>").decode()},
    ],
)
def test_bad_settings(token_for, change):
    assert list(Api(token_for("admin")).refused("patch", "laboratory/", change)) == list(change)
