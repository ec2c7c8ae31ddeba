"""Reading tables that are typed on a page, in which any number may still be text."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from relief_core.edits.drafts import Draft, Rows, names_in, without_marks
from relief_core.files.formats.numbers import decimal_marks, has_two_readings, mark_of_typed, parse_number
from relief_core.files.json_form import scenario_from_document
from relief_core.scenario.columns import COLUMNS, NAMED_IN, Column
from relief_core.scenario.errors import InputError, Problem
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import name_in


def settle_marks(rows: Rows, columns: Mapping[str, Column], counts: Collection[str]) -> tuple[Rows, list[Problem]]:
    """Read the cells, such as 12.000, whose value depends on the decimal mark. Other cells are left as they are.

    `counts` are the columns of people or quantities. Returns copies of the rows, and a question with its row and
    column for each cell that cannot be settled.
    """
    numeric = [key for key, column in columns.items() if column.numeric]
    marks = {key: decimal_marks(row.get(key) for row in rows) for key in numeric}
    in_table, settled, questions = set[str]().union(*marks.values()), [dict(row) for row in rows], []
    for number, row in enumerate(settled, 1):
        for key in [key for key in numeric if has_two_readings(row.get(key))]:
            column = columns[key]
            mark = mark_of_typed(row[key], marks[key], in_table, key in counts, column.high)
            try:
                row[key] = parse_number(row[key], mark, column.is_share, point_by_default=False)
            except ValueError as error:
                questions.append(Problem(str(error), "", number, key, name_in(row, "name")))
    return settled, questions


def scenario_from_draft(draft: Draft) -> Scenario:
    """Raises `InputError` with the draft's mistakes, but not with those that only follow from another one."""
    document, questions = without_marks(draft), list[Problem]()
    for table in [table for table in COLUMNS if document.get(table)]:
        counts = [key for key, column in COLUMNS[table].items() if column.unit == "quantity"]
        if table == "settings":
            [document[table]], asked = settle_marks([document[table]], COLUMNS[table], counts)
            asked = [replace(question, row=None) for question in asked]
        else:
            document[table], asked = settle_marks(document[table], COLUMNS[table], counts)
        questions += [replace(question, table=table) for question in asked]
    try:
        scenario = scenario_from_document(document, [])
    except InputError as error:
        reported = {(question.table, question.row, question.column) for question in questions}
        reported.update(_references_to_bad_names(draft, error))
        others = [problem for problem in error.problems if (problem.table, problem.row, problem.column) not in reported]
        raise InputError([*questions, *others] or error.problems) from None
    if questions:
        raise InputError(questions)
    return scenario


def _references_to_bad_names(draft: Draft, error: InputError) -> Iterator[tuple[str, int, str]]:
    """Cells reported as unknown names only because the row that they refer to was given an empty or a taken name."""
    names = {kind: set(names_in(draft, table)) for kind, table in NAMED_IN.items()}
    for problem in error.problems:
        table, row, kind = problem.table, problem.row, problem.column
        is_unknown = kind in names and problem.cause.startswith("unknown")
        if is_unknown and row and name_in(draft[table][row - 1], kind) in names[kind]:
            yield table, row, kind
