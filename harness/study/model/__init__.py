"""The study file: one module for each kind of table in it."""

from harness.study.model.claim import Claim
from harness.study.model.exhibits import Chart, Figure, Pivot
from harness.study.model.experiment import SCALES, Experiment
from harness.study.model.measure import Measure
from harness.study.model.study import Study, read_study

__all__ = [
    "SCALES",
    "Chart",
    "Claim",
    "Experiment",
    "Figure",
    "Measure",
    "Pivot",
    "Study",
    "read_study",
]
