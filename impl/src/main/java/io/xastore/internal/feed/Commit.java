package io.xastore.internal.feed;

import io.xastore.Change;
import io.xastore.Codec;
import io.xastore.CommittedTransaction;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.Row;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.transaction.Gtid;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import javax.transaction.xa.Xid;

/** The api's committed transaction. It prints no values, since it may end up in a log. */
record Commit(Gtid id, Instant time, Optional<Xid> xid, List<Change> changes, List<String> clearedTables)
        implements CommittedTransaction {
    @Override
    public String gtid() {
        return id.toString();
    }

    record RowChange(TableDefinition definition, Row row) implements Change {
        @Override
        public String table() {
            return definition.name();
        }

        @Override
        public <K> K key(Codec<K> keys) {
            return checked(keys, definition.key()).decode(row.key().bytes().clone());
        }

        @Override
        public <V> Optional<V> value(Codec<V> values) {
            return Optional.ofNullable(row.value()).map(byte[]::clone).map(checked(values, definition.value())::decode);
        }

        private <T> Codec<T> checked(Codec<T> codec, Column column) {
            if (!ErrorCode.required(codec, "A codec").typeName().equals(column.type())) {
                throw ErrorCode.WRONG_CODEC.exception("Table " + Literals.text(table()) + " has " + column.type()
                        + " here, not " + codec.typeName() + ". Look at the change's table() before choosing a codec.");
            }
            return codec;
        }

        @Override
        public String toString() {
            return (row.value() == null ? "removal from " : "write to ") + table();
        }
    }
}
