package io.xastore.internal.admin;

import io.xastore.internal.feed.Subscriber;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.statement.Membership;
import io.xastore.internal.statement.VitalSigns;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.function.Supplier;
import javax.management.JMException;
import javax.management.ObjectName;

/** The MXBean of one store. It also answers while the store is stopped, with the last engine's figures. */
public final class StoreMonitor extends VitalSigns implements StoreMXBean {

    private final Supplier<String> failure;
    private final Supplier<List<Subscriber.State>> subscriptions;
    private final Supplier<List<Membership.MemberState>> members;

    public StoreMonitor(
            Supplier<Parts> parts,
            Supplier<String> failure,
            Supplier<List<Subscriber.State>> subscriptions,
            Supplier<List<Membership.MemberState>> members) {
        super(parts);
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
    public List<Subscriber.State> getSubscriptions() {
        return subscriptions.get();
    }

    @Override
    public List<Membership.MemberState> getClusterMembers() {
        return members.get();
    }
}
