"""The two things that the user is told: a finding about the results, and an error in the input."""

from __future__ import annotations

from typing import Any, Literal

from fk_reference._errors import InputError as InputError

Level = Literal["headline", "warning", "note"]


class LikelySlip(UserWarning):
    """What was typed is valid and is used, but is probably not what was meant."""


class Finding(str):
    """A sentence for the user, which is also its own `text`.

    Attributes
    ----------
    code
        What it is about, such as "hole". Programs go by this, since the wording may change.
    level
        A "warning" may make the results wrong, a "headline" is a main result, and a "note" is neither.
    section
        Where a report shows it, if in one place.
    """

    code: str
    level: Level
    section: str | None

    def __new__(cls, text: str, code: str = "", level: Level = "note", section: str | None = None) -> Finding:
        finding = super().__new__(cls, text)
        finding.code, finding.level, finding.section = code or section or level, level, section
        return finding

    @classmethod
    def warning(cls, code: str, text: str, section: str | None = None) -> Finding:
        """One that may make the results wrong."""
        return cls(text, code, "warning", section)

    @classmethod
    def of(cls, given: str | dict[str, Any]) -> Finding:
        """From its `fields`, or from a bare sentence, which is a note."""
        if isinstance(given, dict):
            return cls(**given)
        return given if isinstance(given, Finding) else cls(given)

    @property
    def text(self) -> str:
        """The bare sentence."""
        return str(self)

    @property
    def fields(self) -> dict[str, Any]:
        """All that it holds, as it is stored."""
        return {"text": self.text, "code": self.code, "level": self.level, "section": self.section}

    def changed(self, **changes: Any) -> Finding:
        """A copy with other `fields`."""
        return Finding(**(self.fields | changes))
