package io.xastore.internal.feed;

import static io.xastore.internal.feed.DeliveryTable.NOTHING;
import static io.xastore.internal.feed.DeliveryTable.all;
import static io.xastore.internal.feed.DeliveryTable.between;
import static io.xastore.internal.feed.DeliveryTable.keyOf;
import static io.xastore.internal.feed.DeliveryTable.sequenceOf;

import io.xastore.Codec;
import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.EventFormat;
import io.xastore.internal.event.Gtid;
import io.xastore.internal.feed.DeliveryTable.Kind;
import io.xastore.internal.recovery.CommittedState;
import io.xastore.internal.storage.Row;
import io.xastore.internal.transaction.Transaction;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The commits that subscriptions have given up on. A letter has a copy of its event, so it needs no log file. A large event is stored in
 * several transactions, of which only the last makes it a letter.
 */
public record DeadLetters(Positions positions, CommittedState state) {
    /** After so many in a row the cause is more likely an outage than the commits. */
    static final int LONGEST_STREAK = 10;

    private static final int PART_SIZE = 512 << 10;
    private static final int ENDED_AT_ONCE = 100;

    /**
     * One row of SHOW DEAD LETTERS.
     *
     * @param state DEAD, or RETRYING until its subscriber has tried it again
     */
    public record Letter(
            String subscription,
            String gtid,
            String state,
            long committedMillis,
            String tables,
            long changes,
            long attempts,
            String error) {}

    /** What is stored besides the event. */
    private record Head(long timeMillis, List<String> tables, long changes, int size, long attempts, String error) {
        byte[] encode() {
            return new Encoder(256)
                    .number(timeMillis)
                    .list(tables, (table, to) -> to.text(table))
                    .number(changes)
                    .number(size)
                    .number(attempts)
                    .text(error)
                    .toBytes();
        }

        static Head decode(byte[] bytes) {
            Decoder in = new Decoder(bytes);
            return new Head(
                    in.number(),
                    in.list(Decoder::text),
                    in.number(),
                    in.number(Integer.MAX_VALUE),
                    in.number(),
                    in.text());
        }

        int parts() {
            return (size - 1) / PART_SIZE + 1;
        }
    }

    private DeliveryTable table() {
        return positions.deliveries();
    }

    /** Makes a commit a dead letter, in one transaction with the record that it needs no delivering. Returns false if the streak is too long. */
    boolean add(String name, Commit commit, long attempts, String error, Consumer<Transaction> advance) {
        if (streak(name) >= LONGEST_STREAK) {
            return false;
        }
        table().create("maxAttempts");
        long sequence = commit.sequence();
        Head head = new Head(
                commit.time().toEpochMilli(),
                commit.tables(),
                commit.changes.size(),
                commit.payload.limit(),
                attempts,
                error);
        Key unfinished = keyOf(name, Kind.UNFINISHED, sequence);
        for (int part = 1; part < head.parts(); part++) {
            int index = part;
            change(name, own -> {
                // Another subscriber has dealt with the commit, or given up these parts.
                if (positions.byMarks(name).hasReached(own, sequence)
                        || (index > 1 && table().lock(own, unfinished) == null)) {
                    throw new Batch.RepositionedException();
                }
                table().put(own, unfinished, NOTHING);
                putPart(own, name, commit, index);
                return true;
            });
        }
        return change(name, own -> {
            long streak = streak(name);
            if (streak >= LONGEST_STREAK) {
                return false;
            }
            advance.accept(own);
            if (table().lock(own, unfinished) != null) {
                table().put(own, unfinished, null);
            } else if (head.parts() > 1) {
                throw new Batch.RepositionedException();
            }
            putPart(own, name, commit, 0);
            table().put(own, keyOf(name, Kind.LETTER, sequence), head.encode());
            table().put(own, keyOf(name, Kind.STREAK, 0), Codec.LONG.encode(streak + 1));
            return true;
        });
    }

    private void putPart(Transaction transaction, String name, Commit commit, int part) {
        byte[] bytes = new byte[Math.min(PART_SIZE, commit.payload.limit() - part * PART_SIZE)];
        commit.payload.get(part * PART_SIZE, bytes);
        table().put(transaction, keyOf(name, Kind.PART, commit.sequence(), part), bytes);
    }

    private <T> T change(String name, Function<Transaction, T> work) {
        return positions.alone(own -> {
            positions.lock(own, name);
            return work.apply(own);
        });
    }

    /** Removes the parts of letters that were never finished. */
    void tidy(String name) {
        if (!table().first(all(name, Kind.UNFINISHED), 1).isEmpty()) {
            change(name, own -> {
                table().rows(all(name, Kind.UNFINISHED))
                        .filter(row -> isStillThere(own, row))
                        .forEach(row -> {
                            table().remove(own, between(name, Kind.PART, sequenceOf(row), sequenceOf(row)));
                            table().put(own, row.key(), null);
                        });
                return true;
            });
        }
    }

    /** Locks a row that was only looked at. In a cluster another member may have removed it, or may yet. */
    private boolean isStillThere(Transaction transaction, Row row) {
        return table().lock(transaction, row.key()) != null;
    }

    long streak(String name) {
        byte[] streak = table().peek(keyOf(name, Kind.STREAK, 0));
        return streak == null ? 0 : Codec.LONG.decode(streak);
    }

    /** Notes that a delivery has succeeded. */
    void endStreak(String name) {
        if (streak(name) > 0) {
            change(name, own -> {
                table().put(own, keyOf(name, Kind.STREAK, 0), null);
                return true;
            });
        }
    }

    boolean hasRetries(String name) {
        return !table().first(all(name, Kind.RETRY), 1).isEmpty();
    }

    /** Returns the oldest letter that is to be delivered again. */
    Optional<Commit> nextRetry(String name) {
        return !hasRetries(name)
                ? Optional.empty()
                : change(
                        name,
                        own -> table().first(all(name, Kind.RETRY), 1).stream()
                                .findFirst()
                                .map(row -> read(name, sequenceOf(row))));
    }

    private Commit read(String name, long sequence) {
        Head head = headOf(name, sequence);
        ByteBuffer payload = ByteBuffer.allocate(head.size);
        for (int part = 0; part < head.parts(); part++) {
            payload.put(Objects.requireNonNull(table().peek(keyOf(name, Kind.PART, sequence, part))));
        }
        return new Commit(
                state.gtid(sequence),
                head.timeMillis,
                payload.flip(),
                EventFormat.decodeInPlace(new Decoder(payload.duplicate())),
                Set.copyOf(head.tables)::contains);
    }

    private Head headOf(String name, long sequence) {
        return Head.decode(Objects.requireNonNull(table().peek(keyOf(name, Kind.LETTER, sequence))));
    }

    /** Returns the record of retried letters, which is that they are gone. */
    Progress ofRetries(String name) {
        return new Progress() {
            @Override
            public boolean advance(Transaction transaction, long from, long to) {
                boolean due = !hasReached(transaction, to);
                if (due) {
                    remove(transaction, name, to);
                }
                return due;
            }

            @Override
            public boolean hasReached(Transaction transaction, long to) {
                return positions.lock(transaction, name).isEmpty()
                        || table().lock(transaction, keyOf(name, Kind.RETRY, to)) == null;
            }
        };
    }

    /** Leaves a retried letter dead, with its latest error. */
    void giveUp(String name, long sequence, long attempts, String error) {
        change(name, own -> {
            if (!ofRetries(name).hasReached(own, sequence)) {
                Head old = headOf(name, sequence);
                table().put(own, keyOf(name, Kind.RETRY, sequence), null);
                table().put(
                                own,
                                keyOf(name, Kind.LETTER, sequence),
                                new Head(
                                                old.timeMillis,
                                                old.tables,
                                                old.changes,
                                                old.size,
                                                old.attempts + attempts,
                                                error)
                                        .encode());
            }
            return true;
        });
    }

    private void remove(Transaction transaction, String name, long sequence) {
        int parts = headOf(name, sequence).parts();
        for (int part = 0; part < parts; part++) {
            table().put(transaction, keyOf(name, Kind.PART, sequence, part), null);
        }
        table().put(transaction, keyOf(name, Kind.RETRY, sequence), null);
        table().put(transaction, keyOf(name, Kind.LETTER, sequence), null);
    }

    /** Retries or discards one letter, or all that there are now. */
    void end(String name, @Nullable Gtid only, boolean retry) {
        KeyRange chosen = only == null
                ? between(name, Kind.LETTER, 0, state.sequence())
                : between(name, Kind.LETTER, only.sequence(), only.sequence());
        List<Row> ended = endSome(name, chosen, retry);
        if (ended.isEmpty() && only != null) {
            throw ErrorCode.BAD_SUBSCRIPTION.exception("Subscription " + Literals.text(name) + " has no dead letter "
                    + only + ". SHOW DEAD LETTERS lists them.");
        }
        while (!ended.isEmpty() && only == null) {
            ended = endSome(name, chosen.beyond(ended.get(ended.size() - 1).key(), false), retry);
        }
    }

    private List<Row> endSome(String name, KeyRange range, boolean retry) {
        return change(name, own -> {
            List<Row> letters = table().first(range, ENDED_AT_ONCE);
            for (Row letter : letters) {
                if (!isStillThere(own, letter)) {
                    continue;
                }
                if (retry) {
                    table().put(own, keyOf(name, Kind.RETRY, sequenceOf(letter)), NOTHING);
                } else {
                    remove(own, name, sequenceOf(letter));
                }
            }
            return letters;
        });
    }

    public long count() {
        return positions.all().keySet().stream()
                .mapToLong(name -> table().rows(all(name, Kind.LETTER)).count())
                .sum();
    }

    /** Passes on some of the letters, by subscription and oldest first. */
    public void list(long skipped, long most, Consumer<Letter> action) {
        positions.all().keySet().stream()
                .flatMap(name -> table().rows(all(name, Kind.LETTER)).map(row -> describe(name, row)))
                .skip(skipped)
                .limit(most)
                .forEach(action);
    }

    private Letter describe(String name, Row row) {
        Head head = Head.decode(row.presentValue());
        boolean retrying = table().peek(keyOf(name, Kind.RETRY, sequenceOf(row))) != null;
        return new Letter(
                name,
                state.gtid(sequenceOf(row)).toString(),
                retrying ? "RETRYING" : "DEAD",
                head.timeMillis,
                String.join(", ", head.tables),
                head.changes,
                head.attempts,
                head.error);
    }
}
