"""What the user calls the two sides, and our sentences put into those words."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .errors import MarketError, quote

_IRREGULAR = {"person": "people", "child": "children", "man": "men", "woman": "women", "staff": "staff"}
_WORD = re.compile(r"[^\W\d_][\w' -]{0,39}")
_OURS = re.compile("worker|firm", re.IGNORECASE)
# Quoted names, flags with their values, objectives' names and files stay as they are.
_LITERAL = (
    r'"(?:[^"\\]|\\.)*"|--(?:objective|column|layout|headings|ignore) \S+|--[\w-]+|'
    r"[Oo]bjective:? (?:workers|firms)|workers(?=, min-cost)"
)
_NOUN = r"(?P<article>\b[Aa]n? )?(?<![\w/\\.#-])(?P<noun>[Ww]orker|[Ff]irm)(?P<plural>s'?)?(?![\w/\\=-]|[.:]\w)"


def _plural(word: str) -> str:
    start, _, last = word.rpartition(" ")
    if last in _IRREGULAR:
        return f"{start} {_IRREGULAR[last]}".lstrip()
    if re.search("[^aeiou]y$", word):
        return f"{word[:-1]}ies"
    return word + ("es" if word.endswith(("s", "x", "ch", "sh")) else "s")


class Words(NamedTuple):
    worker: str = "worker"
    workers: str = "workers"
    firm: str = "firm"
    firms: str = "firms"

    @classmethod
    def of(cls, given: object) -> "Words":
        """From "pupil,school", or a pair of words. A plural may follow its word, as in "child/children"."""
        parts = given.split(",") if isinstance(given, str) else list(given) if isinstance(given, list | tuple) else []
        forms = [[form.strip() for form in part.split("/")] for part in parts if isinstance(part, str)]
        if not len(parts) == len(forms) == 2 or not all(
            len(own) <= 2 and all(map(_WORD.fullmatch, own)) for own in forms
        ):
            raise MarketError(
                f"--words is {quote(given)}. Give two short words, such as pupil,school; "
                "for a plural of your own, write as in child/children."
            )
        return cls(*(form for own in forms for form in (own[0], own[1] if own[1:] else _plural(own[0]))))

    def __str__(self) -> str:
        """As `of` reads it."""
        sides = (self[:2], self[2:])
        return ",".join(one if many == _plural(one) else f"{one}/{many}" for one, many in sides)


class Voice:
    """Call it on one of our sentences. The `names` in it are left alone."""

    def __init__(self, words: Words, names: Iterable[object] = ()) -> None:
        self.words = words
        alike = [] if words == Words() else {str(name) for name in names if _OURS.search(str(name))}
        # Names that differ only in their numbers share a pattern, which keeps the whole short.
        patterns = {re.sub(r"\d+", r"\\d+", re.escape(name)) + r"(?!\w)" for name in alike}
        kept = "|".join([*sorted(patterns, key=len, reverse=True), _LITERAL])
        self._pattern = re.compile(rf"(?:\b[Aa]n? )?(?:{kept})|{_NOUN}")

    def _replacement(self, found: re.Match[str]) -> str:
        if not (noun := found["noun"]):
            return found[0]
        word: str = getattr(self.words, noun.lower() + "s" * bool(found["plural"]))
        word = word[0].upper() + word[1:] if noun[0].isupper() else word
        if found["plural"] == "s'":
            word += "'" if word.endswith("s") else "'s"
        is_vowel = re.match("(?!uni|use|eu)[aeiou]", word, re.IGNORECASE)
        return (found["article"][0] + "n" * bool(is_vowel) + " " if found["article"] else "") + word

    def __call__(self, text: str) -> str:
        return text if self.words == Words() else self._pattern.sub(self._replacement, text)
