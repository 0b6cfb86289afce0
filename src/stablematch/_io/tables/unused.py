"""Account for the columns that got no role: could one of them have decided the result?"""

import re
from collections.abc import Mapping

import polars as pl

from ..._core.doubts import Remedy, use
from ..._core.errors import quote
from . import contents, headings
from .cell_lists import best_separator
from .cells import PADDING
from .reading import TABLE_ROLES
from .rosters import Roster
from .table import Column, Table, item

_MOST_COLUMNS = 100
_MOST_ROWS = 200_000
_MOST_LIKELY_QUOTA = 5
_MOST_LIKELY_TERMS = 12
_DOES_NOT_COUNT = re.compile(
    r"cancell?ed|closed|withdr[ae]wn?|reject(ed)?|declined?|ineligible|abge(sagt|lehnt|meldet)|annulée?|(cancel|rechaz)ad[oa]",
    re.IGNORECASE,
)
_EXAMPLE = re.compile(r"\(?(e\.g\.|z\. ?b\.|(example|sample|beispiel|exemple|ejemplo)\b)", re.IGNORECASE)
TIES_REMAIN = "the firms' rankings have ties"


def _doubt(table: Table, column: Column, cause: str, *remedies: Remedy) -> None:
    leave_out = use("If it has no bearing", "--ignore", table.ref(column))
    subject = "this column" if column.heading else "this column has no heading and"
    table.context.doubt("unused", table.at(column), f"{subject} is not used, though {cause}", *remedies, leave_out)


def _names_in(column: Column, roster: Roster) -> str | None:
    """A cell that names some of the roster, if enough of them do."""
    if column.is_numeric:  # small numbers turn up anywhere
        is_labelled = headings.is_known(column.heading) or headings.DESCRIPTIVE.fullmatch(column.words)
        is_other = (is_labelled or contents.is_counter(column)) and not headings.CHOICE_WORD.search(column.words)
        is_named = not is_other and not headings.MERIT.fullmatch(column.words) and roster.share(column.sample) >= 0.9
        return column.sample[0] if is_named else None
    cells = column.sample[:50]
    if contents.is_time(column) or best_separator(cells, roster)[1] < 0.25:
        return None
    return next((cell for cell, known in zip(cells, roster.known(cells), strict=True) if known), cells[0])


def doubt_names(table: Table, side: str, partners: Roster) -> None:
    """Columns that name the other side: a further choice, or one to avoid."""
    choices = table.having("choice")
    is_wide = bool(choices) and any(" " in role for role in choices[0].roles)
    for column in table.unused[:_MOST_COLUMNS]:
        if example := _names_in(column, partners):
            named = [*choices * is_wide, column]
            flags = [part for own in named for part in ("--column", f"choice={table.ref(own)}")]
            when = "If it is the last choice" if is_wide else f"If it holds the {side}s' choices"
            is_possible = len(named) <= 12 and not headings.is_no_wish(column.heading)
            remedies = (
                [use(when, *flags)] if is_possible else [Remedy("If it rules pairs out, take those out of the lists")]
            )
            _doubt(table, column, f"it names {partners.side}s, such as {quote(example)}", *remedies)
        elif (
            column.heading
            and not column.is_numeric
            and headings.is_about_choices(column.heading)
            and choices
            and _is_next(column, choices)
        ):
            _doubt(
                table,
                column,
                f"it is headed like a choice; it holds {quote(column.sample[0])}",
                Remedy("Correct its names"),
            )
        elif (
            not column.heading and choices and column.index == choices[-1].index + 1 and not contents.is_figures(column)
        ):
            _doubt(table, column, f"it follows the choices, and holds {quote(column.sample[0])}")
        elif (
            column.heading
            and partners.known([item(column)])[0]
            and not column.heading.isdecimal()
            and not contents.is_prose(column)
        ):
            _doubt(table, column, f"it is headed by the name of a {partners.side}")


def _is_next(column: Column, choices: list[Column]) -> bool:
    return (
        bool(headings.CHOICE_WORD.search(column.words))
        and not contents.is_prose(column)
        and len(choices) > 1
        and bool(headings.numbered(column.heading))
        and not contents.is_distinct(column, 1)
    )


def _merit_remedies(table: Table, column: Column) -> list[Remedy]:
    ref = table.ref(column)
    if not column.is_numeric and not contents.has_unit(column) and not contents.is_time(column):
        return [Remedy(f"If it does, use --rank-by {quote(ref)}, and give its words to --scale, best first")]
    quota = [use("If it is each worker's number of places", "--column", f"quota={ref}")] * _could_be_quota(
        table, column
    )
    return [use("If low is best", "--rank-by", ref), use("If high is", "--score-by", ref), *quota]


def _could_be_quota(table: Table, column: Column) -> bool:
    values = set(contents.figures(column))
    is_other = contents.is_counter(column) or any(
        own.fullmatch(column.words) for own in (headings.DESCRIPTIVE, headings.MERIT)
    )
    if table.role != "workers" or table.having("quota") or is_other or not contents.is_whole(column):
        return False
    is_titled = headings.CAPACITY.fullmatch(column.words) is not None
    return max(values) > 1 and (is_titled or ((1 in values or 0 not in values) and max(values) <= _MOST_LIKELY_QUOTA))


def _could_be_merit(column: Column) -> bool:
    if contents.is_constant(column) or contents.is_time(column):
        return False
    if headings.MERIT.fullmatch(column.words):
        return not contents.is_prose(column) or len(set(column.sample)) <= 12
    is_label = headings.is_label(column.words) or contents.is_id_like(column)
    if headings.CAPACITY.fullmatch(column.words):
        return False
    is_row_number = contents.is_counter(column) and not column.words
    return (column.is_numeric or contents.has_unit(column)) and not is_label and not is_row_number


def doubt_merit(table: Table, columns: list[Column], firms_rank: bool) -> None:
    """No column orders the workers, so a lottery decides what one of these might."""
    doubted = {doubt.place for doubt in table.context.doubts}
    for column in columns[:_MOST_COLUMNS]:
        is_flag = table.role == "workers" and contents.is_yes_or_no(column) and not _is_status(column)
        if table.at(column) not in doubted and (is_flag or _could_be_merit(column)):
            if not firms_rank:
                _doubt(
                    table,
                    column,
                    "it might put the workers in order, where a lottery does now",
                    *_merit_remedies(table, column),
                )
            elif headings.MERIT.fullmatch(column.words):
                _doubt(table, column, f"{TIES_REMAIN}, which it might break", *_merit_remedies(table, column))


def doubt_rival_merits(table: Table, merit: Column) -> None:
    """Only its heading chose `merit`, and it may be one part of a total."""
    confirm = use(f"If {merit} is right", f"--{merit.roles[-1]}", table.ref(merit))
    for column in table.unused[:_MOST_COLUMNS]:
        is_other = contents.is_counter(column) or _could_be_quota(table, column) or set(column.sample) <= {"0", "1"}
        if _could_be_merit(column) and not is_other:
            cause = f"it might order the workers, or add to {merit}, which does now"
            _doubt(table, column, cause, confirm, *_merit_remedies(table, column))


def doubt_row_order(table: Table) -> None:
    """In a merit list that is read from the top, anything but names may be the real order."""
    for column in table.unused[:_MOST_COLUMNS]:
        is_figure = contents.is_time(column) or any(map(str.isdecimal, column.sample[0][:1]))
        is_grade = max(map(len, column.sample)) <= 4 or headings.MERIT.fullmatch(column.words)
        is_label = headings.is_label(column.words)
        is_harmless = contents.is_constant(column) or contents.is_sorted(column) or contents.is_id_like(column)
        if (is_figure or is_grade) and not is_label and not is_harmless and not contents.is_address(column):
            _doubt(
                table,
                column,
                "it might put the workers in order, where the rows do now",
                *_merit_remedies(table, column),
            )


def _is_status(column: Column) -> bool:
    return bool(headings.STATUS.fullmatch(column.words)) or any(map(_DOES_NOT_COUNT.fullmatch, column.sample))


def doubt_statuses(table: Table) -> None:
    for column in table.unused[:_MOST_COLUMNS]:
        if _is_status(column) and not contents.is_constant(column):
            _doubt(table, column, "it may say that some rows do not count", Remedy("If so, delete those rows"))


def doubt_workers_columns(table: Table, key: Column | None) -> None:
    """Quotas, answers that may not count, and people who answered twice."""
    if key is not None and table.height and _EXAMPLE.match(key.cells[0] or ""):
        cause = f"{quote(key.cells[0])} is read as a worker, though it looks like a template's example"
        table.context.doubt("odd", table.at(key, 0), cause, Remedy("If so, delete the row"), otherwise="If not")
    doubted = {doubt.place for doubt in table.context.doubts}
    for column in table.unused[:_MOST_COLUMNS] if key else ():
        assert key is not None
        if table.at(column) in doubted:
            continue
        if headings.QUOTA.fullmatch(column.words) and not column.is_numeric:
            _doubt(
                table, column, "it may give groups for reserves", use("If so", "--column", f"tag={table.ref(column)}")
            )
        elif _could_be_quota(table, column) and not contents.varies_within(key, column):
            _doubt(
                table,
                column,
                "it might give each worker's number of places",
                use("If so", "--column", f"quota={table.ref(column)}"),
            )
        elif _numbers_responses(table, key) and _is_identity(column):
            _doubt_second_answers(table, column)


def _numbers_responses(table: Table, key: Column) -> bool:
    is_forms_own = bool(table.find(headings.TIMESTAMP)) and re.fullmatch(r"(response )?id", key.words) is not None
    return contents.is_counter(key) or is_forms_own


def _is_identity(column: Column) -> bool:
    if headings.is_someone_elses(column.words) or contents.is_time(column):
        return False
    if contents.is_address(column) or headings.NAME.fullmatch(column.words):
        return contents.is_distinct(column, 0.6)
    # Under any other heading, the cells must show it: everyone has one, and nearly all differ.
    is_name = contents.is_serial(column) if column.is_numeric else not contents.is_prose(column)
    return is_name and column.cells.null_count() <= 0.1 * len(column.cells) and contents.is_distinct(column, 0.75)


def _doubt_second_answers(table: Table, column: Column) -> None:
    """A form numbers each response, so a second one would count as another person."""
    cells = column.cells.str.to_lowercase()
    again = ~cells.is_first_distinct() & ~cells.is_in(PADDING).fill_null(True)
    for row in again.arg_true().head(1):
        table.context.doubt(
            "names",
            table.at(column, row),
            f"{quote(column.cells[row])} is in an earlier row too, and each row is read as another worker",
            use("If someone answered twice", "--column", f"worker={table.ref(column)}", "--duplicates", "last"),
            use("If they are two", "--ignore", table.ref(column)),
        )


def doubt_limits(tables: Mapping[str, Table]) -> None:
    for table in tables.values():
        for column in table.unused:
            if headings.LOWER_LIMIT.fullmatch(column.words) and table.role != "tags" and contents.is_figures(column):
                can_enforce = "minimum" in TABLE_ROLES[table.role]
                enforce = use("To close those that fall short", "--column", f"minimum={table.ref(column)}")
                table.context.notices.append(
                    f"{table.label}: lower limits such as {column} are not enforced" + f". {enforce}"[:-1] * can_enforce
                )
                if max(contents.figures(column), default=0) > 0:
                    _doubt(
                        table,
                        column,
                        "it looks like a lower limit, which the result may not meet",
                        *[enforce] * can_enforce,
                    )


def doubt_supervisors(table: Table) -> None:
    """With no table of supervisors, a column that looks like their limit does nothing."""
    for column in table.unused:
        if (
            headings.first_side(column.words) == "supervisor"
            and contents.is_whole(column)
            and not headings.is_code(column.words)
        ):
            _doubt(
                table,
                column,
                "it may limit supervisors",
                Remedy('If so, head it "supervisor capacity", beside a column "supervisor"'),
            )


def doubt_terms(table: Table, key: Column, choices: Column) -> None:
    """A firm that is listed twice counts once, unless terms tell the two apart."""
    spare = [column for column in table.unused[:_MOST_COLUMNS] if len(set(column.sample)) <= _MOST_LIKELY_TERMS]
    spare = [column for column in spare if not contents.is_time(column)]
    if not spare or table.having("terms") or table.having("period"):
        return
    pairs = pl.DataFrame({"worker": key.cells, "firm": choices.cells}).head(_MOST_ROWS)
    again = pairs.is_duplicated() & pairs["firm"].is_not_null()
    if not again.any():
        return
    for column in spare:
        rows = pairs.with_columns(terms=column.cells.head(_MOST_ROWS)).filter(again)
        if rows.is_duplicated().sum() <= 0.2 * len(rows):  # other columns differ only by chance
            cause = f"it tells apart two rows of {quote(rows['worker'][0])} for one firm, and only the better counts"
            _doubt(
                table,
                column,
                cause,
                *(
                    use(f"If it gives each row's {role}", "--column", f"{role}={table.ref(column)}")
                    for role in ("terms", "period")
                ),
            )
