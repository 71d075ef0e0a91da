"""`resume=`: a filter goes on only from its own estimate of the same model, with its options."""

import copy
import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import numpy as np

from structda.estimate import Checkpoint, Estimate
from structda.model import Model, parts_of

Arguments = ParamSpec("Arguments")
Filter = Callable[Arguments, Estimate]
FREE = ("model", "y", "history", "resume")  # these may change from piece to piece


def _plain(option: Any) -> Any:
    return option if isinstance(option, str | int | float | None) else np.squeeze(option).tolist()


def _checkpoint(method: str, model: Any, resume: Any) -> Checkpoint:
    if not isinstance(resume, Estimate):
        raise ValueError(f"resume must be an Estimate; got a {type(resume).__name__}")
    if resume.method != method:
        raise ValueError(
            f"resume must come from the {method}; got an estimate of the {resume.method}"
        )
    if resume.checkpoint is None or resume.checkpoint.format != 1:
        raise ValueError(
            "resume must come from a run that finished, under this version of structda or an "
            "earlier one that could resume. Filter the earlier rows again"
        )
    ours = parts_of(model).fingerprints if isinstance(model, Model) else {}
    if other := [name for name in ours if ours[name] != resume.checkpoint.model[name]]:
        raise ValueError(
            f"resume must come from the same model; got an estimate of a model with another "
            f"{', '.join(other)}. Pass that model, or start again without resume"
        )
    return resume.checkpoint


def keep_options(estimate: Estimate, options: dict[str, Any]) -> Estimate:
    """The estimate, now with the options of its run in its checkpoint."""
    if estimate.checkpoint:
        estimate.checkpoint.options = {name: copy.copy(one) for name, one in options.items()}
    return estimate


def resumable(method: str) -> Callable[[Filter[Arguments]], Filter[Arguments]]:
    """Keep a filter's options with its estimate. A resumed run takes those that it is not given."""

    def decorate(run: Filter[Arguments]) -> Filter[Arguments]:
        parameters = inspect.signature(run).parameters
        defaults = {name: one.default for name, one in parameters.items() if name not in FREE}

        @wraps(run)
        def resumed(*values: Arguments.args, **named: Arguments.kwargs) -> Estimate:
            given = dict(zip(parameters, values, strict=False)) | named
            options = defaults | {name: given[name] for name in defaults if name in given}
            if given.get("resume") is not None:
                earlier = _checkpoint(method, given.get("model"), given["resume"]).options
                for name, before in earlier.items():
                    if name not in given:
                        named[name] = options[name] = before
                    elif _plain(given[name]) != _plain(before):
                        raise ValueError(
                            f"{name} must stay {before!r}, as in the run that resume comes from; "
                            f"got {given[name]!r}. Leave it out, or start again without resume"
                        )
            return keep_options(run(*values, **named), options)

        return resumed

    return decorate
