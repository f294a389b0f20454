package io.xastore.internal.admin;

import io.xastore.internal.feed.DeadLetters;
import io.xastore.internal.feed.Subscriber;
import io.xastore.internal.statement.Membership;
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
    List<Subscriber.State> getSubscriptions();

    /** Returns the rows of SHOW CLUSTER, or none for a single store and while it is stopped. */
    List<Membership.MemberState> getClusterMembers();

    /** Returns why expired rows are not being removed, or nothing. */
    String getExpiryPause();

    long getDeadLetterCount();

    /** Returns the first thousand rows of SHOW DEAD LETTERS, or none while the store is stopped. */
    List<DeadLetters.Letter> getDeadLetters();

    /** Does what ALTER SUBSCRIPTION ... RETRY does, with a GTID or {@code ALL}. */
    void retryDeadLetters(String subscription, String gtid);

    /** Does what ALTER SUBSCRIPTION ... DISCARD does, with a GTID or {@code ALL}. */
    void discardDeadLetters(String subscription, String gtid);
}
