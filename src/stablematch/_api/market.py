"""The market, as users see it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

from numpy.typing import ArrayLike

from .._audit.choices import choice_on_names
from .._build import arrays
from .._build.dictionaries import from_dictionaries
from .._build.document import read_agents, read_document
from .._build.export import to_document
from .._build.projects import from_projects
from .._core.costs import with_costs
from .._core.draw import Draw
from .._core.errors import MarketError, quote
from .._core.model import Model, describe_market
from .._core.names import Name, Pair
from .._core.words import Words
from .._rules.rule import Rule


class Market:
    """Workers with ranked lists, and firms with choice functions. A market never changes once built.

    An agent is a list of names, best first; a rule; or a dict as in the market document. A nested
    list is a tie, broken by `ties` ("lottery", "per-firm" or "order") and `seed`. `tags` maps
    workers to their tags, and `costs` maps pairs to numbers.

    >>> Market({"ana": ["north", "south"], "bo": ["north"]}, {"north": ["bo", "ana"], "south": ["ana"]})
    <Market: 2 workers, 2 firms, 3 pairs>
    """

    def __init__(
        self,
        workers: Mapping[Any, Any],
        firms: Mapping[Any, Any],
        *,
        tags: Mapping[Any, Iterable[str]] | None = None,
        costs: object = None,
        together: Iterable[Mapping[str, Any]] | None = None,
        minimums: Mapping[Any, int] | None = None,
        ties: str = "lottery",
        seed: int = 0,
    ) -> None:
        self._draw = Draw(read_agents(workers, firms, tags, costs, together, minimums), ties, seed)

    @property
    def _model(self) -> Model:
        return self._draw.model

    @classmethod
    def _of(cls, draw: Draw) -> Self:
        market = cls.__new__(cls)
        market._draw = draw
        return market

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], *, ties: str = "lottery", seed: int = 0) -> Self:
        """From a market document."""
        return cls._of(Draw(read_document(document), ties, seed))

    @classmethod
    def from_pairs(
        cls,
        worker: ArrayLike,
        firm: ArrayLike,
        worker_rank: ArrayLike,
        firm_rank: ArrayLike,
        *,
        capacity: ArrayLike = 1,
        quota: ArrayLike = 1,
        tags: Mapping[str, ArrayLike] | None = None,
        rules: Rule | Mapping[int, Rule] | None = None,
        costs: object = None,
        ties: str = "lottery",
        seed: int = 0,
    ) -> Self:
        """From four integer arrays with a row for each acceptable pair. Ids count from 0.

        A low rank is better and equal ranks tie; only their order counts. `tags` maps a tag to one
        boolean for each worker. `rules` gives some firms, or all, a rule without prefs in place of
        their capacity. It is fastest with rows sorted by worker, then by rank.
        """
        model = arrays.from_pairs(worker, firm, worker_rank, firm_rank, capacity, quota)
        return cls._of(Draw(with_costs(arrays.add_rules(model, tags, rules), costs), ties, seed))

    @classmethod
    def from_ranks(
        cls,
        worker_ranks: ArrayLike,
        firm_ranks: ArrayLike,
        *,
        capacity: ArrayLike = 1,
        quota: ArrayLike = 1,
        tags: Mapping[str, ArrayLike] | None = None,
        rules: Rule | Mapping[int, Rule] | None = None,
        costs: object = None,
        ties: str = "lottery",
        seed: int = 0,
    ) -> Self:
        """From complete lists as two matrices: `[i, j]` is agent i's rank of j, from 1. See `from_pairs`."""
        model = arrays.from_ranks(worker_ranks, firm_ranks, capacity, quota)
        return cls._of(Draw(with_costs(arrays.add_rules(model, tags, rules), costs), ties, seed))

    @classmethod
    def from_projects(
        cls,
        students: Mapping[Any, Iterable[Any]],
        projects: Mapping[Any, Any],
        supervisors: Mapping[Any, Any],
        *,
        tags: Mapping[Any, Iterable[str]] | None = None,
        costs: object = None,
        ties: str = "lottery",
        seed: int = 0,
    ) -> Self:
        """Student-project allocation. Pairs come back as (student, supervisor, project).

        A student is a list of projects, a project is `(supervisor, capacity)` and perhaps a minimum, and a
        supervisor is `Ranking(students, capacity)`, or just a capacity if it ranks nobody.
        """
        return cls._of(Draw(from_projects(students, projects, supervisors, tags, costs), ties, seed))

    @classmethod
    def from_dictionaries(
        cls, *dictionaries: Mapping[Any, Any], ties: str = "lottery", seed: int = 0, **named: Any
    ) -> Self:
        """From the arguments of `create_from_dictionaries` in the `matching` package, by position or by name.

        Two are a marriage market, three are residents and hospitals, and five are student allocation.
        """
        return cls._of(Draw(from_dictionaries(dictionaries, named), ties, seed))

    def break_ties(self, ties: str = "lottery", seed: int = 0) -> Self:
        """The same market under another draw."""
        return self._of(Draw(self._model, ties, seed))

    def to_dict(self) -> dict[str, Any]:
        """The market document, with its ties unbroken."""
        return to_document(self._model)

    @property
    def workers(self) -> list[Name]:
        """Their names, in the order written."""
        return list(self._model.workers)

    @property
    def firms(self) -> list[Name]:
        """Their names, in the order written."""
        return list(self._model.firms)

    @property
    def pairs(self) -> list[Pair]:
        """The pairs that both sides list: the edges of the market."""
        return self._model.pairs(self._model.edges.all())

    @property
    def notices(self) -> list[str]:
        """What was understood, tolerated or left out in reading the market."""
        return list(self._model.origin.notices)

    @property
    def warnings(self) -> list[str]:
        """Doubts about the reading that could change the result, each with the option that settles it."""
        return list(self._model.origin.warnings)

    @property
    def ties(self) -> str:
        """How ties are broken: "lottery", "per-firm" or "order"; "best" in the market of such a result."""
        return self._draw.name

    @property
    def seed(self) -> int:
        """The seed of the lottery."""
        return self._draw.seed

    def choice_function(
        self, firm: Name | None = None, *, worker: Name | None = None
    ) -> Callable[[Iterable[Any]], frozenset[Any]]:
        """An agent's rule with its tags in place and its ties broken, as a function on partners' names."""
        if (firm is None) == (worker is None):
            raise MarketError("choice_function needs one agent. Give either a firm, or worker=NAME.")
        if worker is None:
            return choice_on_names(self._draw, 1, self._model.firms.number(firm))
        return choice_on_names(self._draw, 0, self._model.workers.number(worker))

    def __repr__(self) -> str:
        return f"<{describe_market(self._model)}>"

    def _repr_html_(self) -> str:
        from .._report.notebook import market_html

        return market_html(self._model)


def require_market(value: object) -> Market:
    if not isinstance(value, Market):
        raise MarketError(
            f"{quote(value)} is not a Market. Build one with Market(...), Market.from_dict(...) or read(path)."
        )
    return value


def draw_of(market: object) -> Draw:
    """The way in for the packages above."""
    return require_market(market)._draw


def market_of(draw: Draw) -> Market:
    return Market._of(draw)


def in_words(market: Market, words: object) -> Market:
    if words is None:
        return market
    draw = draw_of(market)
    return market_of(Draw(draw.model.with_origin(words=Words.of(words)), draw.method, draw.seed, draw.leads))
