"""Coursework: an assignment for each paper, with a record of each student's own.

docs/course.md is the manual. The assignments' hidden tests call `check_answer`.
"""

from structda.course.grading import check_answer
from structda.course.unknowns import true_values

__all__ = ["check_answer", "true_values"]
