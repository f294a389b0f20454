package io.xastore.internal.cluster.ratis;

import org.apache.ratis.statemachine.StateMachine;

/** A state machine that can stop while its server still runs. That server must then acknowledge no more entries. */
public interface StoppingMachine extends StateMachine {
    boolean isRunning();

    /** Returns whether a follower is likely to have callers that wait for it to hear of a commit. Asked of the leader. */
    default boolean isAwaitedBy(String follower) {
        return true;
    }
}
