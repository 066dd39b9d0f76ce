"""The nested ANOVA's columns follow its factors, so that a pasted block lands on them."""


def test_a_block_is_pasted_under_the_factors_as_they_are_typed(installation, visitor):
    installation.start()
    user = visitor().become_administrator()
    user.open("/calculators/precision-nested/")
    user.enter({"Factors": "Batch"})
    user.paste("Batch, row 1", [["a", 1], ["", 3], ["b", 5], ["", 7]])
    user.click("Calculate")
    user.sees("Total SD stotal3", ".headlines")  # √((16 − 2)/2 + 2)
