import pytest

from tests.support import PASSWORD


@pytest.mark.with_examples
def test_an_approved_revision_stays_intact_when_its_data_change(installation, visitor):
    installation.start()
    preparer = visitor().become_administrator()
    preparer.open("/accounts/new/")
    preparer.enter(
        {
            "Username": "quality",
            "Role": "Approver: also approves and withdraws",
            "Password": PASSWORD,
        }
    )
    preparer.click("Save")
    preparer.open("/")
    preparer.click("α-tocopherol")
    preparer.sees("64 ± 12 mg/kg", "#statement")  # 2 × 64 × √(0.0387² + 0.0863²)
    preparer.click("Submit for approval")
    preparer.click("Submit")
    preparer.enter({"Your password": PASSWORD})
    preparer.click("Approve")
    preparer.sees("someone else must approve it")

    approver = visitor().sign_in("quality")
    approver.click("VAM-A4.1: 1 budget to review")
    approver.sees("no ruggedness test")
    approver.enter({"Your password": PASSWORD})
    approver.click("Approve")
    approver.click("α-tocopherol")
    approver.click("Revision 1")
    address, kept = approver.page.url, approver.download("PDF as approved")
    fingerprint = approver.page.inner_text("#fingerprint")

    preparer.open("/")
    preparer.click("α-tocopherol")
    preparer.click("Precision")
    preparer.click("Edit")
    preparer.enter({"α-tocopherol (mg/kg), SD, row 1": "24.11"})
    preparer.click("Save")
    preparer.sees("Say why")
    preparer.enter({"Reason for the change": "Decimal point misread"})
    preparer.click("Save")
    preparer.open("/")
    preparer.click("α-tocopherol")
    preparer.sees("The data have changed since revision 1 was approved")
    preparer.click("Compare them")
    preparer.sees("Decimal point misread")

    approver.open(address)
    approver.sees("64 ± 12 mg/kg")
    approver.sees(fingerprint)
    assert approver.download("PDF as approved") == kept
    assert fingerprint in approver.pdf("PDF as approved")
    assert "whole" in installation.run("verify_audit").stdout


def test_the_api_reference_loads_with_nothing_from_outside(installation, visitor):
    installation.start()
    user, asked = visitor().become_administrator(), []
    user.page.on("request", lambda request: asked.append(request.url))
    user.open("/api/v1/docs/")
    user.page.get_by_role("link", name="results").click()
    user.sees("/api/v1/results/evaluate/", "#swagger-ui")
    assert all(url.startswith((installation.url, "data:")) for url in asked)
