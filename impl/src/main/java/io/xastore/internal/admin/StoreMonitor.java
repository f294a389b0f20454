package io.xastore.internal.admin;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.feed.DeadLetters;
import io.xastore.internal.feed.Subscriber;
import io.xastore.internal.feed.Subscriptions;
import io.xastore.internal.jvm.Log;
import io.xastore.internal.statement.Membership;
import io.xastore.internal.statement.VitalSigns;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import javax.management.JMException;
import javax.management.ObjectName;

/** The MXBean of one store. It also answers while the store is stopped, with the last engine's figures. */
public final class StoreMonitor extends VitalSigns implements StoreMXBean {

    private static final int MOST_LETTERS = 1000;

    private final Supplier<String> failure;
    private final Supplier<Optional<Subscriptions>> subscriptions;
    private final Supplier<List<Membership.MemberState>> members;

    /** @param subscriptions gives nothing while the store is stopped */
    public StoreMonitor(
            Supplier<Parts> parts,
            Supplier<String> failure,
            Supplier<Optional<Subscriptions>> subscriptions,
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
        return subscriptions.get().map(Subscriptions::states).orElse(List.of());
    }

    @Override
    public long getDeadLetterCount() {
        return subscriptions.get().map(all -> all.deadLetters().count()).orElse(0L);
    }

    @Override
    public List<DeadLetters.Letter> getDeadLetters() {
        List<DeadLetters.Letter> letters = new ArrayList<>();
        subscriptions.get().ifPresent(all -> all.deadLetters().list(0, MOST_LETTERS, letters::add));
        return letters;
    }

    @Override
    public void retryDeadLetters(String subscription, String gtid) {
        endDeadLetters(subscription, gtid, true);
    }

    @Override
    public void discardDeadLetters(String subscription, String gtid) {
        endDeadLetters(subscription, gtid, false);
    }

    private void endDeadLetters(String subscription, String gtid, boolean retry) {
        try {
            subscriptions
                    .get()
                    .orElseThrow(() -> new IllegalStateException("The store is stopped. " + getFailure()))
                    .endDeadLetters(
                            Subscriptions.checkName(subscription),
                            ErrorCode.required(gtid, "The GTID").strip().equalsIgnoreCase("ALL") ? null : gtid,
                            retry);
        } catch (StoreException e) {
            // A console has none of our classes.
            throw new IllegalArgumentException(e.getMessage());
        }
    }

    @Override
    public List<Membership.MemberState> getClusterMembers() {
        return members.get();
    }
}
