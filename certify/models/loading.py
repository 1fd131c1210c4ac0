"""A claim's program, with the files that it names."""

from pathlib import Path
from typing import Any

from certify.checker.tokens import NAME
from certify.models.mps import read_mps
from certify.models.solutions import Hint, hint_for_model, hint_for_unknowns, read_solution


def load_program(
    written: dict[str, Any], model_file: Path | None, solution_file: Path | None
) -> tuple[dict[str, Any], Hint | None, tuple[str, ...]]:
    """Its table as a certificate holds it, a hint, and notes on how the files were read."""
    solution, hint = read_solution(solution_file) if solution_file else None, None
    table, notes = written, []
    if model_file:
        model = read_mps(model_file)
        table, notes = model.listing(), [f"{model_file.name}: {note}" for note in model.notes]
        hint = hint_for_model(solution, model) if solution else None
    elif solution:
        names = {match[0] for text in written["unknowns"] if (match := NAME.search(text))}
        hint = hint_for_unknowns(solution, names)
    if solution_file and not hint:
        notes.append(
            f"{solution_file.name} has no value for any of its unknowns, so it is not used"
        )
    return table, hint, tuple(notes)
