"""What was made of a ledger's files, for `tailwatch check` to show and a run to warn of."""

from dataclasses import dataclass, field

from flows.ingest.reader.series import Skipped, excerpt

_MOST_VALUES = 6


@dataclass
class Findings:
    """What was detected, what each column was used as or why it was not, and what was left out."""

    detected: dict[str, str] = field(default_factory=dict)
    used: dict[str, str] = field(default_factory=dict)
    ignored: dict[str, str] = field(default_factory=dict)
    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def detect(self, **facts: str) -> None:
        """Where files or sheets differ in a fact, the first few answers are listed."""
        for key, fact in facts.items():
            known = self.detected[key].split("; ") if key in self.detected else []
            if fact not in known and len(known) <= _MOST_VALUES:
                known.append(fact if len(known) < _MOST_VALUES else "...")
                self.detected[key] = "; ".join(known)

    def skip(self, line: int, reason: str, row: list[str]) -> None:
        """Records a line that is left out."""
        self.skipped.append(Skipped(line, reason, excerpt(row)))

    def warn(self, message: str) -> None:
        """Once, however many files give cause."""
        if message not in self.warnings:
            self.warnings.append(message)
