package io.xastore.internal.transaction;

/** One connection's part in a branch. The branch changes its status. */
public final class Association {
    enum Status {
        LIVE,
        SUSPENDED,
        ENDED
    }

    final Branch branch;
    final Participant participant;
    volatile Status status = Status.LIVE;

    /** Whether it was suspended for another connection to resume, and so outlives its own. */
    volatile boolean migrates;

    Association(Branch branch, Participant participant) {
        this.branch = branch;
        this.participant = participant;
    }
}
