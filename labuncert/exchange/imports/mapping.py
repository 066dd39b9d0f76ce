"""Everything that a user settles about a file."""

from typing import Literal

from pydantic import Field

from labuncert.calc.inputs import Input
from labuncert.studies.labels import LABELS
from labuncert.tables.limits import MAX_COLUMNS

NEW_ANALYTE = "+"
# Uses whose column holds results, and whose heading gives them a label, such as their batch.
ACROSS = {f"{label.name}_across": label.name for label in LABELS.values() if label.across}
SampleUse = Literal["", "precision", "crm", "both", "leave out"]


class ColumnUse(Input):
    use: str = Field("", max_length=40, description="A field of the target; empty to leave out.")
    analyte: str = Field("", max_length=200, description='Whose column it is; "+" adds one.')


class Mapping(Input):
    sheet: str = Field("", max_length=200)
    decimal: Literal["", ".", ","] = ""
    date_order: Literal["", "dmy", "mdy", "ymd"] = ""
    encoding: str = Field("", max_length=40)
    table: str = Field("", max_length=40, description="Which of a study's tables is filled.")
    columns: dict[str, ColumnUse] | None = Field(
        None, max_length=MAX_COLUMNS, description="By heading. Without it they are matched."
    )
    fixed: dict[str, str] = Field({}, max_length=20, description="Fields that no column has.")
    only_column: str = Field("", max_length=500)
    only_text: str = Field("", max_length=200, description="Rows to keep. * stands for anything.")
    other_analytes: Literal["refuse", "skip", "add"] = "refuse"
    samples: dict[str, SampleUse] = Field(
        {}, max_length=1000, description="What each is for, in a file of validation results."
    )
    scale: Literal["", "percent", "fraction"] = Field("", description="Of recoveries and RSDs.")
    ratios: Literal["", "mass", "volume"] = Field("", description="What ppm, ppb and % are of.")
    again: bool = Field(False, description="Import a file although this record already has it.")
