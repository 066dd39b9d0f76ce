from tests.support import pdf_text


def test_the_proforma_survives_long_names_60_components_and_other_scripts(api, tmp_path):
    name = "Γλυφοσάτη и её метаболит " + "аминометилфосфоновая кислота " * 5 + "конец"
    analyte = {"name": name, "unit": "мкг/кг", "range_low": 1, "range_high": 100}
    title = "Προσδιορισμός " * 12 + "W" * 30
    api.post("methods/", ref="Ж-1", title=title, matrices=["мёд"], analytes=[analyte])
    components = [
        {"name": f"Πηγή {n} " + "длинное название " * (n % 8), "uncertainty": n / 1000}
        | {"value": 1, "basis": "relative", "reference": "x" * 80 * (n == 1)}
        for n in range(1, 61)
    ]
    budget = api.post(
        "budgets/", method="Ж-1", analyte=name, approach="bottom-up", components=components
    )
    (tmp_path / "hard.pdf").write_bytes(pdf := api.get(f"budgets/{budget['id']}/proforma.pdf"))
    text = " ".join(pdf_text(pdf).split())
    assert all(f"Πηγή {n} " in text for n in range(1, 61))
    assert "конец" in text
    assert "100 ± 54 мкг/кг" in text  # 2 × 100 × √(60 × 61 × 121/6)/1000
