package io.xastore.isolation;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Three processes make contending transfers, while members are killed, cut off and replaced. -Dxastore.faults and -Dxastore.replacements make it longer.
 */
class ClusterChaosTest {
    private static final int FAULTS = Integer.getInteger("xastore.faults", 4);
    private static final int REPLACEMENTS = Integer.getInteger("xastore.replacements", 1);

    /** What appears in a member's folder as it joins, in this order. */
    private static final List<String> STAGES = List.of("member", "raft", "drafts", "state");

    private final Random random = new Random(Long.getLong("xastore.seed", 1));
    private Tellers tellers;

    @BeforeEach
    void start(@TempDir Path root) throws IOException {
        tellers = new Tellers(root);
        for (String member : Tellers.MEMBERS) {
            tellers.start(member);
        }
    }

    @AfterEach
    void stop() throws Exception {
        tellers.close();
    }

    @Test
    @Timeout(value = 1, unit = TimeUnit.DAYS) // Each of its waits has a limit of its own.
    void historiesStaySerializableAndNothingAcknowledgedIsLost() throws Exception {
        tellers.awaitProgressWithout("");
        for (int round = 0; round < FAULTS; round++) {
            String victim = tellers.withRole(round % 4 < 2 ? "LEADER" : "FOLLOWER");
            if (round % 2 == 0) {
                kill(victim);
            } else {
                cutOff(victim);
            }
            tellers.awaitProgressWithout("");
        }
        for (int round = 0; round < REPLACEMENTS; round++) {
            String victim = tellers.withRole(round % 2 == 0 ? "LEADER" : "FOLLOWER");
            dropThroughAKill(victim);
            joinThroughAKill(victim);
            tellers.awaitProgressWithout("");
        }
        cutOffTheMemberThatDelivers();
        audit();
    }

    private void kill(String victim) throws Exception {
        tellers.of(victim).kill();
        tellers.awaitProgressWithout(victim);
        tellers.start(victim);
    }

    private void cutOff(String victim) {
        AtomicInteger failures = tellers.of(victim).withoutMajority;
        int before = failures.get();
        tellers.switchboard.cutOff(victim);
        Threads.until(victim + " to fail", () -> failures.get() > before);
        tellers.awaitProgressWithout(victim);
        tellers.switchboard.mend();
    }

    private void dropThroughAKill(String victim) throws Exception {
        String drop = "DROP CLUSTER MEMBER '" + victim + "'";
        String operator = anyOf(Tellers.othersThan(victim));
        String killed = anyOf(Tellers.MEMBERS);
        tellers.of(operator).tell(drop);
        crashSoon(killed);
        if (!killed.equals(operator)) {
            tellers.of(operator).answer();
        }
        tellers.of(operator).askUntil(drop, Pattern.compile("^\\[]|There is no member"));
    }

    private void joinThroughAKill(String joiner) throws Exception {
        tellers.startAnew(joiner);
        Path stage = tellers.directoryOf(joiner).resolve("cluster").resolve(anyOf(STAGES));
        Threads.until(
                stage + " to appear",
                () -> Files.exists(stage) || tellers.of(joiner).acknowledged.get() > 0);
        crashSoon(anyOf(Tellers.MEMBERS));
    }

    /** The pause only spreads the kills over the steps of a change. */
    private void crashSoon(String member) throws Exception {
        Thread.sleep(random.nextInt(300));
        tellers.of(member).kill();
        tellers.start(member);
    }

    private String anyOf(List<String> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    private void cutOffTheMemberThatDelivers() {
        String victim = tellers.nextToDeliver(Tellers.MEMBERS);
        tellers.switchboard.cutOff(victim);
        tellers.nextToDeliver(Tellers.othersThan(victim));
        tellers.switchboard.mend();
        tellers.awaitProgressWithout("");
    }

    private void audit() {
        tellers.askAll("stop");
        Map<Integer, List<Integer>> accounts = tellers.agreedAccounts();
        tellers.testimony.checkDeliveries(accounts);
        tellers.askAll("unsubscribe");
        tellers.testimony.check(accounts);
        assertThat(tellers.askAll("XA RECOVER")).containsOnly("[]");
        assertThat(tellers.askAll("SHOW STATUS").stream()
                        .map(status -> status.split("]", 2)[0])
                        .distinct())
                .as("the last GTIDs")
                .hasSize(1);
        System.out.println(tellers.testimony);
    }
}
