package io.xastore.isolation;

import io.xastore.testing.Threads;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/** What can befall a member, while the others must go on. */
enum Fault {
    KILL,
    CUT_OFF,

    /** SIGSTOP, as a long collection or a suspended machine: the member wakes up believing all that it did before. */
    PAUSE,

    /** The store is closed while its tellers are at work. */
    STOP;

    void inflict(Tellers tellers, String victim) throws Exception {
        switch (this) {
            case KILL -> tellers.of(victim).kill();
            case CUT_OFF -> {
                AtomicInteger failures = tellers.of(victim).withoutMajority;
                int before = failures.get();
                tellers.switchboard.cutOff(victim);
                Threads.until(victim + " to fail", () -> failures.get() > before);
            }
            case PAUSE -> tellers.of(victim).signal("STOP");
            case STOP -> tellers.of(victim).stop();
        }
    }

    void mend(Tellers tellers, String victim, List<String> unharmed) throws Exception {
        switch (this) {
            case KILL, STOP -> tellers.start(victim);
            case CUT_OFF -> tellers.switchboard.mend(victim);
            case PAUSE -> {
                // Which makes the pause outlast every timeout of the member.
                tellers.awaitView(
                        unharmed.get(0),
                        victim + " down",
                        view -> view.get(victim).state().equals("DOWN"));
                tellers.of(victim).signal("CONT");
            }
        }
    }
}
