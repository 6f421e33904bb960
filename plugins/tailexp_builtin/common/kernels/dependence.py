"""Kendall's tau, the likelihood of DCC, and the tail of a sum of two independent losses.

tau_b = (concordant - discordant pairs) / sqrt(pairs not tied in x * pairs not tied in y).
DCC: Q' = (1 - a - b) Qbar + a z z^T + b Q, and a period adds log det R + z^T R^-1 z, for R = Q scaled to unit diagonal.
P(X + Y > s) = E[S_Y(s - X); X <= c] + E[min(S_X(s - Y), P(X > c))], for any c.
"""

import math

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.kernels.compiler import kernel


@kernel
def concordance(ranks: Indices, orders: Indices) -> Array:
    """Concordant less discordant pairs of periods, for every two rows of `ranks`: shape (d, d).

    Ranks start at 1 and are equal for ties; `orders` sorts each row. A Fenwick tree counts the earlier y below each.
    """
    d, n = ranks.shape
    sums, tree, seen = np.zeros((d, d)), np.zeros(n + 1, np.int32), np.zeros(n + 1, np.int32)
    for i in range(d):
        x, order = ranks[i], orders[i]
        for j in range(i + 1):
            y, total, entered = ranks[j], 0, 0
            tree[:], seen[:] = 0, 0
            for t in range(n):
                if x[order[t]] != x[order[entered]]:  # Periods tied in x are not compared with each other.
                    for earlier in range(entered, t):
                        node = y[order[earlier]]
                        seen[node] += 1
                        while node <= n:
                            tree[node] += 1
                            node += node & -node
                    entered = t
                below, node = 0, y[order[t]] - 1
                while node > 0:
                    below += tree[node]
                    node -= node & -node
                total += 2 * below + seen[y[order[t]]] - entered
            sums[i, j] = sums[j, i] = total
    return sums


@kernel
def dcc_deviance(z: Array, target: Array, a: float, b: float) -> float:
    """Twice the negative Gaussian log-likelihood of z, of shape (n, d), up to a constant; inf if a Q is singular."""
    n, d = z.shape
    q, root, solved, total = target.copy(), np.zeros((d, d)), np.zeros(d), 0.0
    for t in range(n):
        determinant = 1.0
        for i in range(d):  # Cholesky's factor of Q, row by row.
            rest, pivot = z[t, i] * math.sqrt(q[i, i]), q[i, i]
            for j in range(i):
                value = q[i, j]
                for k in range(j):
                    value -= root[i, k] * root[j, k]
                root[i, j] = value / root[j, j]
                pivot -= root[i, j] ** 2
                rest -= root[i, j] * solved[j]
            if not pivot > 0:
                return math.inf
            root[i, i] = math.sqrt(pivot)
            solved[i] = rest / root[i, i]
            determinant *= pivot / q[i, i]
            total += solved[i] ** 2
        total += math.log(determinant)
        for i in range(d):
            for j in range(i + 1):
                q[i, j] = (1 - a - b) * target[i, j] + a * z[t, i] * z[t, j] + b * q[i, j]
    return total


@kernel
def dcc_neighbours(z: Array, a: float, b: float) -> Array:
    """The correlation of each column of z with the next, as known the period before: shape (n, d - 1)."""
    n, d = z.shape
    own_target, cross_target = (z * z).sum(axis=0) / n, (z[:, 1:] * z[:, :-1]).sum(axis=0) / n
    own, cross, rho = own_target.copy(), cross_target.copy(), np.empty((n, d - 1))
    for t in range(n):
        for i in range(d - 1):
            rho[t, i] = cross[i] / math.sqrt(own[i] * own[i + 1])
            cross[i] = (1 - a - b) * cross_target[i] + a * z[t, i] * z[t, i + 1] + b * cross[i]
        for i in range(d):
            own[i] = (1 - a - b) * own_target[i] + a * z[t, i] ** 2 + b * own[i]
    return rho


@kernel
def _log_survival(table: Array, log_tails: Array, x: float, node: int) -> tuple[float, int]:
    """By interpolation in the table, searching down from `node`; and the node to search from for a smaller x."""
    while node >= 0 and table[node] > x:
        node -= 1
    if node < 0:
        return 0.0, node
    if node == len(table) - 1:
        return -math.inf, node
    share = (x - table[node]) / (table[node + 1] - table[node])
    return log_tails[node] + share * (log_tails[node + 1] - log_tails[node]), node


@kernel
def sum_survival(x: Array, y: Array, targets: Array, log_tails: Array, beyond: Array, first: int) -> Array:
    """P(X + Y > s) for each s of `targets`, from both laws' quantiles at the tail probabilities exp(`log_tails`).

    Node i stands for a cell, above which lies the probability `beyond[i]`. Nodes below `first` count as that one.
    The cut c is where both quantiles add up to s, which leaves two smooth integrands.
    """
    last, together, chances = len(x) - 1, x + y, np.empty(len(targets))
    for index, s in enumerate(targets):
        cut, total, node, above = min(max(np.searchsorted(together, s), first), last), 0.0, last, 1.0
        for i in range(first, cut + 1):
            log_chance, node = _log_survival(y, log_tails, s - x[i], node)
            total += (above - beyond[i]) * math.exp(log_chance)
            above = beyond[i]
        node, above = last, 1.0
        for i in range(first, last + 1):
            log_chance, node = _log_survival(x, log_tails, s - y[i], node)
            chance = math.exp(log_chance)
            if chance >= beyond[cut]:
                break
            total += (above - beyond[i]) * chance
            above = beyond[i]
        chances[index] = total + above * beyond[cut]
    return chances
