package io.xastore.isolation;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Isolation;
import io.xastore.testing.Threads;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** All that the {@link Teller}s have said, and whether the final accounts bear it out. */
final class Testimony {
    private record Seen(int account, int size, int hash) {}

    private record Transfer(long began, int from, int to, List<Seen> reads) {}

    private final Map<Integer, Transfer> tried = new HashMap<>();
    private final Map<Integer, Long> done = new HashMap<>();
    private final Set<Integer> promised = new HashSet<>();
    private final Set<Integer> refused = new HashSet<>();
    private final List<Integer> delivered = new ArrayList<>();
    private final List<String> wrong = new ArrayList<>();

    synchronized void hear(String line) {
        String[] words = line.split(" ", -1);
        IntFunction<Integer> number = index -> Integer.valueOf(words[index]);
        switch (words[0]) {
            case "TRY" ->
                tried.put(
                        number.apply(1),
                        new Transfer(
                                Long.parseLong(words[2]),
                                number.apply(3),
                                number.apply(4),
                                IntStream.iterate(5, index -> index < words.length, index -> index + 3)
                                        .mapToObj(index -> new Seen(
                                                number.apply(index), number.apply(index + 1), number.apply(index + 2)))
                                        .toList()));
            case "PROMISED" -> promised.add(number.apply(1));
            case "DONE" -> done.put(number.apply(1), Long.valueOf(words[2]));
            case "REFUSED" -> refused.add(number.apply(1));
            case "DELIVERED" -> delivered.add(number.apply(1));
            case "FAILED" -> {}
            default -> wrong.add(line);
        }
    }

    synchronized String complaints() {
        return String.join("\n", wrong);
    }

    synchronized void check(Map<Integer, List<Integer>> accounts) {
        assertThat(wrong).isEmpty();
        assertThat(refused).as("transfers that lost a conflict").isNotEmpty();
        Map<Integer, List<Integer>> orders = new HashMap<>();
        accounts.forEach((account, list) ->
                orders.put(account, list.stream().map(Math::abs).toList()));
        assertThat(accounts.values().stream()
                        .flatMap(List::stream)
                        .mapToInt(Integer::signum)
                        .sum())
                .as("the sum of all balances")
                .isZero();
        History history = new History();
        tried.forEach((id, transfer) -> {
            boolean present = orders.getOrDefault(transfer.from, List.of()).contains(id);
            if (transfer.from >= 0 && (done.containsKey(id) || promised.contains(id) || refused.contains(id))) {
                assertThat(present).as("transfer %d is in the accounts", id).isEqualTo(!refused.contains(id));
            }
            List<History.Read> reads = transfer.reads.stream()
                    .map(seen -> checked(id, transfer, seen, accounts, orders))
                    .toList();
            if (present || done.containsKey(id)) {
                history.committed(id, reads, present ? Set.of(transfer.from, transfer.to) : Set.of());
            }
        });
        assertThat(history.hasForbiddenCycle(orders, Isolation.SERIALIZABLE)).isFalse();
    }

    /** Waits for the subscription to bring exactly the transfers that are in the accounts. */
    void checkDeliveries(Map<Integer, List<Integer>> accounts) {
        Set<Integer> committed =
                accounts.values().stream().flatMap(List::stream).map(Math::abs).collect(Collectors.toSet());
        Threads.until("every transfer to be delivered", () -> hasDelivered(committed));
        synchronized (this) {
            assertThat(new HashSet<>(delivered)).isEqualTo(committed);
        }
    }

    private synchronized boolean hasDelivered(Set<Integer> transfers) {
        return new HashSet<>(delivered).containsAll(transfers);
    }

    private History.Read checked(
            int id,
            Transfer transfer,
            Seen seen,
            Map<Integer, List<Integer>> accounts,
            Map<Integer, List<Integer>> orders) {
        List<Integer> order = orders.getOrDefault(seen.account, List.of());
        assertThat(accounts.getOrDefault(seen.account, List.of()).stream()
                        .limit(seen.size)
                        .toList()
                        .hashCode())
                .as("what %d read", id)
                .isEqualTo(seen.hash);
        assertThat(order.subList(seen.size, order.size()).stream()
                        .filter(later -> done.getOrDefault(later, Long.MAX_VALUE) < transfer.began))
                .as("commits that %d missed, though they were acknowledged before it began", id)
                .isEmpty();
        return new History.Read(id, seen.account, order.subList(0, seen.size));
    }

    @Override
    public synchronized String toString() {
        return tried.size() + " transfers tried, " + done.size() + " acknowledged, " + refused.size() + " refused, "
                + (delivered.size() - new HashSet<>(delivered).size()) + " delivered again";
    }
}
