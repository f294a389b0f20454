package io.xastore.internal.admin;

import io.xastore.internal.jvm.Log;
import io.xastore.internal.transaction.Cluster;
import io.xastore.internal.transaction.Engine;
import io.xastore.internal.transaction.Status;
import io.xastore.internal.transaction.Subscriptions;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.function.Supplier;
import javax.management.JMException;
import javax.management.ObjectName;

/** The MXBean of one store. It also answers while the store is stopped, with the last engine's figures. */
public final class StoreMonitor implements StoreMXBean {

    private final Supplier<Engine> latest;
    private final Supplier<String> failure;

    private StoreMonitor(Supplier<Engine> latest, Supplier<String> failure) {
        this.latest = latest;
        this.failure = failure;
    }

    /** Registers a store, and returns what unregisters it. A store works without monitoring, so failures only warn. */
    public static Runnable register(String directory, Supplier<Engine> latest, Supplier<String> failure) {
        try {
            ObjectName name = new ObjectName("io.xastore:type=Store,directory=" + ObjectName.quote(directory));
            ManagementFactory.getPlatformMBeanServer().registerMBean(new StoreMonitor(latest, failure), name);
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

    private Status status() {
        try {
            return Status.of(latest.get());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public boolean isFailed() {
        return !failure.get().isEmpty();
    }

    @Override
    public String getFailure() {
        return failure.get();
    }

    @Override
    public String getLastGtid() {
        return latest.get().gtid(latest.get().state().sequence()).toString();
    }

    @Override
    public long getCommits() {
        return latest.get().transactions().commits();
    }

    @Override
    public long getRollbacks() {
        return latest.get().transactions().rollbacks();
    }

    @Override
    public long getFlushes() {
        return latest.get().log().flushes();
    }

    @Override
    public double getAverageGroupSize() {
        return status().averageGroupSize();
    }

    @Override
    public long getLockWaits() {
        return latest.get().locks().waits();
    }

    @Override
    public long getDeadlocks() {
        return latest.get().locks().deadlocks();
    }

    @Override
    public long getBranchesInDoubt() {
        return status().branchesInDoubt();
    }

    @Override
    public long getOldestInDoubtSeconds() {
        return status().oldestInDoubtSeconds();
    }

    @Override
    public long getLogSizeBytes() {
        return status().logSizeBytes();
    }

    @Override
    public List<Subscriptions.State> getSubscriptions() {
        return !latest.get().isRunning()
                ? List.of()
                : latest.get().subscriptions().states();
    }

    @Override
    public List<Cluster.MemberState> getClusterMembers() {
        Cluster cluster = latest.get().cluster();
        return cluster == null || !latest.get().isRunning() ? List.of() : cluster.members();
    }
}
