package io.xastore.internal.admin;

import io.xastore.internal.transaction.Cluster;
import io.xastore.internal.transaction.Subscriptions;
import java.util.List;

/** A store's vital signs, registered as {@code io.xastore:type=Store,directory="..."} while it is open. */
public interface StoreMXBean {
    /** Returns whether the store takes no writes: it has stopped after a failure, or waits for room on its disk. */
    boolean isFailed();

    /** Returns why, or nothing. */
    String getFailure();

    String getLastGtid();

    long getCommits();

    long getRollbacks();

    long getFlushes();

    /** Returns how many events have shared a flush, on average. */
    double getAverageGroupSize();

    long getLockWaits();

    long getDeadlocks();

    long getBranchesInDoubt();

    long getOldestInDoubtSeconds();

    long getLogSizeBytes();

    /** Returns the rows of SHOW SUBSCRIPTIONS, or none while the store is stopped. */
    List<Subscriptions.State> getSubscriptions();

    /** Returns the rows of SHOW CLUSTER, or none for a single store and while it is stopped. */
    List<Cluster.MemberState> getClusterMembers();
}
