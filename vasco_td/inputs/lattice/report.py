"""Collects the notes and warnings that arise while a lattice is read."""

from dataclasses import dataclass, field


@dataclass
class Report:
    """Notes on what was assumed, as whole sentences, and warnings.

    Each warning comes with the path of its key, relative to the pipe's table.
    """

    notes: list[str] = field(default_factory=list)
    warnings: list[tuple[str, tuple[str | int, ...]]] = field(default_factory=list)

    def warn(self, message: str, *path: str | int) -> None:
        self.warnings.append((message, path))
