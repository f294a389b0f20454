package io.xastore.internal.admin;

import io.xastore.internal.feed.Subscriber;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.statement.Membership;
import io.xastore.internal.statement.VitalSigns;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.function.Supplier;
import javax.management.JMException;
import javax.management.ObjectName;

/** The MXBean of one store. It also answers while the store is stopped, with the last engine's figures. */
public final class StoreMonitor implements StoreMXBean {
    private final Supplier<VitalSigns> signs;
    private final Supplier<String> failure;
    private final Supplier<List<Subscriber.State>> subscriptions;
    private final Supplier<List<Membership.MemberState>> members;

    public StoreMonitor(
            Supplier<VitalSigns> signs,
            Supplier<String> failure,
            Supplier<List<Subscriber.State>> subscriptions,
            Supplier<List<Membership.MemberState>> members) {
        this.signs = signs;
        this.failure = failure;
        this.subscriptions = subscriptions;
        this.members = members;
    }

    /** Registers this, and returns what unregisters it. A store works without monitoring, so failures only warn. */
    public Runnable register(String directory) {
        try {
            ObjectName name = new ObjectName("io.xastore:type=Store,directory=" + ObjectName.quote(directory));
            ManagementFactory.getPlatformMBeanServer().registerMBean(this, name);
            return () -> unregister(name);
        } catch (JMException | RuntimeException e) {
            Log.warn("The store in " + directory + " has no MXBean.", e);
            return () -> {};
        }
    }

    private static void unregister(ObjectName name) {
        try {
            ManagementFactory.getPlatformMBeanServer().unregisterMBean(name);
        } catch (JMException | RuntimeException e) {
            Log.warn("Cannot unregister " + name + ".", e);
        }
    }

    @Override
    public boolean isFailed() {
        return !getFailure().isEmpty();
    }

    @Override
    public String getFailure() {
        return failure.get();
    }

    @Override
    public String getLastGtid() {
        return signs.get().lastGtid().toString();
    }

    @Override
    public long getCommits() {
        return signs.get().commits();
    }

    @Override
    public long getRollbacks() {
        return signs.get().rollbacks();
    }

    @Override
    public long getFlushes() {
        return signs.get().flushes();
    }

    @Override
    public double getAverageGroupSize() {
        return signs.get().averageGroupSize();
    }

    @Override
    public long getLockWaits() {
        return signs.get().lockWaits();
    }

    @Override
    public long getDeadlocks() {
        return signs.get().deadlocks();
    }

    @Override
    public long getBranchesInDoubt() {
        return signs.get().branchesInDoubt();
    }

    @Override
    public long getOldestInDoubtSeconds() {
        return signs.get().oldestInDoubtSeconds();
    }

    @Override
    public long getLogSizeBytes() {
        try {
            return signs.get().logSizeBytes();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public List<Subscriber.State> getSubscriptions() {
        return subscriptions.get();
    }

    @Override
    public List<Membership.MemberState> getClusterMembers() {
        return members.get();
    }
}
