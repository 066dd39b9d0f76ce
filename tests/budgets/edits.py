"""A small laboratory with one of everything that a draft reads, and edits of each at random."""

from labuncert.budgets.models import Revision, State
from labuncert.core.roles import COMMAND_LINE
from labuncert.qc.models import ControlResult
from labuncert.studies.models import Measurement, Study
from labuncert.studies.services import adding
from tests.budgets import spikes
from tests.support import PASSWORD

NAMES = ("even", "low")
EDITS = []


def edit(function):
    EDITS.append(function)
    return function


def _certified(value):
    return [{"analyte": name, "unit": "µg/kg", "value": value, "uncertainty": 1} for name in NAMES]


def _steps(uncertainty):
    stock = {"name": "Stock", "role": "stock", "unit": "µg/kg", "value": 50}
    return [stock | {"uncertainty": uncertainty}]


class Laboratory:
    """Two spiked analytes and their sum, with a CRM, a spike, a chart and a stated source."""

    def __init__(self, api, approver, admin):
        self.api, self.approver, self.admin = api, approver, admin
        analytes = [{"name": name, "unit": "µg/kg", "loq": 10} for name in NAMES]
        of_method = {"method": "P"}
        self.method = api.post(
            "methods/", ref="P", title="Residues", matrices=["Tomato", "Wheat"], analytes=analytes
        )["id"]
        self.analytes = [row["id"] for row in api.rows("analytes/")]
        self.spike = api.post("spike-preparations/", name="Mix", unit="µg/kg", steps=_steps(0.5))
        self.crm = api.post("reference-materials/", code="CRM", values=_certified(50))
        rows = [row for name in NAMES for row in spikes.measurements(name)]
        self.study = api.post(
            "studies/", **of_method, kind="spiked-validation", name="Spikes", measurements=rows
        )["id"]
        rows = [{"analyte": name, "value": value} for name in NAMES for value in (48, 50, 51)]
        on_crm = {"kind": "recovery-crm", "reference_material": self.crm["id"]}
        api.post("studies/", **of_method, **on_crm, name="CRM", measurements=rows)
        on_spike = {"kind": "recovery-spike", "spike_preparation": self.spike["id"]}
        self.other = api.post("studies/", **of_method, **on_spike, measurements=rows)["id"]
        chart = {"analyte": "even", "material": "QC", "reference": 50}
        self.chart = api.post("control-charts/", **of_method, **chart)["id"]
        self.day = 0
        self.add_control(50)
        source = {"name": "Purity", "value": 1, "uncertainty": 0.01}
        self.source = api.post("sources/", **of_method, **source)["id"]
        terms = [{"analyte": name} for name in NAMES]
        api.post("analytes/", **of_method, name="Sum", unit="µg/kg", sum={"terms": terms})
        self.budgets = [one["id"] for one in api.post(f"methods/{self.method}/make-budgets/")]
        api.post("budgets/submit/", budgets=self.budgets, comment="As they are.")

    def add_control(self, value):
        self.day += 1
        results = [{"value": value, "measured_at": f"2025-01-{self.day:02}T10:00:00Z"}]
        self.api.post(f"control-charts/{self.chart}/results/", results=results)

    def change(self, kind, pk, **values):
        self.api.patch(f"{kind}/{pk}/", reason="A trial.", **values)


def _word(noise):
    return f"word {noise.randrange(10**6)}"


@edit
def change_a_measurement(lab, noise):
    rows = lab.api.get(f"studies/{lab.study}/")["measurements"]
    noise.choice(rows)["value"] *= noise.uniform(0.9, 1.1)
    lab.change("studies", lab.study, measurements=rows)


@edit
def exclude_a_measurement(lab, noise):
    row = noise.choice(list(Measurement.objects.filter(study=lab.study, excluded="")))
    adding.exclude_measurement(actor=COMMAND_LINE, row=row, reason="Spilt.")


@edit
def add_a_measurement(lab, noise):
    row = {"analyte": noise.choice(NAMES), "value": noise.uniform(48, 52)}
    adding.add_measurements(actor=COMMAND_LINE, study=Study.objects.get(pk=lab.other), given=[row])


@edit
def change_a_study(lab, noise):
    lab.change("studies", lab.study, name=_word(noise))


@edit
def change_one_analytes_choices(lab, noise):
    options = {"u_added": noise.uniform(0.01, 0.03)}
    lab.change("studies", lab.study, choices=[{"analyte": noise.choice(NAMES), "options": options}])


@edit
def add_a_study(lab, noise):
    options = {"value": 1, "uncertainty": noise.uniform(0.01, 0.02), "basis": "relative"}
    lab.api.post("studies/", method="P", kind="other-source", name=_word(noise), options=options)


@edit
def update_the_budgets(lab, noise):
    add_a_study(lab, noise)
    lab.api.post(f"methods/{lab.method}/make-budgets/")


@edit
def change_a_certificate(lab, noise):
    lab.change("reference-materials", lab.crm["id"], values=_certified(noise.uniform(49, 51)))


@edit
def change_a_spike(lab, noise):
    lab.change("spike-preparations", lab.spike["id"], steps=_steps(noise.uniform(0.2, 1)))


@edit
def change_an_analyte(lab, noise):
    lab.change("analytes", noise.choice(lab.analytes), target_u=noise.uniform(0.01, 0.5))


@edit
def rename_a_matrix(lab, noise):
    lab.change("matrices", noise.choice(lab.api.rows("matrices/"))["id"], name=_word(noise))


@edit
def rename_a_sample(lab, noise):
    lab.change("samples", noise.choice(lab.api.rows("samples/"))["id"], name=_word(noise))


@edit
def change_the_criteria(lab, noise):
    lab.change("methods", lab.method, criteria={"recovery_low": noise.uniform(0.5, 0.8)})


@edit
def change_a_source(lab, noise):
    lab.change("sources", lab.source, uncertainty=noise.uniform(0.01, 0.05))


@edit
def change_a_budget(lab, noise):
    lab.change("budgets", noise.choice(lab.budgets), k=noise.uniform(2, 3))


@edit
def change_the_matrices_of_the_budgets(lab, noise):
    matrix = noise.choice(lab.api.rows("matrices/"))["name"]
    for budget in lab.budgets:
        matrices = [] if lab.api.get(f"budgets/{budget}/")["matrices"] else [matrix]
        lab.change("budgets", budget, matrices=matrices)


@edit
def state_a_component(lab, noise):
    budget = noise.choice(lab.budgets[:2])
    components = lab.api.get(f"budgets/{budget}/")["components"]
    stated = {"name": _word(noise), "value": 1, "uncertainty": 0.02}
    lab.change("budgets", budget, components=[*components, stated])


@edit
def add_a_control_result(lab, noise):
    lab.add_control(noise.uniform(40, 60))


@edit
def exclude_a_control_result(lab, noise):
    result = noise.choice(list(ControlResult.objects.all()))
    path = f"control-charts/{lab.chart}/results/{result.pk}/exclude/"
    lab.api.post(path, reason="A trial.", excluded=not result.excluded)


@edit
def change_the_rounding(lab, noise):
    lab.admin.patch("laboratory/", round_up=not lab.admin.get("laboratory/")["round_up"])


@edit
def approve_and_submit_again(lab, noise):
    if waiting := [revision.pk for revision in Revision.objects.in_state(State.SUBMITTED)]:
        lab.approver.post("revisions/approve/", revisions=waiting, password=PASSWORD)
    change_a_budget(lab, noise)
    sound = [one["id"] for one in lab.api.rows("budgets/") if not one["faults"]]
    lab.api.post("budgets/submit/", budgets=sound, comment="Again.")


@edit
def withdraw_a_revision(lab, noise):
    live = [one for one in Revision.objects.all() if one.state in ("submitted", "approved")]
    lab.approver.post(f"revisions/{noise.choice(live).pk}/withdraw/", comment="A trial.")
