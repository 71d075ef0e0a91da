"""Several trials in one queue."""

from structda.replication.trials import run_together

__all__ = ["run_together"]
