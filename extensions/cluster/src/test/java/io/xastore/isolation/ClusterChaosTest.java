package io.xastore.isolation;

import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.xastore.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/**
 * Processes make contending transfers, while members are killed, cut off, paused, stopped and replaced. The system properties below
 * make the first test longer, or give it another cluster.
 */
class ClusterChaosTest {
    private static final int FAULTS = Integer.getInteger("xastore.faults", 6);
    private static final int REPLACEMENTS = Integer.getInteger("xastore.replacements", 1);
    private static final int MEMBERS = Integer.getInteger("xastore.members", 3);
    private static final String ENGINE = System.getProperty("xastore.engine", "MVSTORE");
    private static final String KINDS = System.getProperty("xastore.faultKinds", "KILL,CUT_OFF,PAUSE,STOP");

    private static final String NO_PAUSES = "Windows has no SIGSTOP, so no member is paused";

    /** What appears in a member's folder as it joins, in this order. */
    private static final List<String> STAGES = List.of("member", "raft", "drafts", "state");

    private final Random random = new Random(Long.getLong("xastore.seed", 1));
    private Tellers tellers;

    @TempDir
    private Path root;

    @AfterEach
    void stop() throws Exception {
        if (tellers != null) {
            tellers.close();
        }
    }

    @Test
    @Timeout(value = 1, unit = TimeUnit.DAYS) // Each of its waits has a limit of its own.
    void historiesStaySerializableAndNothingAcknowledgedIsLost() throws Exception {
        List<Fault> kinds =
                Stream.of(KINDS.split(",", -1)).map(Fault::valueOf).collect(Collectors.toCollection(ArrayList::new));
        if (OS.WINDOWS.isCurrentOs() && kinds.removeIf(Fault.PAUSE::equals)) {
            System.out.println(NO_PAUSES);
        }
        assumeFalse(kinds.isEmpty(), NO_PAUSES);
        start(MEMBERS, ENGINE);
        for (int round = 0; round < FAULTS; round++) {
            String victim = tellers.withRole(round / kinds.size() % 2 == 0 ? "LEADER" : "FOLLOWER");
            Map<String, Fault> faults = new LinkedHashMap<>(Map.of(victim, kinds.get(round % kinds.size())));
            if (MEMBERS == 5) {
                faults.put(anyOf(tellers.othersThan(victim)), anyOf(kinds));
            }
            endure(faults);
        }
        for (int round = 0; round < REPLACEMENTS; round++) {
            String victim = tellers.withRole(round % 2 == 0 ? "LEADER" : "FOLLOWER");
            dropThroughAKill(victim);
            joinThroughAKill(victim);
            tellers.awaitProgress();
        }
        cutOffTheMemberThatDelivers();
        tellers.audit();
    }

    @Test
    @DisabledOnOs(value = OS.WINDOWS, disabledReason = NO_PAUSES)
    void fiveMembersWithRocksDbTablesGoOnWithoutTwo() throws Exception {
        start(5, "ROCKSDB");
        String leader = tellers.withRole("LEADER");
        endure(Map.of(leader, Fault.PAUSE, anyOf(tellers.othersThan(leader)), Fault.KILL));
        tellers.audit();
    }

    private void start(int members, String engine) throws IOException {
        tellers = new Tellers(root, members, engine);
        for (String member : tellers.members) {
            tellers.start(member);
        }
        tellers.awaitProgress();
    }

    private void endure(Map<String, Fault> faults) throws Exception {
        System.out.println(faults + " after " + tellers.testimony);
        List<String> unharmed = tellers.members.stream()
                .filter(member -> !faults.containsKey(member))
                .toList();
        for (String victim : faults.keySet()) {
            faults.get(victim).inflict(tellers, victim);
        }
        tellers.awaitProgressOf(unharmed);
        for (String victim : faults.keySet()) {
            faults.get(victim).mend(tellers, victim, unharmed);
        }
        tellers.awaitProgress();
    }

    private void dropThroughAKill(String victim) throws Exception {
        String drop = "DROP CLUSTER MEMBER '" + victim + "'";
        String operator = anyOf(tellers.othersThan(victim));
        String killed = anyOf(tellers.members);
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
        crashSoon(anyOf(tellers.members));
    }

    /** The pause only spreads the kills over the steps of a change. */
    private void crashSoon(String member) throws Exception {
        Thread.sleep(random.nextInt(300));
        tellers.of(member).kill();
        tellers.start(member);
    }

    private <T> T anyOf(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    private void cutOffTheMemberThatDelivers() {
        String victim = tellers.nextToDeliver(tellers.members);
        tellers.switchboard.cutOff(victim);
        tellers.nextToDeliver(tellers.othersThan(victim));
        tellers.switchboard.mend(victim);
        tellers.awaitProgress();
    }
}
