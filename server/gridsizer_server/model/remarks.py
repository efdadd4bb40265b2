"""What the user is told beside the numbers."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    """A warning is for what could change the decision. A note says how the input was used."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __add__(self, other: "Remarks") -> "Remarks":
        """Return both in this order, with nothing said twice."""
        return Remarks(
            list(dict.fromkeys(self.notes + other.notes)),
            list(dict.fromkeys(self.warnings + other.warnings)),
        )
