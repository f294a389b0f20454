package io.xastore.internal.statement;

import io.xastore.internal.bytes.Literals;
import io.xastore.internal.event.Event;
import io.xastore.internal.storage.ColumnTypes;
import io.xastore.internal.storage.Expiry;
import io.xastore.internal.storage.TableDefinition;
import io.xastore.internal.storage.TableWrites;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** An event as an operator reads it. */
public record EventText(Event event) {
    public String type() {
        if (event instanceof Event.Commit) {
            return "COMMIT";
        } else if (event instanceof Event.Prepare) {
            return "XA PREPARE";
        } else if (event instanceof Event.CommitPrepared commit) {
            return commit.heuristic() ? "HEURISTIC COMMIT" : "XA COMMIT";
        } else if (event instanceof Event.RollbackPrepared rollback) {
            return rollback.heuristic() ? "HEURISTIC ROLLBACK" : "XA ROLLBACK";
        } else if (event instanceof Event.Forget) {
            return "XA FORGET";
        }
        return (event instanceof Event.CreateTable ? "CREATE" : event instanceof Event.DropTable ? "DROP" : "TRUNCATE")
                + " TABLE";
    }

    public String xid() {
        return Objects.toString(event.xid(), "");
    }

    public List<String> tables() {
        if (event instanceof Event.CreateTable create) {
            return List.of(create.table().name());
        }
        return event instanceof Event.Clear clear
                ? List.of(clear.name())
                : event.writes().stream().map(writes -> writes.table().name()).toList();
    }

    /** Returns what the event touches, without any value. */
    public String summary() {
        if (event instanceof Event.CreateTable create) {
            return TableParser.write(create.table());
        }
        return event instanceof Event.Clear clear
                ? Literals.name(clear.name())
                : event.writes().stream()
                        .map(writes -> Literals.name(writes.table().name()) + ": "
                                + writes.rows().size() + (writes.rows().size() == 1 ? " row" : " rows"))
                        .collect(Collectors.joining(", "));
    }

    /** Returns the writes to a table as statements. */
    public static Stream<String> statementsOf(TableWrites writes) {
        TableDefinition table = writes.table();
        return writes.rows().stream().map(row -> {
            String key = ColumnTypes.literal(table.key().type(), row.key().bytes());
            if (row.value() == null) {
                return "DELETE FROM " + Literals.name(table.name()) + " WHERE "
                        + Literals.name(table.key().name()) + " = " + key
                        + (row.expiry().kind() == Expiry.Kind.PASSED ? "; -- expired" : ";");
            }
            String value = table.columns().size() == 1
                    ? ""
                    : ", " + ColumnTypes.literal(table.value().type(), row.value());
            return "REPLACE INTO " + Literals.name(table.name()) + " VALUES (" + key + value
                    + ExpiryParser.write(row.expiry()) + ");";
        });
    }
}
