package io.xastore.internal.xa;

/** One connection's part in a branch. The branch changes its status. */
public final class Association {
    enum Status {
        LIVE,
        SUSPENDED,
        ENDED
    }

    final Branch branch;
    final Worker worker;
    volatile Status status = Status.LIVE;

    /** Whether it was suspended for another connection to resume, and so outlives its own. */
    volatile boolean migrates;

    Association(Branch branch, Worker worker) {
        this.branch = branch;
        this.worker = worker;
    }
}
