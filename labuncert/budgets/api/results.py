"""`results/evaluate/`: the route that a LIMS calls."""

from typing import Any, Literal

from drf_spectacular.utils import extend_schema
from pydantic import BaseModel, Field
from pydantic_core import to_json
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from labuncert.budgets.lims.evaluate import MOST_RESULTS, evaluate
from labuncert.calc import conformity
from labuncert.calc.errors import Invalid
from labuncert.core.api.views import Route


# These four only describe the route. Rows are read by `lims.rows`, one bad row at a time.
class ResultToEvaluate(BaseModel):
    id: str | int | None = Field(None, description="Given back as it came.")
    method: str = Field(description="Its ref.")
    analyte: str = Field(description="Its name or LIMS code.")
    value: float | str = Field(description='A number, or text such as "<0.05".')
    matrix: str | None = None
    unit: str | None = Field(None, description="Of the value, the limits and the answer.")
    measured_at: str | None = Field(None, description="ISO 8601. Picks the revision then in force.")
    already_corrected: bool | None = None
    lower: float | None = None
    upper: float | None = None
    rule: conformity.Rule | None = None
    batch_recovery: float | None = Field(
        None, description="The batch's control, as a fraction, for a budget from control samples."
    )
    guard: float | None = Field(None, description="The guard band in multiples of U; 1 by default.")


class ResultsToEvaluate(BaseModel):
    results: list[ResultToEvaluate] = Field(max_length=MOST_RESULTS)


class ResultCaution(BaseModel):
    code: str
    message: str


class EvaluatedResult(BaseModel):
    id: str | int | None
    status: Literal["ok", "below_loq", "out_of_scope", "no_budget", "invalid"]
    message: str | None = Field(None, description="With any status but ok.")
    value: float | None = Field(description="After any correction for recovery.")
    u: float | None
    U: float | None
    k: float | None
    unit: str | None
    text: str | None
    revision: int | None = Field(description="Its number within its budget, as on the proforma.")
    revision_id: int | None = Field(description="Its id under `revisions/`.")
    corrected_by: float | None = Field(None, description="The recovery that it was divided by.")
    assumed_matrices: list[str] | None = Field(
        None, description="If the row named none, and the budget covers only some of the method's."
    )
    decision: conformity.Decision | None = None
    batch_control: Literal["low", "high"] | None = Field(
        None, description="If it is beyond its limits. Only the flag J then keeps a `decision`."
    )
    flag: Literal["J", "R"] | None = Field(None, description="If the batch's control failed low.")
    probability: float | None = Field(
        None, description="It allows for a known bias. Null, with a caution, where it cannot."
    )
    cautions: list[ResultCaution] | None = Field(
        None, description="Only if there are any: the revision's doubts, and fields not used."
    )


class EvaluatedResults(BaseModel):
    results: list[EvaluatedResult]


class _QuickJSON(JSONRenderer):
    def render(self, data: Any, *args: Any, **kwargs: Any) -> bytes:
        return to_json(data)


class EvaluateRoute(Route):
    stores = False
    renderer_classes = [_QuickJSON]

    @extend_schema(request=ResultsToEvaluate, responses=EvaluatedResults)
    def post(self, request: Request) -> Response:
        """Apply the approved budgets to results. One bad row never fails the others."""
        body = request.data
        if not isinstance(body, dict) or not isinstance(body.get("results"), list):
            raise Invalid("results", "Send an object whose `results` is a list.", "required")
        for name in set(body) - {"results"}:
            raise Invalid(name, "Unknown field.", "unknown_field")
        answers = evaluate(body["results"])
        # A request and its response refer to each other, and would hold these until a collection.
        body["results"].clear()
        response = Response({"results": answers})
        response.add_post_render_callback(lambda _: answers.clear())
        return response
