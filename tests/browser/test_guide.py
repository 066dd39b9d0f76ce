def test_from_the_guides_questions_to_a_corrected_budget(installation, visitor):
    installation.start()
    user = visitor().become_administrator()
    user.click("New method")
    user.enter({"Ref": "TM-9", "Title": "Pyrene in water", "Equation": "c = A × V / m"})
    user.paste("Name, row 1", [["pyrene", "µg/L", "10", "12"]])
    user.click("Save")
    user.click("Which studies to run")
    user.enter(
        {
            "There is a matrix free of the analyte": True,
            "A bulk sample cannot be spiked evenly": True,
        }
    )
    user.sees("Spike portions of the blank matrix", "#plan")
    user.click("Set up these studies")

    user.click("Replicates of one or more samples")
    user.paste("pyrene, µg/L, row 1", [[7.68], [8], [8.32]])  # RSD 4 %
    user.click("Save")
    user.click("Recovery from spiked portions")
    user.paste(
        "pyrene (µg/L), Added, row 1", [[10, 7.76], [10, 8.24]]
    )  # 80 %, with a relative u of 3 %
    user.enter({"u of each addition (%)": "0"})
    user.click("Save")
    user.click("Judgement: spike against native analyte")
    user.enter({"Reasoning": "Pyrene is simply dissolved in the sample."})
    user.click("Save")

    user.click("Cause and effect")
    user.click("Start the tree")
    user.click("They act at the same time (VAM 3.4.2)")
    user.sees("Repeatability, combined")
    user.click("TM-9")
    user.enter({"The method corrects results for recovery": True})
    user.click("Make the budgets")
    user.sees("10.0 ± 1.0 µg/L", "#statement")
    user.sees("Divide each measured value by the recovery, 0.8")
    user.sees("Not yet answered for")
    assert "simply dissolved" in user.pdf()
