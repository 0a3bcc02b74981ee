"""Answers that show themselves at a prompt or in a notebook."""

import html
from dataclasses import dataclass
from typing import Any


class Inspection(dict[str, Any]):
    """The object of `windkeel inspect --json`, which prints as that command's table."""

    text = ""

    def __repr__(self) -> str:
        return self.text

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(self.text)


@dataclass(frozen=True, repr=False)
class Report:
    """A page that stands alone. `answer` is its first sentence."""

    answer: str
    html: str

    def __repr__(self) -> str:
        return f"<windkeel.Report: {self.answer}>"

    def _repr_html_(self) -> str:
        """In a frame, so that the page's style and scripts stay out of the notebook's."""
        return (
            f'<iframe srcdoc="{html.escape(self.html)}" title="windkeel report" sandbox="allow-scripts" '
            'style="width: 100%; height: 800px; border: 0; background: white"></iframe>'
        )
