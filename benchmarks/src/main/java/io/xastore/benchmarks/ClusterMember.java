package io.xastore.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.xastore.Codec;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.benchmarks.peers.XaStorePeer;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** The main class of one member's JVM. It answers each line of its input with one line. */
final class ClusterMember {
    private static final int ROWS = 33_000;

    private ClusterMember() {}

    public static void main(String[] arguments) throws Exception {
        String name = arguments[1];
        Map<String, String> settings =
                Map.of("clusterMember", name, "clusterPeers", arguments[2], "clusterTimeoutMillis", "1min");
        try (XaStore store = XaStore.open(Path.of(arguments[0]), settings);
                Session session = store.connect()) {
            Driver driver = null;
            BufferedReader orders = new BufferedReader(new InputStreamReader(System.in, UTF_8));
            for (String order = orders.readLine(); order != null; order = orders.readLine()) {
                String[] words = order.split(" ", -1);
                if (words[0].equals("role")) {
                    session.execute("SHOW TABLES");
                    System.out.println(session.execute("SHOW CLUSTER").rows().stream()
                            .filter(row -> row.get(0).equals(name))
                            .findFirst()
                            .orElseThrow()
                            .get(2));
                } else if (words[0].equals("pause")) {
                    System.out.println(longestPauseMillis(
                            session.table(name + " beats", Codec.INT, Codec.LONG), Long.parseLong(words[1])));
                } else {
                    driver = driver != null
                            ? driver
                            : new Driver(new XaStorePeer(store, name), ROWS, (long) name.charAt(0) << 40);
                    Work work = new Work("cluster", "", Work.Kind.TWO_PHASE, Integer.parseInt(words[1]), ROWS);
                    Measurement measured = driver.run(
                                    work, Duration.ofSeconds(1), Duration.ofSeconds(Long.parseLong(words[2])), 1)
                            .get(0);
                    driver.check();
                    System.out.println(measured.toLine());
                }
            }
        }
    }

    /** Commits without a break, and returns the longest time between two commits. Any failure ends the benchmark. */
    private static long longestPauseMillis(Table<Integer, Long> table, long seconds) {
        long longest = 0;
        long last = System.nanoTime();
        for (long end = last + TimeUnit.SECONDS.toNanos(seconds); end - last > 0; ) {
            table.put(0, last);
            long now = System.nanoTime();
            longest = Math.max(longest, now - last);
            last = now;
        }
        return TimeUnit.NANOSECONDS.toMillis(longest);
    }
}
