"""Measurement models: an equation propagated to first order (JCGM 100) and by trials (JCGM 101)."""

from labuncert.calc.model.equation import input_names
from labuncert.calc.model.given import ModelInput
from labuncert.calc.model.measurement import measurement_model, run_model
from labuncert.calc.model.results import ModelResult

__all__ = ["ModelInput", "ModelResult", "input_names", "measurement_model", "run_model"]
