package io.xastore.internal.statement;

import io.xastore.internal.event.BranchId;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.Expiry;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A parsed statement, with its parameters in place. The four kinds each have a parser and a runner. */
sealed interface Statement {
    /** Reads or writes rows. */
    sealed interface OnRows extends Statement {
        String table();
    }

    /** Begins or ends a local transaction, or changes the catalogue, which commits one. */
    sealed interface Control extends Statement {}

    sealed interface Xa extends Statement {}

    /** Looks at the store, or maintains it. Any connection may, in any state. */
    sealed interface Administration extends Statement {}

    enum Operator {
        EQUAL,
        NOT_EQUAL,
        LESS,
        AT_MOST,
        GREATER,
        AT_LEAST,
        BETWEEN,
        LIKE
    }

    /** {@code IN} is {@code EQUAL} with several operands. */
    record Condition(String column, Operator operator, List<@Nullable Object> operands) {}

    record Limit(long offset, long count) {
        static final Limit NONE = new Limit(0, Long.MAX_VALUE);
    }

    /** Which rows a statement visits. */
    record Selection(List<Condition> conditions, @Nullable String orderedBy, boolean descending, Limit limit) {}

    /** No columns stands for all of them. */
    record Insert(String table, boolean replace, List<String> columns, List<NewRow> rows) implements OnRows {}

    record NewRow(List<@Nullable Object> values, Expiry expiry) {}

    /** Sets a column to the operand, or to the sum of another column and the operand. */
    record Assignment(
            String column,
            @Nullable String addedTo,
            @Nullable Object operand) {}

    /** A row keeps its value without an assignment, and its deadline without an expiry. */
    record Update(
            String table,
            @Nullable Assignment assignment,
            @Nullable Expiry expiry,
            Selection selection) implements OnRows {}

    record Delete(String table, Selection selection) implements OnRows {}

    /** Whether a query locks for update, and what it does at a locked row. */
    enum Locking {
        NONE,
        WAIT,
        NOWAIT,
        SKIP_LOCKED
    }

    /** One item of a query's list. */
    sealed interface Output {}

    record Named(String column) implements Output {}

    enum Special implements Output {
        ALL,
        COUNT,
        EXPIRES
    }

    record Select(String table, List<Output> outputs, Selection selection, Locking locking) implements OnRows {}

    enum Local implements Control {
        BEGIN,
        COMMIT,
        ROLLBACK
    }

    record CreateTable(
            String name, Column key, Column value, @Nullable String engine, boolean ifAbsent, boolean temporary)
            implements Control {}

    record DropTable(String name, boolean ifPresent, boolean temporaryOnly) implements Control {}

    record TruncateTable(String name) implements Control {}

    record DropSubscription(String name) implements Control {}

    record SkipInSubscription(String name, String gtid) implements Control {}

    /** No GTID stands for all. */
    record EndDeadLetters(
            String name, boolean retry, @Nullable String gtid) implements Control {}

    enum XaVerb {
        START,
        JOIN,
        RESUME,
        END,
        SUSPEND,
        MIGRATE,
        PREPARE,
        COMMIT,
        COMMIT_ONE_PHASE,
        ROLLBACK,
        FORGET
    }

    record OnBranch(XaVerb verb, BranchId xid) implements Xa {}

    enum Recover implements Xa {
        RAW,
        SQL,
        HEXADECIMAL
    }

    record SetVariable(Setting setting, String value) implements Administration {}

    enum Plain implements Administration {
        SHOW_TABLES,
        SHOW_ENGINES,
        SHOW_STATUS,
        SHOW_TRANSACTIONS,
        SHOW_SUBSCRIPTIONS,
        SHOW_CLUSTER,
        SHOW_BINARY_LOGS,
        FLUSH_BINARY_LOGS,
        CHECKPOINT
    }

    record ShowDeadLetters(Limit limit) implements Administration {}

    record ShowCreateTable(String name) implements Administration {}

    record ShowEvents(@Nullable String file, long fromOffset, Limit limit) implements Administration {}

    record PurgeTo(String file) implements Administration {}

    /** No time stands for now. */
    record PurgeBefore(@Nullable Instant time) implements Administration {}

    record Backup(String directory) implements Administration {}

    record DropMember(String name) implements Administration {}
}
