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

    Association(Branch branch, Participant participant) {
        this.branch = branch;
        this.participant = participant;
    }
}
