def test_from_the_calculators_to_a_report_for_signing(installation, visitor):
    installation.start()
    user = visitor().become_administrator()
    user.open("/calculators/")
    user.click("self-check")
    user.sees("The self-check passed")
    user.sees("Recovery Table 5, naphthalene")
    assert "Checked by Signature Date" in user.pdf()
