"""Random markets, written as people would write them, with no help from the code that reads them."""

import csv
import random
import shlex
from dataclasses import dataclass, field

GIVEN = [
    "Ada",
    "Bram",
    "Cleo",
    "Dara",
    "Enzo",
    "Fern",
    "Gus",
    "Hana",
    "Ines",
    "Joao",
    "Kira",
    "Lev",
    "Mona",
    "Nils",
    "Opal",
    "Piet",
    "Rosa",
    "Sami",
    "Tove",
    "Uri",
]
FAMILY = ["Okafor", "Lindqvist", "Moreau", "Tanaka", "Novak", "Silva", "Haddad", "Brennan", "Kowalski", "Demir"]
PLACES = [
    "Alder",
    "Birch Hill",
    "Cedar",
    "Dunes",
    "Élan",
    "Fjord School",
    "Gorse",
    "Heath",
    "Isle of May",
    "Juniper",
    "Кедр",
    "青山",
]
REMARKS = ["phoned on Monday", "would like a quiet room", "sister is here already", "no preference, really", "see form"]
LAYOUTS = ("wide", "long", "long scores", "long in order", "matrix", "scores", "transposed", "grid", "list", "columns")
ORDERS = ("lottery", "rank", "score", "wide", "long", "matrix", "list")
FIRMS = "School,Capacity\nAlder,1\nBirch,1\nCedar,1\n"
ONE_EACH = "Student,Choice 1\nPia,Alder\nOtto,Alder\nEva,Birch\n"
A, B, C = "Alder", "Birch", "Cedar"


def arguments(files, workers, firms=FIRMS, flags="", **more):
    tables = {role: text for role, text in {"workers": workers, "firms": firms, **more}.items() if text}
    files(**{f"{role}_csv": text for role, text in tables.items()})
    return [*(f"--{role}={role}.csv" for role in tables), *shlex.split(flags)]


def prefs(document, side="workers"):
    return {name: spec.get("prefs") for name, spec in document[side].items()}


@dataclass
class Column:
    heading: str
    cells: list
    is_name: bool = False  # the heading is an agent's name, and so part of the data
    place: int = 0  # in a list


@dataclass
class Written:
    layout: str
    style: str
    lists: dict
    seats: dict
    orders: dict | None  # by firm: its applicants, best first
    options: dict = field(default_factory=dict)
    needs: dict = field(default_factory=dict)  # options for what no cell can show


def nonsense(rng):
    return "".join(rng.choice("bdfgkljvzšж") + rng.choice("aeiouyø") for _ in range(3)).capitalize()


def list_columns(rng, layout, lists, partners, side, other):
    owners, longest = list(lists), max(map(len, lists.values()))
    key = Column(side, owners)
    if layout == "wide":
        cells = [[own[place] if place < len(own) else "" for own in lists.values()] for place in range(longest)]
        return [key, *(Column(f"Choice {place}", own, place=place) for place, own in enumerate(cells, 1))]
    if layout == "list":
        mark = rng.choice(["; ", ";", ", ", " > ", "|", " / ", "\n"])
        return [key, Column("Choices", [mark.join(own) for own in lists.values()])]
    if layout == "columns":
        return [Column(name, own + [""] * (longest - len(own)), True) for name, own in lists.items()]
    grade = {
        (owner, partner): round(9.5 - place - rng.random() / 2, 2) if "scores" in layout else place
        for owner, own in lists.items()
        for place, partner in enumerate(own, 1)
    }
    if layout.startswith("long"):
        pairs = list(grade) if layout == "long in order" or rng.random() < 0.5 else rng.sample(list(grade), len(grade))
        columns = [Column(side, [pair[0] for pair in pairs]), Column(other, [pair[1] for pair in pairs])]
        order = Column("Score" if "scores" in layout else "Rank", [grade[pair] for pair in pairs])
        return columns + [order] * (layout != "long in order")
    if layout == "transposed":
        cells = {owner: [grade.get((owner, partner), "") for partner in partners] for owner in owners}
        return [Column(other, partners), *(Column(owner, own, True) for owner, own in cells.items())]
    form = rng.choice(["Rank them [{}]", nonsense(rng) + " [{}]"]) if layout == "grid" else "{}"
    cells = {partner: [grade.get((owner, partner), "") for owner in owners] for partner in partners}
    return [key, *(Column(form.format(partner), own, True) for partner, own in cells.items())]


def distractions(rng, keys, firms):
    """Columns that say one thing of each agent, and have no bearing on the market."""
    makers = {
        "Timestamp": lambda number: f"{rng.randint(13, 28)}/02/2027 9:{rng.randint(10, 59)}:00",
        "Contact": lambda number: f"u{number}@example.org",
        "Notes": lambda number: rng.choice(["", "", *REMARKS]),
        "Phone": lambda number: rng.randrange(10**8, 10**9),
        "Age": lambda number: rng.randint(17, 30),
        "Lunch": lambda number: rng.choice(["yes", "no"]),
        "House": lambda number: rng.choice(["Red", "Green", "Blue"]),
        "Current school": lambda number: rng.choice(firms),
    }
    for heading in rng.sample(list(makers), rng.choice([0, 1, 1, 2, 3])):
        values = {key: makers[heading](number) for number, key in enumerate(dict.fromkeys(keys))}
        yield Column(heading, [values[key] for key in keys])


def save(rng, path, columns, style, firms):
    if not columns[0].is_name and style != "bare":
        columns = [*columns, *distractions(rng, columns[0].cells, firms)]
    if style != "bare" and rng.random() < 0.7:
        columns = rng.sample(columns, len(columns))
    stem = nonsense(rng)
    headings = [
        column.heading
        if column.is_name or style in ("plain", "bare")
        else f"{stem} {column.place}"
        if column.place and style == "numbered"
        else nonsense(rng)
        for column in columns
    ]
    has_headings = style != "bare" or any(column.is_name for column in columns)
    with open(path, "w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(
            [headings] * has_headings + list(zip(*(own.cells for own in columns), strict=True))
        )
    return path


def write_market(seed, folder):
    rng = random.Random(seed)
    layout, order = LAYOUTS[seed % len(LAYOUTS)], rng.choice(ORDERS)
    style = rng.choice(["plain", "nonsense", "nonsense", "numbered", "bare"])
    size, count = rng.randint(6, 18), rng.randint(3, 6)
    people = [f"{given} {rng.choice(FAMILY)}" for given in rng.sample(GIVEN, size)]
    workers = rng.choice([people, people, [f"S{n:03}" for n in range(size)], [str(40100 + 7 * n) for n in range(size)]])
    firms = rng.choice(
        [rng.sample(PLACES, count)] * 3 + [[f"K{n}" for n in range(count)], [str(201 + n) for n in range(count)]]
    )
    if style == "plain" and rng.random() < 0.3:  # with small numbers on both sides, only headings tell them apart
        workers, firms = [str(n + 1) for n in range(size)], [str(n + 1) for n in range(count)]
    shortest = rng.choice([1, 2, count])
    lists = {worker: rng.sample(firms, rng.randint(shortest, count)) for worker in workers}
    firms = [firm for firm in firms if any(firm in own for own in lists.values())]
    has_firms = rng.random() < 0.8
    seats = {firm: rng.randint(1, 4) if has_firms else 2 for firm in firms}
    columns = list_columns(rng, layout, lists, firms, "Student", "School")
    if order in ("rank", "score") and (layout in ("columns", "transposed") or layout.startswith("long")):
        order = "lottery"
    merit = rng.sample(workers, size)
    orders = {firm: merit if order in ("rank", "score") else rng.sample(workers, size) for firm in firms}
    orders = {firm: [worker for worker in own if firm in lists[worker]] for firm, own in orders.items()}
    written = Written(layout, style, lists, seats, None if order == "lottery" else orders)
    if order in ("rank", "score"):
        marks = [merit.index(worker) + 1 if order == "rank" else 97.5 - 2 * merit.index(worker) for worker in workers]
        columns.append(Column(order.title(), marks))
    elif order != "lottery":
        rankings = list_columns(rng, order, orders, workers, "School", "Student")
        written.options["priorities"] = save(rng, folder / "priorities.csv", rankings, style, ["Oak", "Elm"])
    written.options["workers"] = save(rng, folder / "workers.csv", columns, style, firms)
    if has_firms:
        table = [Column("School", firms), Column("Capacity", list(seats.values()))]
        written.options["firms"] = save(rng, folder / "firms.csv", table, style, ["Oak", "Elm"])
    else:
        written.options["capacity"] = 2
    if layout == "scores" or (layout == "long scores" and style != "plain"):
        written.needs["cells"] = {"workers": "scores"} | ({"priorities": "ranks"} if order == "matrix" else {})
    return written


def is_same(market, written):
    document = market.to_dict()
    firms = document["firms"]
    return (
        {name: spec["prefs"] for name, spec in document["workers"].items()} == written.lists
        and all(spec.get("quota", 1) == 1 for spec in document["workers"].values())
        and {name: spec["capacity"] for name, spec in firms.items()} == written.seats
        and {name: spec.get("prefs") for name, spec in firms.items()} == (written.orders or dict.fromkeys(firms))
    )
