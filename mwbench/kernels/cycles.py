"""Finding frustrated cycles, and sharing the edges' capacities among them.

Cycle c has the edges `members[offsets[c]:offsets[c + 1]]`, in order from the tail of the last one, and
carries `amounts[c]`. An edge's length is the positive part of its pressure, which rises by its step for each
unit of load.

Paths are sought in the double cover, whose node 2v + p is the vertex v after an even (p = 0) or odd number of
negative edges. An arc's target is 2v, plus 1 if its edge is negative.
"""

import numpy as np

from mwbench.kernels.jit import inlined, kernel, vector_kernel

# An edge whose removal from a cycle leaves less than this to violate starts no search.
LEAST_VIOLATION = 1e-3
# Of the toll that keeps paths short, an edge without load pays this share.
IDLE_TOLL = 0.25


@inlined
def _push(keys: np.ndarray, nodes: np.ndarray, side: int, size: int, key: float, node: int) -> None:
    place = size
    while place > 0 and keys[side, (place - 1) >> 1] > key:
        parent = (place - 1) >> 1
        keys[side, place], nodes[side, place] = keys[side, parent], nodes[side, parent]
        place = parent
    keys[side, place], nodes[side, place] = key, node


@inlined
def _pop(keys: np.ndarray, nodes: np.ndarray, side: int, size: int) -> None:
    """Remove the least entry of a heap, which then has `size` entries."""
    key, node, place, child = keys[side, size], nodes[side, size], 0, 1
    while child < size:
        child += child + 1 < size and keys[side, child + 1] < keys[side, child]
        if keys[side, child] >= key:
            break
        keys[side, place], nodes[side, place] = keys[side, child], nodes[side, child]
        place, child = child, 2 * child + 1
    keys[side, place], nodes[side, place] = key, node


@inlined
def _adjust(
    cycle: int,
    offsets: np.ndarray,
    members: np.ndarray,
    amounts: np.ndarray,
    pressures: np.ndarray,
    steps: np.ndarray,
) -> None:
    """A step of coordinate ascent: move the cycle's amount towards giving it the length 1."""
    length = curvature = 0.0
    for place in range(offsets[cycle], offsets[cycle + 1]):
        length += max(pressures[members[place]], 0.0)
        curvature += steps[members[place]]
    change = max((1.0 - length) / curvature, -amounts[cycle])
    if change != 0.0:
        amounts[cycle] += change
        for place in range(offsets[cycle], offsets[cycle + 1]):
            pressures[members[place]] += change * steps[members[place]]


@kernel
def separate(
    graph: tuple[np.ndarray, np.ndarray, np.ndarray],
    edges: tuple[np.ndarray, np.ndarray, np.ndarray],
    roots: np.ndarray,
    pool: tuple[np.ndarray, np.ndarray, np.ndarray],
    count: int,
    pressures: np.ndarray,
    steps: np.ndarray,
    idle_pressure: float,
    longest: int,
    budget: int,
    work_limit: int,
    distances: np.ndarray,
    arrivals: np.ndarray,
) -> tuple[int, int, int]:
    """For each root edge, add a frustrated cycle through it that is shorter than 1, if Dijkstra finds one.

    A search runs from both ends, scans up to `budget` arcs, and pays a toll per edge that rules out paths of
    many more than `longest`. `distances` is infinite before and after. Returns how many roots were dealt with
    before the work or the pool ran out, the new number of cycles, and the arcs scanned.
    """
    starts, targets, arc_edges = graph
    tails, heads, negative = edges
    offsets, members, amounts = pool
    keys, nodes = np.empty((2, budget + 2)), np.empty((2, budget + 2), np.int64)
    touched, sizes, scanned = np.empty(budget + 2, np.int64), np.zeros(2, np.int64), np.zeros(2, np.int64)
    most_edges = int(longest / IDLE_TOLL) + 2
    work = 0
    for done in range(roots.size):
        if work >= work_limit or count == amounts.size or offsets[count] + most_edges > members.size:
            return done, count, work
        root = roots[done]
        best = 1.0 - max(pressures[root], 0.0)
        work += 1
        if best < LEAST_VIOLATION:
            continue
        toll, meeting, reached = best / longest, -1, 2
        best -= 0.5 * LEAST_VIOLATION
        touched[0], touched[1] = 2 * np.int64(tails[root]), 2 * np.int64(heads[root]) + 1 - negative[root]
        for side in range(2):
            distances[touched[side], side], arrivals[touched[side], side] = 0.0, root
            keys[side, 0], nodes[side, 0], sizes[side], scanned[side] = 0.0, touched[side], 1, 0
        while sizes[0] and sizes[1] and keys[0, 0] + keys[1, 0] + IDLE_TOLL * toll < best:
            first, second = nodes[0, 0] >> 1, nodes[1, 0] >> 1
            forward = scanned[0] + starts[first + 1] - starts[first]
            backward = scanned[1] + starts[second + 1] - starts[second]
            side = 0 if forward <= backward else 1
            if min(forward, backward) + scanned[1 - side] > budget:
                break
            distance, node, beyond = keys[side, 0], nodes[side, 0], keys[1 - side, 0]
            sizes[side] -= 1
            _pop(keys, nodes, side, sizes[side])
            if distance > distances[node, side]:
                continue
            scanned[side] = min(forward, backward)
            for arc in range(starts[node >> 1], starts[(node >> 1) + 1]):
                edge, target = arc_edges[arc], targets[arc] ^ (node & 1)
                pressure = pressures[edge]
                idleness = min(max(pressure / idle_pressure, 0.0), 1.0)
                further = distance + max(pressure, 0.0) + toll * (1.0 - (1.0 - IDLE_TOLL) * idleness)
                if further >= distances[target, side] or edge == root:
                    continue
                through = further + distances[target, 1 - side]
                if through < best:
                    best, meeting = through, target
                elif further + beyond >= best:
                    continue
                distances[target, side], arrivals[target, side] = further, edge
                touched[reached] = target
                reached += 1
                _push(keys, nodes, side, sizes[side], further, target)
                sizes[side] += 1
        work += scanned[0] + scanned[1]
        for place in range(reached):
            distances[touched[place], 0] = distances[touched[place], 1] = np.inf
        if meeting >= 0:
            offsets[count + 1] = _trace(meeting, root, edges, arrivals, members, offsets[count])
            if offsets[count + 1] > offsets[count]:
                amounts[count] = 0.0
                _adjust(count, offsets, members, amounts, pressures, steps)
                count += 1
    return roots.size, count, work


@kernel
def _trace(
    meeting: int,
    root: int,
    edges: tuple[np.ndarray, np.ndarray, np.ndarray],
    arrivals: np.ndarray,
    members: np.ndarray,
    first: int,
) -> int:
    """Write out the cycle from `first` on, and return its end. One that repeats an edge is left empty."""
    tails, heads, negative = edges
    end = first
    for side in range(2):
        node = meeting
        while arrivals[node, side] != root:
            edge = arrivals[node, side]
            for place in range(first, end):
                if members[place] == edge:
                    return first
            members[end] = edge
            end += 1
            node = 2 * (np.int64(tails[edge]) + heads[edge] - (node >> 1)) + ((node & 1) ^ negative[edge])
        if side == 0:
            for step in range((end - first) // 2):
                members[first + step], members[end - 1 - step] = (
                    members[end - 1 - step],
                    members[first + step],
                )
    members[end] = root
    return end + 1


@kernel
def sweep(
    offsets: np.ndarray, members: np.ndarray, amounts: np.ndarray, pressures: np.ndarray, steps: np.ndarray
) -> None:
    """Adjust every cycle, forwards and then backwards."""
    for cycle in range(amounts.size):
        _adjust(cycle, offsets, members, amounts, pressures, steps)
    for cycle in range(amounts.size - 1, -1, -1):
        _adjust(cycle, offsets, members, amounts, pressures, steps)


@kernel
def loads(offsets: np.ndarray, members: np.ndarray, amounts: np.ndarray, edge_count: int) -> np.ndarray:
    carried = np.zeros(edge_count)
    for cycle in range(amounts.size):
        for place in range(offsets[cycle], offsets[cycle + 1]):
            carried[members[place]] += amounts[cycle]
    return carried


@kernel
def fitted(
    offsets: np.ndarray, members: np.ndarray, amounts: np.ndarray, capacities: np.ndarray
) -> np.ndarray:
    """Amounts within the capacities: shrink each cycle by its worst overload, then fill what is left."""
    carried = loads(offsets, members, amounts, capacities.size)
    fitting, spare = np.empty(amounts.size), capacities.copy()
    for cycle in range(amounts.size):
        overload = 1.0
        for place in range(offsets[cycle], offsets[cycle + 1]):
            overload = max(overload, carried[members[place]] / capacities[members[place]])
        fitting[cycle] = amounts[cycle] / overload
        for place in range(offsets[cycle], offsets[cycle + 1]):
            spare[members[place]] -= fitting[cycle]
    for cycle in range(amounts.size):
        extra = np.inf
        for place in range(offsets[cycle], offsets[cycle + 1]):
            extra = min(extra, spare[members[place]])
        if extra > 0.0:
            fitting[cycle] += extra
            for place in range(offsets[cycle], offsets[cycle + 1]):
                spare[members[place]] -= extra
    return fitting


@kernel
def compact(offsets: np.ndarray, members: np.ndarray, amounts: np.ndarray, edge_keys: np.ndarray) -> int:
    """Drop the cycles that carry nothing, and merge those whose keys have one sum. Returns the count."""
    slots = 2 * amounts.size + 1
    owners, sums = np.full(slots, -1, np.int64), np.zeros(slots, np.int64)
    kept = first = 0
    for cycle in range(amounts.size):
        last, total = offsets[cycle + 1], 0
        if amounts[cycle] > 0.0:
            for place in range(first, last):
                total ^= edge_keys[members[place]]
            slot = total % slots
            while owners[slot] >= 0 and sums[slot] != total:
                slot = (slot + 1) % slots
            if owners[slot] >= 0:
                amounts[owners[slot]] += amounts[cycle]
            else:
                owners[slot], sums[slot], amounts[kept] = kept, total, amounts[cycle]
                for place in range(last - first):
                    members[offsets[kept] + place] = members[first + place]
                offsets[kept + 1] = offsets[kept] + last - first
                kept += 1
        first = last
    return kept


@kernel
def points(
    offsets: np.ndarray, members: np.ndarray, edges: tuple[np.ndarray, np.ndarray, np.ndarray]
) -> np.ndarray:
    """The vertex v at which each edge is entered, as ~v after an odd number of negative edges."""
    tails, heads, negative = edges
    visited = np.empty(offsets[-1], np.int32)
    for cycle in range(offsets.size - 1):
        vertex, odd = np.int64(tails[members[offsets[cycle + 1] - 1]]), 0
        for place in range(offsets[cycle], offsets[cycle + 1]):
            edge = members[place]
            visited[place] = ~vertex if odd else vertex
            vertex, odd = np.int64(tails[edge]) + heads[edge] - vertex, odd ^ negative[edge]
    return visited


@vector_kernel
def vector_lengths(tails: np.ndarray, heads: np.ndarray, signs: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """How far each edge's unit vectors are from agreeing with its sign, from 0 to 1."""
    lengths = np.empty(signs.size)
    for edge in range(signs.size):
        product = np.float32(0.0)
        for axis in range(factor.shape[1]):
            product += factor[tails[edge], axis] * factor[heads[edge], axis]
        lengths[edge] = 0.5 - 0.5 * signs[edge] * product
    return lengths
