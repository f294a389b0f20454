package io.xastore.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.xastore.Codec;
import io.xastore.Session;
import io.xastore.Table;
import io.xastore.XaStore;
import io.xastore.benchmarks.peers.XaStorePeer;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** The main class of one member's JVM. It answers each line of its input with one line. */
final class ClusterMember {
    static final int ROWS = 33_000;

    private static final int WARM_UP_BEATS = 100;

    private ClusterMember() {}

    public static void main(String[] arguments) throws Exception {
        String name = arguments[1];
        try (XaStore store = XaStore.open(Path.of(arguments[0]), settingsOf(name, arguments[2]));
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
                    System.out.println(
                            longestPauseMillis(session.table(name + " beats", Codec.INT, Codec.LONG), orders));
                    orders.readLine();
                } else {
                    driver = driver != null
                            ? driver
                            : new Driver(new XaStorePeer(store, name), ROWS, (long) name.charAt(0) << 40);
                    Measurement measured = work(driver, words);
                    driver.check();
                    System.out.println(measured.toLine());
                }
            }
        }
    }

    static Map<String, String> settingsOf(String name, String peers) {
        return Map.of("clusterMember", name, "clusterPeers", peers, "clusterTimeoutMillis", "1min");
    }

    /** Carries out the order "work THREADS SECONDS". */
    static Measurement work(Driver driver, String[] words) throws Exception {
        Work work = new Work("cluster", "", Work.Kind.TWO_PHASE, Integer.parseInt(words[1]), ROWS);
        return driver.run(work, Duration.ofSeconds(1), Duration.ofSeconds(Long.parseLong(words[2])), 1)
                .get(0);
    }

    /**
     * Says that it has begun, commits without a break until the next order arrives, and returns the longest time between two
     * commits. Any failure ends the benchmark.
     */
    private static long longestPauseMillis(Table<Integer, Long> table, BufferedReader orders) throws IOException {
        for (long beat = 0; beat < WARM_UP_BEATS; beat++) {
            table.put(0, beat);
        }
        System.out.println("writing");
        long longest = 0;
        long last = System.nanoTime();
        while (!orders.ready()) {
            table.put(0, last);
            long now = System.nanoTime();
            longest = Math.max(longest, now - last);
            last = now;
        }
        return TimeUnit.NANOSECONDS.toMillis(longest);
    }
}
