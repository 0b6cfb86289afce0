"""The most places, and then the least sum of ranks or of costs, whatever the priorities."""

from dataclasses import replace

import numpy as np

from .. import _progress
from .._audit.choices import firm_choice
from .._core.costs import scaled
from .._core.draw import Draw
from .._core.errors import MarketError
from .._core.listings import ints
from .._core.mechanism_names import RANK_OPTIMAL
from .._core.model import Model
from .._core.outcome import Outcome
from .._engine.graph import group_by
from .._engine.instance import IntArray
from .._lattice.choosing import valued
from .._lattice.objectives import Cost, RankSum
from .._lattice.request import Request
from .._lattice.space import Space
from .._search.canonical import Canonical
from .._search.flows import FlowGraph, largest_flow, lexicographic_flow, pool_graph
from .._search.pools import Pools, pools_of
from .best_ties import goals_across_sizes
from .support import refuse, require_plain_request


def _senders(model: Model, pools: Pools) -> tuple[IntArray, IntArray]:
    """Who sends flow along each arc, and how much each may send. With periods, a worker sends one for each."""
    workers = model.edges.worker[pools.arc_edge]
    if not model.has_periods or model.edges.terms is None:
        return workers, model.quota
    quotas = [stage.selector.capacity for worker in range(len(model.workers)) for stage in model.worker_stages[worker]]
    return ints(workers * len(model.terms) + model.edges.terms[pools.arc_edge]), ints(quotas)


def _graph(model: Model, pools: Pools) -> FlowGraph:
    senders, quotas = _senders(model, pools)
    graph = pool_graph(
        pools, senders, pools.arc_pool, ints(np.minimum(quotas, np.bincount(senders, minlength=len(quotas))))
    )
    if quotas.max(initial=0) <= 1 or len(np.unique(pools.arc_edge)) == len(pools.arc_edge):
        return graph
    # An edge with several ways in may use only one, so they get a node of their own.
    edges, first, node = np.unique(pools.arc_edge, return_index=True, return_inverse=True)
    tails = np.concatenate([node + len(graph.supply), graph.tails[len(node) :], graph.tails[first]])
    heads = np.concatenate([graph.heads, np.arange(len(edges)) + len(graph.supply)])
    ones = np.ones(len(edges), np.int64)
    return FlowGraph(ints(tails), ints(heads), np.append(graph.capacity, ones), np.append(graph.supply, ones * 0))


def _require_supported(model: Model, request: Request) -> None:
    require_plain_request(model, request, has_objective=True)
    for firm, stages in model.stages.items():
        if not all(stage.selector.is_ranked for stage in stages):
            subject = f"a table of subsets or a rule written in Python, as at {model.firms.describe(firm)}"
            refuse(request, subject, "stable or eadam")
    for worker in () if model.has_periods else model.worker_stages:
        refuse(request, f"a worker with stages, such as {model.workers.describe(worker)}")


def _require_kept(outcome: Outcome, request: Request) -> None:
    """Stages seat people by priority, which can leave no seat for someone who would fit if it were ignored."""
    model = outcome.model
    start, order = group_by(model.edges.firm[outcome.edges], len(model.firms))
    for firm in (firm for firm, stages in model.stages.items() if len(stages) > 1 and not model.has_periods):
        members = outcome.edges[order[start[firm] : start[firm + 1]]]
        if len(firm_choice(outcome.draw, firm, members)(members.tolist())) < len(members):
            subject = f"stages in which priorities decide who fits, as at {model.firms.describe(firm)}"
            refuse(request, subject, "stable or eadam")


def rank_optimal(draw: Draw, request: Request, space: Space | None) -> Outcome:
    _require_supported(draw.model, request)
    goals = goals_across_sizes(draw.model, request)
    for goal in (goal for goal in goals if not isinstance(goal, RankSum | Cost)):
        raise MarketError(
            f"the objective {goal.name} is not supported with --mechanism rank-optimal. "
            "Use workers, min-cost or max-cost."
        )
    canonical = Canonical(draw)  # so that the lottery, and not the order of rows, picks among equal optima
    model, own_goals = canonical.draw.model, list(map(canonical.goal, goals))
    unranked = replace(model.priorities, key=np.sign(model.priorities.key), written=None)  # which spares ranking them
    pools, edges, is_exact = pools_of(replace(model, priorities=unranked)), ints(), True
    if size := largest_flow(graph := _graph(model, pools)):
        levels = [scaled(costs(pools.arc_edge))[0] for goal in own_goals for costs in goal.sums(pools.arc_edge)]
        is_used, is_exact = lexicographic_flow(graph, size, levels, lambda: _progress.note("finding the best flow"))
        edges = np.sort(canonical.old_edge[pools.arc_edge[is_used]])
    outcome = replace(valued(draw, goals, edges), mechanism=RANK_OPTIMAL, optimal=is_exact)
    _require_kept(outcome, request)
    return outcome
