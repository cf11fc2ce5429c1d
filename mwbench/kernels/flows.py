"""Multiplicative weights on flows: shortest paths, and moving a commodity towards them.

A graph is in CSR form, and `edges` gives each arc's edge. A flow has one entry per edge, positive from the
lower vertex to the higher. A commodity's `demand` is what must flow into each vertex, net.
"""

import numpy as np

from mwbench.kernels.csr import matvec
from mwbench.kernels.jit import inlined, kernel, vector_kernel

# exp(x) is taken as 1 + x / 2**SQUARINGS, squared this many times. Unlike exp, that vectorises.
SQUARINGS = 6
# What an empty edge pays of the base price.
EMPTY_PRICE = 0.25
MAX_HALVINGS = 8
# Within a cell, conjugate gradients stop at this share of the squared residual, or after this many steps.
CELL_RESIDUAL, CELL_STEPS = 1e-4, 100


@kernel
def settle(
    starts: np.ndarray,
    neighbours: np.ndarray,
    edges: np.ndarray,
    lengths: np.ndarray,
    root: int,
    distances: np.ndarray,
    parents: np.ndarray,
    order: np.ndarray,
) -> int:
    """Dijkstra's search for the vertices that are nearer to `root` than `distances` says.

    They go into `order`, nearest first, and their number is returned. `parents` gets their predecessors.
    """
    keys, heap = np.empty(len(neighbours) + 2), np.empty(len(neighbours) + 2, np.uint32)
    keys[0], heap[0], distances[root] = 0.0, root, 0.0
    size, count = 1, 0
    while size:
        distance, vertex = keys[0], heap[0]
        size -= 1
        key, last, place = keys[size], heap[size], 0
        keys[size] = np.inf
        # The hole sinks to a leaf with no branch that is hard to predict, and the last key rises from there.
        while 2 * place + 1 < size:
            child = 2 * place + 1
            child += keys[np.uint64(child + 1)] < keys[np.uint64(child)]
            keys[np.uint64(place)], heap[np.uint64(place)] = keys[np.uint64(child)], heap[np.uint64(child)]
            place = child
        _rise(keys, heap, place, key, last)
        if distance > distances[vertex]:
            continue
        order[count] = vertex
        count += 1
        for arc in range(starts[vertex], starts[vertex + 1]):
            neighbour, reach = neighbours[arc], distance + lengths[edges[arc]]
            if reach < distances[neighbour]:
                distances[neighbour], parents[neighbour] = reach, vertex
                _rise(keys, heap, size, reach, neighbour)
                size += 1
    return count


@inlined
def _rise(keys: np.ndarray, heap: np.ndarray, place: int, key: float, vertex: int) -> None:
    while place:
        above = (place - 1) >> 1
        if keys[np.uint64(above)] <= key:
            break
        keys[np.uint64(place)], heap[np.uint64(place)] = keys[np.uint64(above)], heap[np.uint64(above)]
        place = above
    keys[np.uint64(place)], heap[np.uint64(place)] = key, vertex


@vector_kernel
def gather(
    starts: np.ndarray,
    neighbours: np.ndarray,
    edges: np.ndarray,
    capacities: np.ndarray,
    lengths: np.ndarray,
    distances: np.ndarray,
    parents: np.ndarray,
    order: np.ndarray,
    is_near: np.ndarray,
    detour: float,
    demand: np.ndarray,
    flow: np.ndarray,
) -> None:
    """Serve the far vertices along nearly shortest paths, and add their demand to that of the near ones.

    A vertex draws on every nearer neighbour whose edge wastes less than the share `detour` of its length.
    One tree would put most of the flow on a few trunks.
    """
    flow[:] = 0.0
    shares, arcs = np.empty(len(order)), np.empty(len(order), np.uint32)
    for place in range(len(order) - 1, -1, -1):
        vertex = order[place]
        if is_near[vertex]:
            continue
        count, total = 0, 0.0
        for arc in range(starts[vertex], starts[vertex + 1]):
            neighbour, edge = neighbours[arc], edges[arc]
            share = (distances[vertex] - distances[neighbour]) / lengths[edge] - (1.0 - detour)
            share = capacities[edge] * (
                detour if neighbour == parents[vertex] else min(max(share, 0.0), detour)
            )
            shares[count], arcs[count] = share, arc
            count += share > 0.0
            total += share
        rate = demand[vertex] / total
        for index in range(count):
            arc, amount = arcs[index], rate * shares[index]
            demand[neighbours[arc]] += amount
            flow[edges[arc]] = amount if neighbours[arc] < vertex else -amount


@kernel
def level(
    starts: np.ndarray,
    neighbours: np.ndarray,
    edges: np.ndarray,
    capacities: np.ndarray,
    lengths: np.ndarray,
    members: np.ndarray,
    bounds: np.ndarray,
    spills: bool,
    demand: np.ndarray,
    flow: np.ndarray,
) -> None:
    """Add to `flow` an electrical flow for the demand in each cell, members[bounds[k] : bounds[k + 1]].

    Each member must touch an earlier one. If the flow `spills`, it may pass through the cell's neighbours.
    """
    n = len(demand)
    places, region = np.full(n, -1, np.int32), np.empty(n, np.uint32)
    rows, columns = np.zeros(n + 1, np.uint32), np.empty(len(neighbours), np.uint32)
    links, conductances = np.empty(len(neighbours), np.uint32), np.empty(len(neighbours))
    for cell in range(len(bounds) - 1):
        own = size = bounds[cell + 1] - bounds[cell]
        if own == 1:
            continue
        for row in range(own):
            region[row] = members[bounds[cell] + row]
            places[region[row]] = row
        row = count = 0
        while row < size:
            for arc in range(starts[region[row]], starts[region[row] + 1]):
                neighbour, edge = neighbours[arc], edges[arc]
                if places[neighbour] < 0 and spills and row < own:
                    places[neighbour], region[size] = size, neighbour
                    size += 1
                if places[neighbour] >= 0:
                    columns[count], links[count] = places[neighbour], edge
                    conductances[count] = capacities[edge] / lengths[edge]
                    count += 1
            row += 1
            rows[row] = count
        wanted = np.zeros(size)
        for row in range(own):
            wanted[row] = demand[region[row]]
        potentials = _potentials(rows, columns, conductances, wanted)
        # What the potentials leave unserved is passed on to an earlier member.
        for row in range(size - 1, 0, -1):
            widest = -1
            for arc in range(np.int64(rows[row]), np.int64(rows[row + 1])):
                other = columns[arc]
                if other < row:
                    inflow = conductances[arc] * (potentials[row] - potentials[other])
                    wanted[row] -= inflow
                    wanted[other] += inflow
                    flow[links[arc]] += inflow if region[other] < region[row] else -inflow
                    if widest < 0 or conductances[arc] > conductances[widest]:
                        widest = arc
            other = columns[widest]
            wanted[other] += wanted[row]
            flow[links[widest]] += wanted[row] if region[other] < region[row] else -wanted[row]
        for row in range(size):
            places[region[row]] = -1


@vector_kernel
def _potentials(
    starts: np.ndarray, columns: np.ndarray, conductances: np.ndarray, demand: np.ndarray
) -> np.ndarray:
    """Roughly solve the Laplacian system, by conjugate gradients."""
    size = len(demand)
    degrees, potentials, direction = np.zeros(size), np.zeros(size), np.empty(size)
    residual, image, energy = demand.copy(), np.empty(size), 0.0
    for row in range(size):
        for arc in range(starts[row], starts[row + 1]):
            degrees[row] += conductances[arc]
        direction[row] = residual[row] / degrees[row]
        energy += residual[row] * direction[row]
    enough = CELL_RESIDUAL * energy
    for _ in range(min(size - 1, CELL_STEPS)):
        matvec(np.int64(0), size, starts, columns, conductances, direction, image)  # type: ignore[arg-type]
        curvature = 0.0
        for row in range(size):
            image[row] = degrees[row] * direction[row] - image[row]
            curvature += image[row] * direction[row]
        if not (energy > enough and curvature > 0.0):
            break
        step, before, energy = energy / curvature, energy, 0.0
        for row in range(size):
            potentials[row] += step * direction[row]
            residual[row] -= step * image[row]
            energy += residual[row] ** 2 / degrees[row]
        for row in range(size):
            direction[row] = residual[row] / degrees[row] + energy / before * direction[row]
    return potentials


@inlined
def _weight(congestion: float, sharpness: float, base_price: float) -> float:
    power = min(max(1.0 + sharpness * (congestion - 1.0) / 2**SQUARINGS, 0.5), 4.0)
    for _ in range(SQUARINGS):
        power *= power
    return power + base_price * (EMPTY_PRICE + congestion)


@vector_kernel
def price(
    loads: np.ndarray, reciprocals: np.ndarray, sharpness: float, base_price: float, lengths: np.ndarray
) -> None:
    """Make each length exponential in the edge's congestion, which is its load times its reciprocal.

    The lengths are the gradient of a convex potential. The base price keeps paths short.
    """
    for edge in range(len(loads)):
        lengths[edge] = _weight(loads[edge] * reciprocals[edge], sharpness, base_price) * reciprocals[edge]


@vector_kernel
def shift(
    flow: np.ndarray,
    target: np.ndarray,
    loads: np.ndarray,
    reciprocals: np.ndarray,
    sharpness: float,
    base_price: float,
    lengths: np.ndarray,
) -> None:
    """Move `flow` towards `target` by a Newton step on the potential, and update the loads."""
    slope = curvature = 0.0
    for edge in range(len(loads)):
        change = abs(target[edge]) - abs(flow[edge])
        slope += lengths[edge] * change
        curvature += lengths[edge] * reciprocals[edge] * change * change
    if not slope < 0.0:
        return
    step = min(1.0, -slope / (sharpness * curvature))
    for _ in range(MAX_HALVINGS):
        slope_there = 0.0
        for edge in range(len(loads)):
            change = (abs(target[edge]) - abs(flow[edge])) * reciprocals[edge]
            congestion = loads[edge] * reciprocals[edge] + step * change
            slope_there += _weight(congestion, sharpness, base_price) * change
        if slope_there < -slope / 2:
            break
        step /= 2
    for edge in range(len(loads)):
        moved = np.float32(flow[edge] + step * (target[edge] - flow[edge]))
        loads[edge] += np.float64(abs(moved)) - np.float64(abs(flow[edge]))
        flow[edge] = moved


@kernel
def subtract_inflow(tails: np.ndarray, heads: np.ndarray, flow: np.ndarray, demand: np.ndarray) -> None:
    """Leave in `demand` what `flow` fails to serve."""
    for edge in range(len(flow)):
        demand[heads[edge]] -= flow[edge]
        demand[tails[edge]] += flow[edge]
