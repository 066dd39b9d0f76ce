from typing import Any

from django.shortcuts import get_object_or_404

from labuncert.calc.ruggedness.designs import letter
from labuncert.catalog.models import Method
from labuncert.studies.forms.designs import DesignForm
from labuncert.studies.models import RuggednessDesign
from labuncert.studies.services import designs
from labuncert.ui.views import RecordEdit, RecordPage, record_routes


class DesignPage(RecordPage):
    queryset = RuggednessDesign.objects.prefetch_related("factors")
    template_name = "studies/design.html"

    def details(self) -> dict[str, Any]:
        factors = [(letter(index), f) for index, f in enumerate(self.object.factors.all())]
        return {"factors": factors, "runs": self.object.run_sheet()}


class DesignEdit(RecordEdit):
    form_class = DesignForm
    service = designs.save_design

    def new_record(self) -> RuggednessDesign:
        return RuggednessDesign(method=get_object_or_404(Method, pk=self.kwargs["method"]))

    def fixed_values(self, record: RuggednessDesign) -> dict[str, Any]:
        return {"method": record.method}


urlpatterns = record_routes(
    "ruggedness-designs", DesignPage, DesignEdit, new="methods/<int:method>/ruggedness-designs/new/"
)
