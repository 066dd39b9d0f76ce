"""A spreadsheet's way in, and routine QC's way back to the budget."""

import random

import pytest

METALS = ["Ag", "Al", "As", "Ba", "Cd", "Co", "Cr", "Cu", "Fe", "Mn", "Mo", "Ni", "Pb", "Sb", "V"]
METALS += ["Zn"]


def german_excel(tmp_path):
    """Each analyte reads its number times these figures. The eluate's RSD is 3 %."""
    found = {"Lösung 1": (9.7, 10, 10.3), "Blindwert": (0.01, 0, 0.02), "CRM 7": (19.4, 20, 20.6)}
    lines = [
        ["Präzision Königswasseraufschluss"],
        [],
        ["Probe", "Datum", *METALS],
        ["", "", *["µg/L"] * 16],
        *(
            [sample, f"{day}.03.2026", *(f"{x * n:.2f}".replace(".", ",") for n in range(1, 17))]
            for sample, figures in found.items()
            for day, x in zip((13, 16, 17), figures, strict=True)
        ),
        ["Mittelwert", "", *(f"{10 * n},00" for n in range(1, 17))],
    ]
    text = "".join(";".join(line + [""] * (18 - len(line))) + "\r\n" for line in lines)
    (path := tmp_path / "Präzision.csv").write_bytes(text.encode("cp1252"))
    return path


def test_a_german_excel_file_of_16_analytes_becomes_16_budgets(installation, visitor, tmp_path):
    installation.start()
    user = visitor().become_administrator()
    user.click("Start from a spreadsheet")
    user.field("File").set_input_files(german_excel(tmp_path))
    user.enter({"Ref": "ICP-1", "Title": "Metals in eluates"})
    user.click("Preview")
    user.sees("Ready: 96 values of 16 analytes")
    user.sees("Mittelwert")
    user.sees("Samples left out: “Blindwert”")
    user.enter({"Zn holds": "Leave out"})
    user.sees("Ready: 90 values of 15 analytes")
    user.enter({"Zn holds": "Result"})
    user.enter({"Zn is of": "New analyte"})
    user.sees("Ready: 96 values of 16 analytes")
    user.click("Import")
    user.click("Add a new reference material")
    user.sees("Certified values", "dialog")
    user.enter({"Code": "CRM 7", "Stated as, row 1": "Expanded, with k"})
    user.paste("Value, row 1", [[20 * n, f"{0.8 * n:.1f}"] for n in range(1, 17)])  # u is 2 %
    user.click("Save")
    user.sees("100 %", "#preview")
    user.click("Save")
    user.click("Make the budgets")
    rows = user.page.locator("#budgets tbody tr").all_inner_texts()
    assert [row.split()[0] for row in rows] == METALS
    assert all("8.0" in row for row in rows)  # 2 × √(3² + 3²/3 + 2²) %
    user.click("Submit for approval")
    user.click("Tick none")
    user.enter({"Zn": True})
    assert user.page.locator("[name=budgets]:checked").count() == 1
    user.click("Tick all")
    user.click("Submit")
    user.sees("16 budgets submitted")


@pytest.mark.with_examples
def test_drifting_control_results_flag_the_budget(installation, visitor, tmp_path):
    installation.start()
    user, noise = visitor().become_administrator(), random.Random(1)

    def feed(name, first, drift):
        rows = [f"B{first + n},{noise.gauss(50 + drift * n, 10):.1f}\n" for n in range(30)]
        (path := tmp_path / name).write_text("Batch,Recovery (%)\n" + "".join(rows))
        user.open("/control-charts/")
        user.click("the analyte in LCS")
        user.click("Import results")
        user.field("File").set_input_files(path)
        user.click("Preview")
        user.click("Import")
        user.sees("Control results added: 30")
        user.open("/")

    feed("stable.csv", 0, 0)
    assert "needs review" not in user.front.inner_text()
    feed("drifting.csv", 30, 1.5)
    user.sees("QC: needs review")
    user.page.locator(".attention a").first.click()
    user.sees("eeds review")
