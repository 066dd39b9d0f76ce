import pytest
from django.core.management import call_command
from pydantic import BaseModel

from labuncert.core.models import IdempotencyKey
from tests.support import Api


def test_etag_and_if_match(api):
    created = api.call("post", "matrices/", {"name": "soil"})
    path, etag = created["Location"].removeprefix("/api/v1/"), created["ETag"]
    assert api.call("get", path)["ETag"] == etag
    changed = api.call("patch", path, {"name": "loam"}, {"If-Match": etag})
    assert (changed.status_code, changed["ETag"] != etag) == (200, True)
    for method in ("put", "patch", "delete"):
        assert (
            "soil → loam"
            in api.refused(method, path, {"name": "clay"}, 412, {"If-Match": etag})[None]
        )
    assert "If-Match" in api.refused("patch", path, {}, headers={"If-Match": "soon"})


def test_a_retry_is_replayed_and_another_body_refused(api, token_for):
    key = {"Idempotency-Key": "k1"}
    api.refused("post", "methods/", {"ref": "M"}, headers=key)  # a refusal does not spend the key
    first, second = (
        api.call("post", "methods/", {"ref": "M", "title": "T"}, key) for _ in range(2)
    )
    assert (second.status_code, second.json(), second["Location"]) == (
        201,
        first.json(),
        first["Location"],
    )
    assert second["Idempotent-Replayed"] == "true"
    api.refused("post", "methods/", {"ref": "N", "title": "T"}, 422, key)
    api.refused("post", "calculate/rounding/", {"value": 1, "U": 1}, 422, key)
    Api(token_for("admin")).ok(
        "post", "methods/", {"ref": "N", "title": "T"}, key
    )  # keys are per account
    assert len(api.rows("methods/")) == 2


def test_a_replay_keeps_no_secret(sign_in):
    admin, key = Api(client=sign_in("admin")), {"Idempotency-Key": "k"}
    first, second = (admin.ok("post", "tokens/", {"user": "admin"}, key) for _ in range(2))
    assert (len(first["token"]), second["token"], second["key"]) == (64, None, first["key"])
    assert IdempotencyKey.objects.count() == 1


@pytest.mark.parametrize(
    "body",
    [
        "{",
        "[]",
        "null",
        '"x"',
        "[" * 100_000,
        '{"ref": "\\u0000", "title": "t"}',
        '{"\\ud800": 1}',
        b"\xff\xfe",
    ],
    ids=range(8),
)
@pytest.mark.parametrize("path", ["methods/", "calculate/budget/", "results/evaluate/"])
def test_a_malformed_body_is_a_400(api, path, body):
    assert api.refused("post", path, body)


def test_other_refusals_have_the_same_shape(api, settings):
    assert api.refused("get", "methods/?reff=M") == {
        "reff": "Unknown filter. Use: archived, page, page_size, ref, search."
    }
    assert api.refused("post", "calculate/nothing/", status=404)
    assert api.refused("get", "methods/99999999999999999999999/", status=404)
    assert "U" in api.refused("post", "calculate/rounding/", '{"value": 1, "U": NaN}')
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 100
    assert api.refused("post", "methods/", {"title": "x" * 200}, 413)


def test_the_schema_is_valid_and_its_names_are_unambiguous(db, tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=tmp_path / "schema.yml")

    def family(model):
        return [model, *(found for child in model.__subclasses__() for found in family(child))]

    # The generator names a pydantic model by its class alone, and would merge namesakes unseen.
    names = [
        m.__name__ for m in set(family(BaseModel)) if m.__module__.startswith("labuncert.calc")
    ]
    assert sorted(names) == sorted(set(names))
