from typing import Any

from django.shortcuts import get_object_or_404

from labuncert.calc.criteria.limits import Criteria
from labuncert.calc.criteria.rule_sets import RULE_SETS
from labuncert.calc.stated import Stated
from labuncert.catalog import forms, models
from labuncert.catalog.criteria_form import CriteriaForm
from labuncert.catalog.services import materials, methods, samples
from labuncert.ui import blocks
from labuncert.ui.figures import NOTHING, figure, typed
from labuncert.ui.views import RecordEdit, RecordList, RecordPage, record_routes


class MethodEdit(RecordEdit):
    form_class = forms.MethodForm
    service = methods.save_method


class CriteriaEdit(RecordEdit):
    """A method's criteria, which a rule set can fill in."""

    form_class = CriteriaForm
    service = methods.save_method
    template_name = "catalog/criteria.html"
    intro = (
        "Every analyte is judged by these, and a spiked validation in each matrix at each level. "
        "Whatever is left empty is not judged. Approved revisions do not change."
    )

    def make_form(self) -> CriteriaForm:
        method = get_object_or_404(models.Method, pk=self.kwargs["pk"])
        start = method.limits
        if (wanted := self.request.GET.get("start")) is not None:
            start = RULE_SETS[wanted].criteria if wanted in RULE_SETS else Criteria()
        data = self.request.POST if self.request.method == "POST" else None
        return CriteriaForm(data, instance=method, start=start)

    def context(self, form: CriteriaForm) -> dict[str, Any]:
        return {
            "title": "Criteria",
            "method": form.instance,
            "rule_sets": [*((name, one.title) for name, one in RULE_SETS.items()), ("", "Nothing")],
            "rule_set": form.start.rule_set,
            "is_replacing": "start" in self.request.GET,
        }


class MatrixList(RecordList):
    model = models.Matrix
    columns = (("Description", "description"),)
    intro = "Kinds of sample. A name typed into a method or a study is added here."


class MatrixPage(RecordPage):
    model = models.Matrix

    def details(self) -> dict[str, Any]:
        used_by = ", ".join(map(str, self.object.method_set.all()))
        facts = [
            ("Description", self.object.description or NOTHING),
            ("Methods", used_by or NOTHING),
        ]
        return {"blocks": [blocks.boxes(facts)]}


class MatrixEdit(RecordEdit):
    form_class = forms.MatrixForm
    service = samples.save_matrix


class SampleList(RecordList):
    queryset = models.Sample.objects.select_related("matrix")
    search = ("name", "matrix__name")
    columns = (("Description", "description"),)
    intro = "What studies were run on. A name typed into a study is added here."


class SamplePage(RecordPage):
    model = models.Sample

    def details(self) -> dict[str, Any]:
        facts = [("Matrix", self.object.matrix), ("Description", self.object.description)]
        return {"blocks": [blocks.boxes((label, str(text or NOTHING)) for label, text in facts)]}


class SampleEdit(RecordEdit):
    form_class = forms.SampleForm
    service = samples.save_sample


class NamingAnalytes(RecordEdit):
    """A form that suggests the analytes' names, which is how its values find them."""

    def context(self, form: Any) -> dict[str, Any]:
        names = models.Analyte.objects.filter(archived=False).values_list("name", flat=True)
        return {"suggestions": {"analyte-names": names.order_by("name").distinct()[:2000]}}


class MaterialList(RecordList):
    model = models.ReferenceMaterial
    search = ("code", "producer", "name", "lot")
    columns = (("Description", "name"), ("Expiry", "expiry"))
    intro = "Certified reference materials (CRMs), for recovery studies."


class MaterialPage(RecordPage):
    template_name = "catalog/material.html"
    model = models.ReferenceMaterial

    def details(self) -> dict[str, Any]:
        material = self.object
        facts = [
            (label, str(getattr(material, name) or NOTHING))
            for label, name in (("Description", "name"), ("Lot", "lot"), ("Expiry", "expiry"))
        ]
        rows = []
        for row in material.values.all():
            stated = Stated(**row.stated())
            value, u = f"{typed(row.value)} {row.unit}", figure(stated.u, "level", row.unit)
            rows.append([row.analyte, value, stated.conversion, u])
        columns = [
            blocks.column("Analyte"),
            blocks.column("Certified value", "number"),
            blocks.column("Uncertainty as stated"),
            blocks.column("u(C_CRM)", "number"),
        ]
        return {"blocks": [blocks.boxes(facts, 3), blocks.table(columns, rows, "Certified values")]}


class MaterialEdit(NamingAnalytes):
    form_class = forms.ReferenceMaterialForm
    service = materials.save_reference_material

    def make_form(self) -> Any:
        form, method = super().make_form(), self.request.GET.get("method", "")
        if method.isdecimal() and not form.instance.pk:
            form.analytes = models.Analyte.objects.filter(method=int(method[:18]), archived=False)
        return form


class SpikeList(RecordList):
    model = models.SpikePreparation
    columns = (("Unit", "unit"),)
    intro = "How each spike was made. Its concentration and uncertainty follow from the steps."


class SpikePage(RecordPage):
    queryset = models.SpikePreparation.objects.prefetch_related("steps")

    def details(self) -> dict[str, Any]:
        spike = self.object
        shown = [blocks.paragraph(spike.notes)] if spike.notes else []
        for analyte in spike.analytes():
            working = spike.concentration_for(analyte).working
            shown += [
                blocks.heading(analyte or "Every analyte"),
                *blocks.steps(working, spike.unit),
            ]
        return {"blocks": shown}


class SpikeEdit(NamingAnalytes):
    form_class = forms.SpikePreparationForm
    service = materials.save_spike_preparation


urlpatterns = [
    *record_routes("matrices", MatrixPage, MatrixEdit, MatrixList),
    *record_routes("samples", SamplePage, SampleEdit, SampleList),
    *record_routes("reference-materials", MaterialPage, MaterialEdit, MaterialList),
    *record_routes("spike-preparations", SpikePage, SpikeEdit, SpikeList),
]
