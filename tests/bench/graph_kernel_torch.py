"""The loss of fit_graph_kernel, for L3Net filters, in plain PyTorch.

It reads the parameters and the graph from a fit's tables, as docs/architecture.md lays them out.
"""

import json

import numpy as np
import torch
from torch.nn.functional import softplus

WIDTH, TIME_CELLS, KNEE, CLEARANCE, WALL = 32, 64, 0.01, 0.1, 100
NETWORK = [WIDTH, WIDTH, WIDTH * WIDTH, WIDTH, WIDTH, 1]


def column(model, table, name):
    return np.array(model._tables[table][name])


def network(parameters, x):
    slope, offset, middle, bias, out, constant = parameters
    first = softplus(4 * (2 * x[:, None] - 1) * slope + offset)
    return softplus(first @ middle.view(WIDTH, WIDTH) / 4 + bias) @ out / 8 + constant


def locate(table, share):
    """Returns the cell of each place on a table that covers [0, 1], and how far along it is."""
    x = share.clamp(0, 1) * (len(table) - 1)
    cell = x.long().clamp(max=len(table) - 2)
    return cell, x - cell


def take(table, index):
    """This is several times faster than table[index], above all backwards."""
    return table.index_select(0, index.flatten()).view(*index.shape, *table.shape[1:])


def interpolate(table, share):
    cell, along = locate(table, share)
    return take(table, cell) + along * take(table.diff(), cell)


def log(x, least):
    """The logarithm, continued below least by its tangent."""
    return torch.log(x.clamp(min=least)) + (x / least - 1).clamp(max=0)


def filter_entries(model, nodes, rank):
    """Returns, for each number of hops, its pairs in the order of their parameters."""
    neighbours = [[] for _ in range(nodes)]
    for u, v in zip(
        column(model, "graph", "source"), column(model, "graph", "target"), strict=True
    ):
        neighbours[u].append(v)
    entries = [[] for _ in range(rank)]
    for u in range(nodes):
        seen, frontier = {u}, [u]
        for pairs in entries:
            pairs += [u * nodes + v for v in frontier]
            reached = dict.fromkeys(w for v in frontier for w in neighbours[v])
            frontier = [w for w in reached if w not in seen]
            seen.update(frontier)
    return [torch.tensor(pairs) for pairs in entries]


class Twin:
    """One temporal term and a learned baseline, on sequences that all run from 0 to end.

    A batch is padded to its longest sequence, and has a masked matrix of lags. With listed, the
    pairs within tau_max are instead found once, before training.
    """

    def __init__(self, model, events, end, loss, penalty, dtype, listed):
        spec = json.loads(model._spec)
        state, tau = spec["training"], spec["tau_max"]
        self.loss, self.penalty, self.listed = loss, penalty, listed
        self.barrier, self.bound, self.end = state["barrier"], state["bound"], end / tau
        self.rates = torch.tensor(column(model, "nodes", "typical"), dtype=dtype)
        self.entries = filter_entries(model, len(self.rates), state["graph_rank"])
        sizes = [len(self.entries), 1, len(self.rates), sum(map(len, self.entries)), *NETWORK * 2]
        values = torch.tensor(column(model, "training", "value"), dtype=dtype)
        self.parameters = [part.clone().requires_grad_() for part in values.split(sizes)]
        knots = len(column(model, "lag_basis", "value"))
        self.lags = torch.linspace(0, 1, knots, dtype=dtype).sqrt()
        self.moments = torch.linspace(0, 1, TIME_CELLS + 1, dtype=dtype)
        self.step = 1 / 8 if loss == "likelihood" else 1 / 16
        self.grid = torch.arange(self.step / 2, self.end, self.step, dtype=dtype)
        cuts = np.flatnonzero(np.diff(events["seq"])) + 1
        times = [torch.tensor(t / tau, dtype=dtype) for t in np.split(events["t"], cuts)]
        nodes = [torch.tensor(v, dtype=torch.long) for v in np.split(events["node"], cuts)]
        self.sequences = [self.prepare(t, v) for t, v in zip(times, nodes, strict=True)]
        self.events = len(events["t"])
        slow, filters = self.parameters[:3] + self.parameters[4:], self.parameters[3:4]
        self.adam = torch.optim.Adam([{"params": slow}, {"params": filters, "lr": 0.05}], lr=0.01)

    def prepare(self, t, v):
        if not self.listed:
            return t, v
        lags = [at[:, None] - t for at in (t, self.grid)]
        return t, v, *(((lag > 0) & (lag <= 1)).nonzero() for lag in lags)

    def padded(self, batch, phi, psi, weights):
        """Returns the events' times, nodes, psi and excitation, and the excitation on the grid."""
        t, v = (
            torch.nn.utils.rnn.pad_sequence(x, batch_first=True) for x in zip(*batch, strict=True)
        )
        real = torch.arange(t.shape[1]) < torch.tensor([len(s[0]) for s in batch])[:, None]
        heights = interpolate(psi, t / self.end) * real
        sent = heights[..., None] * take(weights, v)

        def excitation(at):
            lag = at[..., None] - t[:, None, :]
            return (interpolate(phi, lag) * ((lag > 0) & (lag <= 1))) @ sent

        own = excitation(t).gather(2, v[..., None])[..., 0]
        return t[real], v[real], heights[real], own[real], excitation(self.grid)

    def from_lists(self, batch, phi, psi, weights):
        t, v = (torch.cat([s[k] for s in batch]) for k in (0, 1))
        firsts, points = np.cumsum([0] + [len(s[0]) for s in batch]), len(self.grid)
        i, j = torch.cat([s[2] + first for s, first in zip(batch, firsts, strict=False)]).T
        heights = interpolate(psi, t / self.end)
        terms = take(heights, j) * interpolate(phi, take(t, i) - take(t, j))
        terms = terms * take(weights.flatten(), take(v, j) * len(weights) + take(v, i))
        own = torch.zeros_like(t).index_add(0, i, terms)
        shifts = torch.tensor([[b * points, firsts[b]] for b in range(len(batch))])
        g, j = torch.cat([s[3] + shift for s, shift in zip(batch, shifts, strict=True)]).T
        terms = take(heights, j) * interpolate(phi, take(self.grid, g % points) - take(t, j))
        traces = t.new_zeros(len(batch) * points * len(weights))
        traces = traces.index_add(0, g * len(weights) + take(v, j), terms)
        return t, v, heights, own, traces.view(len(batch), points, -1) @ weights

    def evaluate(self, batch):
        """Returns the loss for each event, and the lowest intensity."""
        alpha, common, own, filters = self.parameters[:4]
        nodes, typical = len(self.rates), self.rates.mean()
        baseline = self.rates / 2 * torch.exp(common + own)
        phi = network(self.parameters[4:10], self.lags)
        psi = network(self.parameters[10:], self.moments)
        scales = torch.cat(
            [(a * nodes / len(e)).expand(len(e)) for a, e in zip(alpha, self.entries, strict=True)]
        )
        weights = alpha.new_zeros(nodes * nodes).index_add(
            0, torch.cat(self.entries), scales * (1 + filters)
        )
        weights = weights.view(nodes, nodes)
        excite = self.from_lists if self.listed else self.padded
        t, v, heights, at_events, on_grid = excite(batch, phi, psi, weights)
        at_events, on_grid = at_events + take(baseline, v), on_grid + baseline
        negative = self.step * (-on_grid).relu().sum()
        if self.loss == "likelihood":
            cell, along = locate(phi, self.end - t)
            areas = torch.cat([phi.new_zeros(1), torch.cumulative_trapezoid(phi)])
            area = take(areas, cell) + along * (
                take(phi, cell) + along / 2 * take(phi.diff(), cell)
            )
            fit = (heights * take(weights.sum(1), v) * area).sum() / (len(phi) - 1)
            fit = fit + baseline.sum() * self.end * len(batch) + negative
            fit = fit - log(at_events, KNEE * self.rates[v]).sum()
        else:
            fit = (self.step * on_grid.square().sum() - 2 * at_events.sum()) / typical
        ridge = self.penalty / 2 * (own.square().sum() + filters.square().sum())
        loss = ((fit + WALL * negative) * len(self.sequences) / len(batch) + ridge) / self.events
        return loss - self.barrier * log(
            on_grid - self.bound, KNEE * typical
        ).mean(), on_grid.min().item()

    def gradient(self):
        loss, _ = self.evaluate(self.sequences)
        return loss.item(), torch.cat(torch.autograd.grad(loss, self.parameters)).numpy()

    def epoch(self, batch_size):
        lowest, losses = np.inf, []
        for rows in torch.randperm(len(self.sequences)).split(batch_size):
            self.adam.zero_grad()
            loss, least = self.evaluate([self.sequences[row] for row in rows.tolist()])
            loss.backward()
            self.adam.step()
            lowest = min(lowest, least)
            losses.append(loss.item())
        self.barrier = max(self.barrier / 1.3, 1e-4)
        self.bound = min(lowest - CLEARANCE * self.rates.mean().item(), 0)
        return np.mean(losses)
