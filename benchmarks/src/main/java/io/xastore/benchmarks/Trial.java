package io.xastore.benchmarks;

import io.xastore.benchmarks.peers.Contender;
import io.xastore.benchmarks.peers.Peer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** The main class of one peer's JVM: runs some work, all on the same rows, and prints a line for each. */
final class Trial {
    /** Before the first work, so that all of it runs compiled. */
    private static final Duration COMPILING = Duration.ofSeconds(10);

    private Trial() {}

    public static void main(String[] arguments) throws Exception {
        Contender contender = Contender.valueOf(arguments[0]);
        Duration period = Duration.ofSeconds(Long.parseLong(arguments[2]));
        List<Work> works =
                Stream.of(arguments[3].split(",", -1)).map(Work::named).toList();
        try (Peer peer = contender.open(Path.of(arguments[1]))) {
            Driver driver = new Driver(peer, works.get(0).rows());
            // Each kind of work first, since code that meets a new path is thrown away and compiled again.
            for (Work work : works) {
                driver.run(work, Duration.ofMillis(500), Duration.ZERO, 0);
            }
            driver.run(
                    Work.named("2pc-16"), contender.runsInJvm() ? COMPILING : COMPILING.dividedBy(3), Duration.ZERO, 0);
            for (Work work : works) {
                // A large store is measured for longer, so that the period includes a checkpoint.
                System.out.println(work.name() + " "
                        + driver.run(work, period.dividedBy(3), period.multipliedBy(work.rows() > Work.ROWS ? 3 : 1), 1)
                                .get(0)
                                .toLine());
            }
            if (contender != Contender.BARE_LOG) {
                driver.check();
            }
        }
    }
}
