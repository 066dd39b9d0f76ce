"""What the reading of a file rests on, and another writer may change before it is stored."""

from labuncert.accounts.models import Laboratory
from labuncert.catalog.models import Analyte, Method
from labuncert.exchange.imports.targets.base import Target
from labuncert.qc.models import ControlChart


def grounds_of(target: Target) -> set[tuple[object, ...]]:
    """Return the stored facts that decide whose a figure is, in which unit and of which day.

    A reading holds while none of them is lost. A record that is added later changes no figure.
    """
    record = target.record
    method = record if isinstance(record, Method) else getattr(record, "method", None)
    if method is None:
        return set()
    analytes = Analyte.objects.filter(method=method)
    charts = ControlChart.objects.filter(analyte__method=method)
    return {
        (Laboratory.current().time_zone,),
        *analytes.values_list("pk", "name", "lims_code", "unit", "archived"),
        *charts.values_list("pk", "analyte", "material", "as_recovery", "reference", "archived"),
    }
