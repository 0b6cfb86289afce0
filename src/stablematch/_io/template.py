"""A workbook to fill in."""

import polars as pl

_NOTES = (
    (
        "Use",
        "Replace the example rows, then drop this file into the app, "
        "or run: stablematch solve THIS-FILE.xlsx -o result.xlsx",
    ),
    (
        "workers",
        "A row for each person. Add choice columns as needed, and leave unused ones empty. "
        "Your own extra columns are kept.",
    ),
    ("tags", "The groups that a person belongs to, with semicolons between them."),
    ("quota", "How many places a person may have. Empty means 1."),
    ("firms", "A row for each school, project or course."),
    (
        "reserve:TAG",
        "Seats guaranteed to a group; unclaimed ones go to anyone. Use cap:TAG instead for an upper limit.",
    ),
    (
        "priorities",
        "Optional. Each firm's ranking: 1 is best, equal ranks tie, and whoever is left out is unacceptable.",
    ),
    ("", "A firm with no rows there ranks nobody, and a lottery decides."),
    ("costs", "Optional. Used by --objective min-cost; a missing pair costs 0."),
)


def template_frames() -> dict[str, pl.DataFrame]:
    def frame(headings: list[str], *rows: tuple[object, ...]) -> pl.DataFrame:
        return (
            pl.DataFrame(list(rows), headings, orient="row")
            if rows
            else pl.DataFrame(schema=dict.fromkeys(headings, pl.String))
        )

    return {
        "workers": frame(
            ["name", "1st choice", "2nd choice", "3rd choice", "tags", "quota"],
            ("Worker A", "North", "South", "East", "local", 1),
            ("Worker B", "North", "East", None, None, 1),
            ("Worker C", "North", "South", None, None, 1),
        ),
        "firms": frame(["name", "capacity", "reserve:local"], ("North", 2, 1), ("South", 1, None), ("East", 1, None)),
        "priorities": frame(["firm", "rank", "worker"]),
        "costs": frame(["worker", "firm", "cost"]),
        "read me": frame(["about", "note"], *_NOTES),
    }
