"""What many lotteries give: each worker's chances, the spread of outcomes, and two policies compared."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._core.draw import Draw
from .._core.errors import LimitError, MarketError, counted, quote
from .._core.listings import ints
from .._core.mechanism_names import ALTERNATIVES, BEST
from .._core.model import Model
from .._core.names import Pair
from .._core.numbers import whole
from .draws import FIRST_CHOICES, PLACED, RANK_SUM, RANKED_PLACES, Job, Policy, Tally
from .runners import run_locally, run_on_dask

if TYPE_CHECKING:
    import polars

MOST_DRAWS = 1_000_000
MOST_PROCESSES = 1024
POLICIES = ("base", "compared")


def _spread(values: NDArray[Any]) -> dict[str, float | None]:
    values = values[~np.isnan(values)]
    if not len(values):
        return dict.fromkeys(("mean", "standard_error", "deviation", "min", "p5", "p95", "max"))
    deviation = float(values.std(ddof=1)) if len(values) > 1 else None
    low, p5, p95, high = np.quantile(values, [0, 0.05, 0.95, 1]).tolist()
    error = None if deviation is None else deviation / len(values) ** 0.5
    return {
        "mean": float(values.mean()),
        "standard_error": error,
        "deviation": deviation,
        "min": low,
        "p5": p5,
        "p95": p95,
        "max": high,
    }


class Simulation:
    """The outcome of `simulate`. Draw k is `solve(market, ties=ties, seed=seed + k)`, with the same options."""

    def __init__(self, models: list[Model], job: Job, tally: Tally) -> None:
        self._models, self._job, self._tally = models, job, tally
        self._by_draw = tally.in_order(tally.blocks)
        self.draws, self.ties, self.seed = len(self._by_draw), job.ties, job.seed
        if job.requests[0].mechanism == BEST:
            self.ties = BEST
        made = {"mechanism": job.requests[0].mechanism, "consent": job.requests[0].consent}
        self._mechanism = {key: own for key, own in made.items() if own and made["mechanism"] in ALTERNATIVES}

    def _pairs(self, policy: int) -> list[Pair]:
        return self._models[policy].pairs(self._models[policy].edges.all())

    def _chances(self, policy: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        chance = self._tally.pair_counts[policy] / self.draws
        return chance, np.sqrt(chance * (1 - chance) / self.draws)

    @property
    def chances(self) -> dict[Pair, float]:
        """For each pair of the market, the fraction of draws that matched it."""
        return dict(zip(self._pairs(0), self._chances(0)[0].tolist(), strict=True))

    @property
    def standard_errors(self) -> dict[Pair, float]:
        """Of each of the `chances`."""
        return dict(zip(self._pairs(0), self._chances(0)[1].tolist(), strict=True))

    @property
    def placed(self) -> list[int]:
        """The number of workers placed in each draw."""
        return [*self._by_draw[:, 0, 0, PLACED].tolist()]

    def _measures(self, policy: int, group: int) -> dict[str, NDArray[np.float64]]:
        own = self._by_draw[:, policy, group].astype(np.float64)
        mean_rank = own[:, RANK_SUM] / np.where(own[:, RANKED_PLACES] > 0, own[:, RANKED_PLACES], np.nan)
        return {"placed": own[:, PLACED], "first choices": own[:, FIRST_CHOICES], "mean rank": mean_rank}

    def _groups(self) -> Iterator[tuple[int, dict[str, Any]]]:
        for group, (tag, size) in enumerate(zip([None, *self._job.tags], self._job.group_sizes, strict=True)):
            yield group, {"tag": tag, "workers": size}

    def _summary_rows(self) -> list[dict[str, Any]]:
        rows = []
        changes = self._tally.in_order(self._tally.change_blocks).astype(np.float64)
        for group, about in self._groups():
            by_policy = {
                name: self._measures(policy, group) for policy, name in enumerate(POLICIES[: len(self._models)])
            }
            if len(by_policy) == 2:
                # Differences are taken draw by draw, so the luck that both policies share cancels.
                difference = {
                    measure: by_policy["compared"][measure] - base for measure, base in by_policy["base"].items()
                }
                by_policy["difference"] = difference | {
                    "better off": changes[:, group, 0],
                    "worse off": changes[:, group, 1],
                }
            rows += [
                {"policy": policy, **about, "measure": measure, **_spread(values)}
                for policy, own in by_policy.items()
                for measure, values in own.items()
            ]
        return rows

    def _rank_rows(self) -> list[dict[str, Any]]:
        rows = []
        for policy, name in enumerate(POLICIES[: len(self._models)]):
            for group, about in self._groups():
                for rank, (total, squares) in enumerate(self._tally.rank_sums[:, policy, group].T.tolist()):
                    if rank and total:
                        variance = (
                            (squares * self.draws - total**2) / (self.draws * (self.draws - 1))
                            if self.draws > 1
                            else None
                        )
                        rows.append(
                            {
                                "policy": name,
                                "tag": about["tag"],
                                "rank": rank,
                                "mean": total / self.draws,
                                "deviation": None if variance is None else variance**0.5,
                            }
                        )
        return rows

    def to_dict(self) -> dict[str, Any]:
        """Everything, as `--format json` gives it. A tag of None means all workers."""
        chances = [
            {"policy": name, "pair": pair, "chance": chance, "standard_error": error}
            for policy, name in enumerate(POLICIES[: len(self._models)])
            for pair, chance, error in zip(
                self._pairs(policy), *(values.tolist() for values in self._chances(policy)), strict=True
            )
        ]
        return {
            "draws": self.draws,
            "ties": self.ties,
            "seed": self.seed,
            **self._mechanism,
            "summary": self._summary_rows(),
            "ranks": self._rank_rows(),
            "placed": self.placed,
            "chances": chances,
        }

    def to_frames(self) -> dict[str, "polars.DataFrame"]:
        """The tables "chances", "summary", "ranks" and "draws", as Polars frames."""
        import polars as pl

        from .._io.results import pair_frame

        chances, draws = [], []
        for policy, (name, model) in enumerate(zip(POLICIES, self._models, strict=False)):
            chance, error = self._chances(policy)
            chances.append(pair_frame(model).with_columns(chance=chance, standard_error=error, policy=pl.lit(name)))
            about = {"draw": np.arange(self.draws), "seed": [str(self.seed + draw) for draw in range(self.draws)]}
            draws.append(
                pl.DataFrame(about | self._measures(policy, 0))
                .fill_nan(None)
                .with_columns(
                    ties=pl.lit(self.ties),
                    policy=pl.lit(name),
                    **{key: pl.lit(own) for key, own in self._mechanism.items()},
                )
            )
        return {
            "chances": pl.concat(chances, how="diagonal"),
            "summary": pl.DataFrame(self._summary_rows(), infer_schema_length=None),
            "ranks": pl.DataFrame(self._rank_rows(), infer_schema_length=None),
            "draws": pl.concat(draws),
        }

    def __repr__(self) -> str:
        return f"<Simulation: {counted(self.draws, 'draw')}, {np.mean(self.placed):,.1f} placed on average>"


def _counterparts(model: Model, other: Model) -> Any:
    first, second = model.workers, other.workers
    for one, another in ((first, second), (second, first)):
        for name in one:
            if another.find(name) is None:
                raise MarketError(
                    f"worker {quote(name)} is in only one of the two markets. Compare policies for the same workers."
                )
    return ints([second.find(name) for name in first])


def spread_rows(simulation: Simulation) -> list[dict[str, Any]]:
    """The summary alone, without the cost of naming every pair."""
    return simulation._summary_rows()


def run_draws(
    first: Draw, policies: list[Policy], draws: int, processes: int | None, client: Any, scheduler: str | None
) -> Simulation:
    if whole(draws, "the number of draws", 1) > MOST_DRAWS:
        raise LimitError(f"{quote(draws)} draws are past the limit of {MOST_DRAWS:,}. Ask for fewer.")
    if first.method == "order":
        raise MarketError("ties in the order written leave nothing to draw. Use --ties lottery or --ties per-firm.")
    if processes is not None and whole(processes, "the number of processes", 1) > MOST_PROCESSES:
        raise LimitError(f"{quote(processes)} processes are past the limit of {MOST_PROCESSES:,}. Use a Dask cluster.")
    if (client is not None) + (scheduler is not None) + (processes is not None) > 1:
        raise MarketError("processes, client and scheduler each say where to run. Give only one.")
    Draw(first.model, first.method, first.seed + int(draws) - 1)  # the last seed must be valid too
    models = [policy.model for policy in policies]
    if any(model.groups for model in models):
        raise MarketError(
            "simulate is not supported for people who go together, as a draw may have no stable matching. "
            "Use solve with several seeds."
        )
    job = Job(policies, first.method, first.seed, _counterparts(*models) if len(models) > 1 else None)
    if client is None and scheduler is None:
        return Simulation(models, job, run_locally(job, int(draws), None if processes is None else int(processes)))
    return Simulation(models, job, run_on_dask(job, int(draws), client, scheduler))
