package io.xastore.internal.lock;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Finds deadlocks by following who waits for whom. Runs under the mutex of {@link Locks}. */
final class WaitGraph {
    /** One step of a cycle: a request that waits for a holder, or only for its turn. */
    private record Edge(Request request, Owner target, boolean forItsTurn) {}

    private WaitGraph() {}

    /**
     * Returns whether a request is part of a cycle that only a rollback can break. A cycle in which somebody merely
     * waits for its turn is no deadlock: that request is told to jump the queue, and its table is added to the list.
     */
    static boolean isDeadlocked(Request request, List<TableLocks> reordered) {
        while (isWaitedFor(request.owner)) {
            List<Edge> cycle = findCycle(request);
            Optional<Edge> yielding = cycle.stream().filter(Edge::forItsTurn).findFirst();
            if (yielding.isEmpty()) {
                return !cycle.isEmpty();
            }
            yielding.get().request.jumpsQueue = true;
            reordered.add(yielding.get().request.table);
        }
        return false;
    }

    /** Spares the search in the commonest case, a newcomer at the end of a long queue. */
    private static boolean isWaitedFor(Owner owner) {
        for (Holding holding : owner.holdings) {
            for (Request waiter : holding.table.queue) {
                if (waiter.holdersInTheWay().contains(owner)) {
                    return true;
                }
            }
        }
        return owner.requests.size() > 1;
    }

    /** Returns the shortest path from a request back to its owner, or an empty one. */
    private static List<Edge> findCycle(Request start) {
        Map<Owner, Edge> reachedBy = new HashMap<>();
        Deque<Request> frontier = new ArrayDeque<>(List.of(start));
        while (!frontier.isEmpty() && !reachedBy.containsKey(start.owner)) {
            for (Edge edge : edgesOf(frontier.remove())) {
                if (reachedBy.putIfAbsent(edge.target, edge) == null) {
                    frontier.addAll(edge.target.requests);
                }
            }
        }
        List<Edge> cycle = new ArrayList<>();
        Edge edge = reachedBy.get(start.owner);
        while (edge != null) {
            cycle.add(0, edge);
            edge = edge.request == start ? null : reachedBy.get(edge.request.owner);
        }
        return cycle;
    }

    private static List<Edge> edgesOf(Request request) {
        List<Edge> edges = new ArrayList<>();
        request.holdersInTheWay().forEach(holder -> edges.add(new Edge(request, holder, false)));
        request.waitersInTheWay().forEach(waiter -> edges.add(new Edge(request, waiter, true)));
        return edges;
    }
}
