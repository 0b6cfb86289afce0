"""What column headings mean."""

import re
import unicodedata

_ORDINALS = [
    "first",
    "second",
    "third",
    "fourth",
    "fifth",
    "sixth",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
    "eleventh",
    "twelfth",
    "thirteenth",
    "fourteenth",
    "fifteenth",
    "sixteenth",
    "seventeenth",
    "eighteenth",
    "nineteenth",
    "twentieth",
]
_CARDINALS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]
_NUMBER_WORDS = {word: number for words in (_ORDINALS, _CARDINALS) for number, word in enumerate(words, 1)}
# These only put in order columns whose cells have shown them to be choices.
_OTHER_ORDINALS = (
    r"erst|premi|primer|primeir|prim[ao]\b|eerste|f[öø]rst|prvn|pierwsz|перв|birinci|pertama|第一",
    r"zweit|deuxi|segund|second[aeo]|tweede|andra|druh|drug[aiy]|втор|ikinci|kedua|第二",
    r"dritt|troisi|tercer|terceir|terz|derde|tredje|třet|trzec|трет|üçüncü|ketiga|第三",
    r"viert|quatri|cuart|quart|vierde|fjärde|čtvrt|czwart|четв|dördüncü|keempat|第四",
    r"fünft|cinqui|quint|vijfde|femte|pát|piąt|пят|beşinci|kelima|第五",
)

NOUNS = {
    "worker": "worker|student|applicant|candidate|resident|pupil|person|people|participant|doctor|child|reviewer|voter|"
    "employee|intern|mentee|respondent|man|men|suitor",
    "firm": "firm|school|project|programme|program|hospital|course|college|university|company|employer|centre|center|"
    "site|topic|placement|department|lab|paper|option|alternative|mentor|team|woman|women",
    "supervisor": "supervisor|lecturer|advisor|adviser|professor|teacher|faculty",
}
_NUMBERED = "id|no|nr|num|number|code|key"
_CHOICE = "choice|pref|preference|option|wish|pick|rank|ranking|priority|selection|bid"
_SEATS = "capacity|capacities|places|seats|slots|spots|positions|pos|vacancies|openings|quota|size|spaces|cap"

EMAIL = re.compile(r"(\w+ )?(e ?mail( address)?|user ?name|login)")
CODE = re.compile(rf"(roll|matric\w*|registration|exam) ?({_NUMBERED})?|id|code|key|uid|id number")
NAME = re.compile(r"(your |full |your full )?names?|title")
TIMESTAMP = re.compile(r"time ?stamp|(start|completion|last modified|submission) time|submitted( at| on)?|date")
CAPACITY = re.compile(
    rf"((max|maximum|total|available|upper|{NOUNS['firm']}|{NOUNS['supervisor']}) "
    rf")?((number|num|no|n)( of)? )?({_SEATS})( available)?"
    rf"|(max|maximum)( (number|num|no)( of)?)?( ({NOUNS['worker']})s?)?|limit|upper bound|intake|"
    r"n|kapazität|plätze|kapacita|capacité|plazas|vagas|posti"
)
LOWER_LIMIT = re.compile(r"(min|minimum|lower)\b.*")
QUOTA = re.compile(rf"quota|capacity|((max|maximum|number of|num|n) )({NOUNS['firm']}|place|seat)s")
LIST = re.compile(
    rf"((\w+ )?({_CHOICE})(s|es)|rol|rank order list|(\w+ )?list|ranked \w+|ranking|priorities|preference order)"
)
OWN_RANK = re.compile(rf"(({NOUNS['worker']}) )?({_CHOICE}|order|position)( (rank|order|number|no))?")
SCORE = re.compile(r"(?!penalty|demerit|negative|risk)(\w+ )?(score|points|rating|utility)")
MASTER_RANK = re.compile(rf"((merit|overall|class|exam|master|{NOUNS['firm']}) )?(rank|ranking)")
UNCLEAR_ORDER = re.compile(r"(\w+ )?priority")
GIVEN_NAME = re.compile(r"(\w+ )?(first|given|fore) ?names?")
FAMILY_NAME = re.compile(r"(\w+ )?(last|family|sur) ?names?")
SEATS_WORD = re.compile(rf".*\b({_SEATS})\b.*")
FOOTER = re.compile(r"(exported|generated|printed|created|downloaded|updated|source|notes?|page|end of)\b.* .*")
PLAIN_CAPACITY = re.compile(r"(?!.*\b(size|quota|limit|pos|n)$).*|.*\b(max|maximum|upper)\b.*")
PLAIN_RANK = re.compile(r".*\b(rank|ranking|order|position|choice|number|no)\b.*")
MERIT = re.compile(r".*\b(rank\w*|scores?|points?|marks?|grades?|c?gpa|merit|priority|lottery|average|percent\w*)\b.*")
_NOT_A_WISH = re.compile(
    r"\b(avoid\w*|exclu\w*|veto\w*|conflicts?|blocked|black ?list\w*|banned|reject\w*|dislike\w*|unacceptable|never|"
    r"(not|t) (want|like|wish|prefer|acceptable)\w*|current\w*|previous\w*|former|siblings?|assigned|allocated)\b"
)
DESCRIPTIVE = re.compile(
    r".*\b(year|age|class|form|semester|room|floor|(tele)?phone|mobile|tel|zip|post ?code|duration|progress|latitude|"
    r"longitude|birth|dob|unnamed|response)\b.*"
)
TOTAL = re.compile(r"(grand )?(totals?|sum|average|mean)")
STATUS = re.compile(r"finished|completed?|status|withdrawn|cancell?ed|eligible|active|valid")
TERMS = re.compile(r"terms?|contract")
COST = re.compile(r"costs?")
TAGS = re.compile(r"tags?")
CHOICE_WORD = re.compile(rf"\b({_CHOICE})(s|es)?\b")
_PREFIXED = re.compile(r"(reserve|cap|stage|tag)s?\s*:\s*(.+)", re.IGNORECASE | re.DOTALL)
_QUESTION_NUMBER = re.compile(
    r"(q(uestion)? ?\d+(\.\d+)?[\W_]+|\d+[.):]\s*(?=[^\W\d]|\d+(st|nd|rd|th)))(?=\w)", re.IGNORECASE
)
# A legend such as "1 = best", and the words that say which end 1 is.
_LEGEND = re.compile(r"(?<!question )\b(\d+)\s*(?:=|:|is\b|being\b|for\b|means\b|\()([^\d]{1,40})")
_BEST = re.compile(r"\b(best|highest|most|top|first|favou?rite|preferred)")
_WORST = re.compile(r"\b(least|lowest|worst|last|bottom|not)\b")
_KEEN = re.compile(r"\b(love|excellent|(very|extremely) (keen|interested|good|much|happy))")
_MAY_BE_ORDINAL = re.compile(rf"\d\s*(st|nd|rd|th)|{_CHOICE}|{'|'.join(_NUMBER_WORDS)}|[^\x00-\x7f]|[(\[]")
_BRACKETED = re.compile(r"(.*?)\s*\[(.+)\]", re.DOTALL)


def words(heading: str) -> str:
    """Lower-case words, whatever the separators: "numberOfPos" and "Number_of_pos" agree."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading[:300]))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def is_someone_elses(heading_words: str) -> bool:
    return re.match(rf"(parent|guardian|contact|mother|father|{NOUNS['supervisor']})", heading_words) is not None


def names_side(heading_words: str, side: str) -> bool:
    return re.fullmatch(rf"({NOUNS[side]})s?( ?({_NUMBERED}|name|title)s?)?", heading_words) is not None


def is_code(heading_words: str) -> bool:
    return re.search(rf"({_NUMBERED})s?$", heading_words) is not None or CODE.fullmatch(heading_words) is not None


def first_side(heading_words: str) -> str | None:
    """The side that a matrix's corner names first, as in "StudentID \\ ProjectID"."""
    found = [
        (match.start(), side)
        for side, nouns in NOUNS.items()
        if (match := re.search(rf"\b({nouns})(s|id)?\b", heading_words))
    ]
    return min(found)[1] if found else None


def numbered(heading: str) -> tuple[str, int] | None:
    """A heading's words without its number, and that number: "2nd choice" gives ("choice", 2)."""
    question, item = bracketed(heading) or ("", heading)
    tokens = re.findall(r"\d+(?:st|nd|rd|th)?|[^\W\d]+", words(re.sub(r"\(.*\)|(?<=\d)\.0$", "", item[:300])))
    numbers = [token for token in tokens if token in _NUMBER_WORDS or token[0].isdecimal()]
    if len(numbers) > 1 and (prefix := _QUESTION_NUMBER.match(item)) and (rest := numbered(item[prefix.end() :])):
        return rest
    if len(tokens) == 2 and tokens[0] == "top" and re.fullmatch(_CHOICE, tokens[1]):
        tokens[0] = "1"
    for index, token in enumerate(tokens):
        if token in _NUMBER_WORDS or (token[0].isdecimal() and len(token) < 9):
            stem = " ".join([words(question), *tokens[:index], *tokens[index + 1 :]]).strip()
            return stem, _NUMBER_WORDS.get(token) or int(token.rstrip("stndrh"))
    return None


def ordinal_value(cell: str) -> int | None:
    """The rank in a cell such as "2nd", "Second choice" or "Rank 2"."""
    found = numbered(cell) if _MAY_BE_ORDINAL.search(cell.casefold()) else None
    if found is None or not re.search(r"[^\W\d]", cell):
        return None
    return found[1] if not found[0] or CHOICE_WORD.fullmatch(found[0]) else None


def bracketed(heading: str) -> tuple[str, str] | None:
    """The question and the item of a form's grid column."""
    match = _BRACKETED.fullmatch(heading) if heading.endswith("]") and len(heading) < 2000 else None
    return (match[1], match[2].strip()) if match else None


def prefixed(heading: str) -> tuple[str, str] | None:
    """("reserve", "local") from "reserve:local"; likewise "cap" and "tag"."""
    match = _PREFIXED.fullmatch(heading)
    return (match[1].lower(), match[2]) if match else None


def asks_for_ranks(question: str) -> bool:
    """Whether a form's question says that 1 is the best."""
    text = question[:2000].casefold()
    high_is_best = re.search(
        r"\b([2-9]|\d\d)\W+(is |being |for )?(the |your )?(best|highest|most|top|favou?rite)", text
    )
    one_is_not = any(number == "1" and _WORST.search(meaning) for number, meaning in _LEGEND.findall(text))
    upwards = re.search(r"\b(least|worst|lowest)\b.{0,20}\bto\b.{0,10}\b(most|best|highest)\b", text)
    return bool(re.search(r"\b(rank|ranking|order)\b", words(question)) and not (high_is_best or one_is_not or upwards))


def has_strange_legend(question: str) -> bool:
    return any(
        number == "1" and not _BEST.search(meaning) for number, meaning in _LEGEND.findall(question[:2000].casefold())
    )


def is_no_wish(heading: str) -> bool:
    """A current school, or one to avoid. What stands in brackets is only an instruction."""
    own = words(re.sub(r"\(.*\)", "", heading[:300]))
    is_bottom = re.search(r"\b(least|worst)\b", own) and not re.search(r"\b(most|best|at least)\b", own)
    return bool(_NOT_A_WISH.search(own) or is_bottom)


def place_in_list(heading: str) -> int | None:
    """The number in a heading, in figures or in the words of several languages."""
    own = words(heading)
    spelled = (number for number, stems in enumerate(_OTHER_ORDINALS, 1) if re.search(rf"\b({stems})", own))
    return next(spelled, None) or (numbered(heading) or (None, None))[1]


def is_about_choices(heading: str) -> bool:
    """Whether a heading promises preferences or seats, so that its column cannot hold the rows' names."""
    return bool(
        any(pattern.fullmatch(words(heading)) for pattern in (CAPACITY, LIST, OWN_RANK, SCORE))
        or prefixed(heading)
        or (bracketed(heading) and not heading.startswith("["))
        or re.search(r"\b(choice|pref|preference)\b", (numbered(heading) or ("", 0))[0])
    )


def is_known(heading: str) -> bool:
    """Whether a cell reads as a heading, and not as data. "Project 3" is data."""
    own = words(heading)
    return bool(
        any(pattern.fullmatch(own) for pattern in (EMAIL, CODE, NAME, TIMESTAMP, TERMS, COST, TAGS))
        or any(names_side(own, side) for side in NOUNS)
        or is_about_choices(heading)
        or ("\\" in heading and first_side(own))
    )


def is_label(heading_words: str) -> bool:
    """A number that names or describes, and measures nothing."""
    return is_code(heading_words) or DESCRIPTIVE.fullmatch(heading_words) is not None


def praise(label: str) -> int:
    """1 for words such as "most keen", -1 for "least keen", and 0 where they do not say."""
    text = label.casefold()
    return -1 if _WORST.search(text) else 1 if _BEST.search(text) or _KEEN.search(text) else 0
