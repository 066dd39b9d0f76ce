"""Importing a file as a LIMS would, and reading back what was stored."""

from collections import defaultdict

from labuncert.studies.models import Measurement

LEAD = {"Lead": "mg/L"}


def method_with(api, analytes, **more):
    rows = [{"name": name, "unit": unit, **more} for name, unit in analytes.items()]
    return api.post("methods/", ref="M", title="Method", analytes=rows)


def send(api, content, **fields):
    return api.upload("imports/", content, **{"target": "validation", "method": "M"} | fields)


def imported(api, content, **fields):
    response = send(api, content, **fields)
    assert response.status_code == 201, response.json()
    return response.json()


def previewed(api, content, **fields):
    response = send(api, content, preview=True, **fields)
    assert response.status_code == 200, response.json()
    return response.json()


def asked(api, content, **fields):
    """Return each question's field and words, having seen that nothing was stored."""
    before = Measurement.objects.count()
    response = send(api, content, **fields)
    assert (response.status_code, Measurement.objects.count()) == (400, before), response.json()
    return {error["attr"]: error["detail"] for error in response.json()["errors"]}


def held():
    """Return the stored results, by analyte and sample."""
    found = defaultdict(list)
    for row in Measurement.objects.select_related("analyte", "sample").order_by("row"):
        value = f"excluded {row.value}" if row.excluded else row.qualified or row.value
        found[row.analyte.name, row.label("sample")].append(value)
    return dict(found)
