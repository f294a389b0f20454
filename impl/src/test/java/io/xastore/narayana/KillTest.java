package io.xastore.narayana;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.testing.Jvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Kills a {@link Bank} at random, under both kinds of log. {@code -Dxastore.kills=200} runs it for longer. */
class KillTest {
    @TempDir
    Path directory;

    private final int[] acknowledged = new int[Bank.THREADS];
    private int transfers;
    private int inDoubt;

    @Test
    @Timeout(value = 2, unit = TimeUnit.HOURS)
    void theMoneyAlwaysAddsUp() throws Exception {
        int kills = Integer.getInteger("xastore.kills", 4);
        Random random = new Random(1);
        // One more start than kills, to check the last kill.
        for (int round = 0; round <= kills; round++) {
            Process bank = Jvm.start(
                    List.of("-Djava.io.tmpdir=" + directory),
                    Bank.class,
                    directory,
                    round * 10,
                    accountsEngine(),
                    round % 4 < 2 ? "binlog" : "mmap");
            try {
                follow(bank, random.nextInt(1, 150), random.nextInt(3_000_000));
            } finally {
                bank.destroyForcibly().waitFor();
            }
        }
        System.out.printf("%d kills, %d transfers, %d branches recovered%n", kills, transfers, inDoubt);
    }

    String accountsEngine() {
        return "MVSTORE";
    }

    private void follow(Process bank, int killAfter, long delayNanos) throws IOException {
        BufferedReader output = bank.inputReader(UTF_8);
        StringBuilder transcript = new StringBuilder();
        int done = 0;
        for (String line = output.readLine(); line != null; line = output.readLine()) {
            transcript.append(line).append('\n');
            List<String> words = List.of(line.split(" ", -1));
            if (line.startsWith("total ")) {
                assertThat(line).as("%s", transcript).isEqualTo("total 0");
            } else if (line.startsWith("in doubt ")) {
                inDoubt += Integer.parseInt(words.get(2));
            } else if (line.startsWith("teller ")) {
                assertThat(words.get(2)).as("%s", transcript).isEqualTo(words.get(3));
                assertThat(Integer.parseInt(words.get(2)))
                        .isGreaterThanOrEqualTo(acknowledged[Integer.parseInt(words.get(1))]);
            } else if (line.matches("done \\d+ \\d+")) {
                acknowledged[Integer.parseInt(words.get(1))] = Integer.parseInt(words.get(2));
                if (++done == killAfter) {
                    LockSupport.parkNanos(delayNanos);
                    // Through the handle, which leaves the output open to be read to its end.
                    bank.toHandle().destroyForcibly();
                }
            }
        }
        assertThat(done).as("%s", transcript).isGreaterThanOrEqualTo(killAfter);
        transfers += done;
    }
}
