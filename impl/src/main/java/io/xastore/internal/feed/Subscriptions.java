package io.xastore.internal.feed;

import io.xastore.StoreException;
import io.xastore.internal.binlog.Segments;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.commit.Committer;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.recovery.Retention;
import io.xastore.internal.storage.TableDefinition;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Creates, shows, moves and drops subscriptions.
 *
 * @param running the subscribers that this engine has, by name
 */
public record Subscriptions(
        Positions positions,
        DeadLetters deadLetters,
        Map<String, Subscriber> running,
        Committer committer,
        CommittedState state,
        Segments segments,
        Retention retention) {
    private static final int MAX_NAME_LENGTH = 64;

    public static String checkName(@Nullable String name) {
        if (name == null || name.isBlank() || name.length() > MAX_NAME_LENGTH || !TableDefinition.isPlainText(name)) {
            throw ErrorCode.BAD_SUBSCRIPTION.exception(
                    "A subscription needs a name of 1 to " + MAX_NAME_LENGTH + " printable characters.");
        }
        return name.strip();
    }

    /**
     * Gives a new subscription its position, and leaves an existing one alone.
     *
     * @param start {@code now}, {@code earliest}, or the GTID of the first event to deliver
     */
    public void createIfAbsent(String name, String start) {
        try (var ignored = retention.keepSubscriptionsFromBeginning()) {
            segments.checkKeepsHistory("A subscription");
            if (!exists(name)) {
                positions.createTable();
                positions.purge(name);
                create(name, start);
            }
        }
    }

    private void create(String name, String start) {
        try (Retention.Hold hold = retention.holdAll("a subscription is being created")) {
            long next = state.sequence() + 1;
            long first =
                    switch (start.strip().toLowerCase(Locale.ROOT)) {
                        case "now" -> next;
                        case "earliest" -> hold.sequence();
                        default -> Gtid.parse(start, state.storeId()).sequence();
                    };
            if (first < hold.sequence() || first > next) {
                throw ErrorCode.BAD_SUBSCRIPTION.exception("Subscription " + Literals.text(name) + " cannot start at "
                        + start + ". Choose now, earliest, or a GTID from " + state.gtid(hold.sequence()) + " to "
                        + state.gtid(next) + ".");
            }
            positions.putIfAbsent(name, first - 1);
        }
    }

    /** Without a majority a member goes by what it knows, so that its server can still start. */
    private boolean exists(String name) {
        try {
            committer.catchUp();
        } catch (StoreException e) {
            if (!ErrorCode.NO_MAJORITY.matches(e) || !positions.all().containsKey(name)) {
                throw e;
            }
        }
        return positions.all().containsKey(name);
    }

    /** Gives up, on purpose, all events up to and including one. */
    public void skip(String name, String gtid) {
        long last = Gtid.parse(gtid, state.storeId()).sequence();
        change(
                name,
                () -> positions.alone(own -> {
                    long position = positions.lock(own, name).orElseThrow(() -> unknown(name));
                    if (last <= position || last > state.sequence()) {
                        throw ErrorCode.BAD_SUBSCRIPTION.exception(
                                "Subscription " + Literals.text(name) + " is at " + state.gtid(position)
                                        + ", and can skip to a later GTID up to " + state.gtid(state.sequence()) + ".");
                    }
                    return positions.move(own, name, position, last);
                }));
    }

    public void drop(String name) {
        change(name, () -> positions.remove(name));
        positions.purge(name);
    }

    /** Has one dead letter, or without a GTID all of a subscription's, delivered again or discarded. */
    public void endDeadLetters(String name, @Nullable String gtid, boolean retry) {
        committer.catchUp();
        if (!positions.all().containsKey(name)) {
            throw unknown(name);
        }
        deadLetters.end(name, gtid == null ? null : Gtid.parse(gtid, state.storeId()), retry);
        Optional.ofNullable(running.get(name)).ifPresent(Subscriber::hurry);
    }

    private void change(String name, Runnable change) {
        committer.catchUp();
        if (!positions.all().containsKey(name)) {
            throw unknown(name);
        }
        change.run();
        Optional.ofNullable(running.get(name)).ifPresent(Subscriber::repositioned);
    }

    private static StoreException unknown(String name) {
        return ErrorCode.BAD_SUBSCRIPTION.exception(
                "There is no subscription " + Literals.text(name) + ". SHOW SUBSCRIPTIONS lists them.");
    }

    public List<Subscriber.State> states() {
        List<Subscriber.State> states = new ArrayList<>();
        positions.all().forEach((name, position) -> {
            Subscriber subscriber = running.get(name);
            states.add(
                    subscriber != null
                            ? subscriber.state(name, position)
                            : new Subscriber.State(
                                    name,
                                    "INACTIVE",
                                    state.gtid(position).toString(),
                                    state.sequence() - position,
                                    "",
                                    0,
                                    ""));
        });
        return states;
    }
}
