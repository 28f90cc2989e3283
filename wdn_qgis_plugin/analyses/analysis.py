"""What an analysis declares."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from .parameters.kinds import Parameter


class Analysis:
    ID: ClassVar[str]
    TITLE: ClassVar[str]
    GROUP: ClassVar[str]
    HELP: ClassVar[str]  # paragraphs; the last is an example
    PARAMETERS: ClassVar[tuple[Parameter, ...]]
    ON_VIEW: ClassVar[str] = ""  # the names of the inputs that the dialog shows, in their order; empty: as declared
    TAKES_RESULT: ClassVar[bool] = False  # its dialog opens with the scenario on view, and not with the model
    NUMBERS: ClassVar[Mapping[str, tuple[str, type]]] = {}

    def work(self, job: Any) -> Any:
        """Read the inputs from a `Job` and give it the outputs. What it returns is the `details` of a script."""
        raise NotImplementedError
