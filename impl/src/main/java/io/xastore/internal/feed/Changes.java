package io.xastore.internal.feed;

import io.xastore.Change;
import io.xastore.Codec;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.LoggedRows;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.TableWrites;
import java.util.AbstractList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.RandomAccess;
import org.jspecify.annotations.Nullable;

/** The changes of one commit, each made when it is asked for. Immutable. */
final class Changes extends AbstractList<Change> implements RandomAccess {
    final List<TableWrites> writes;

    /** The index of each table's first change, and then their number. */
    private final int[] starts;

    /** @param writes of which each has some rows, as {@link LoggedRows} */
    Changes(List<TableWrites> writes) {
        this.writes = writes;
        this.starts = new int[writes.size() + 1];
        for (int table = 0; table < writes.size(); table++) {
            starts[table + 1] = starts[table] + writes.get(table).rows().size();
        }
    }

    @Override
    public Change get(int index) {
        int found = Arrays.binarySearch(starts, Objects.checkIndex(index, size()));
        int table = found < 0 ? -found - 2 : found;
        return new RowChange(
                writes.get(table).table(), (LoggedRows) writes.get(table).rows(), index - starts[table]);
    }

    @Override
    public int size() {
        return starts[writes.size()];
    }

    private record RowChange(TableDefinition definition, LoggedRows rows, int index) implements Change {
        @Override
        public String table() {
            return definition.name();
        }

        @Override
        public boolean expired() {
            return rows.expiry(index).kind() == Expiry.Kind.PASSED;
        }

        @Override
        public <K> K key(Codec<K> keys) {
            return checked(keys, definition.key()).decode(rows.key(index));
        }

        @Override
        public <V> Optional<V> value(Codec<V> values) {
            return Optional.ofNullable(rows.value(index)).map(checked(values, definition.value())::decode);
        }

        private <T> Codec<T> checked(Codec<T> codec, Column column) {
            if (!ErrorCode.required(codec, "A codec").typeName().equals(column.type())) {
                throw ErrorCode.WRONG_CODEC.exception("Table " + Literals.text(table()) + " has " + column.type()
                        + " here, not " + codec.typeName() + ". Look at the change's table() before choosing a codec.");
            }
            return codec;
        }

        @Override
        @SuppressWarnings("ReferenceEquality") // Comparing the rows would read them all.
        public boolean equals(@Nullable Object other) {
            return other instanceof RowChange change && change.rows == rows && change.index == index;
        }

        @Override
        public int hashCode() {
            return System.identityHashCode(rows) + index;
        }

        @Override
        public String toString() {
            return (rows.isRemoval(index) ? "removal from " : "write to ") + table();
        }
    }
}
