"""One call to the engine, from Python's arguments to its finished job."""

from typing import Any

from . import _core
from ._datasets import lacks_frame
from ._inputs import Data, Inputs
from ._jobs import Progress, finish
from ._supplied import Supplied


def call(
    verb: str, data: Data | None, options: dict[str, Any], progress: Progress, stacklevel: int = 2
) -> _core.Job:
    """`stacklevel` leads from the caller to the user's code."""
    if data is None:  # by keyword, it may still be a study
        data = options.pop("data", None)
    if verb != "report" and "data" not in options and lacks_frame(data):
        raise _core.InputError(
            "this result no longer holds its frame, which was in its `encoding`; give `data=`"
        )
    supplied = Supplied(verb)
    with Inputs() as inputs:
        argument = inputs.argument(data, whole=verb == "report")
        given = inputs.given(supplied.named(options))
        job = _core.call(verb, argument, given, inputs.folder(), supplied.rows())
        finish(job, progress, inputs.reword, stacklevel + 1, supplied.answer)
    supplied.warn_of_unused_bids(stacklevel + 1)
    return job
