package io.xastore.internal.statement;

import io.xastore.Codec;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.storage.Column;
import io.xastore.internal.storage.ColumnTypes;
import io.xastore.internal.storage.TableDefinition;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Parses the statements that change the catalogue, a subscription or the cluster, and writes a definition back as one. */
final class TableParser {
    private static final List<String> PLAIN_TYPES =
            List.of("INT", "BIGINT", "TEXT", "BLOB", "JSON", "UUID", "TIMESTAMP");
    private static final int MAX_COLUMN_NAME_LENGTH = 64;

    private final Tokens tokens;
    private @Nullable String primaryKey;

    TableParser(Tokens tokens) {
        this.tokens = tokens;
    }

    /** Returns null if the statement is of another kind. */
    @Nullable
    Statement statement() {
        if (tokens.accept("CREATE")) {
            return create(isTemporaryTable());
        } else if (tokens.accept("ALTER", "SUBSCRIPTION")) {
            String name = tokens.nameOrText("a subscription");
            if (tokens.accept("SKIP")) {
                return new Statement.SkipInSubscription(name, gtid());
            }
            boolean retry = tokens.accept("RETRY");
            if (!retry) {
                tokens.expect("DISCARD");
            }
            return new Statement.EndDeadLetters(name, retry, tokens.accept("ALL") ? null : gtid());
        } else if (tokens.accept("DROP")) {
            if (tokens.accept("SUBSCRIPTION")) {
                return new Statement.DropSubscription(tokens.nameOrText("a subscription"));
            } else if (tokens.accept("CLUSTER", "MEMBER")) {
                return new Statement.DropMember(
                        tokens.nameOrText("a member").strip().toLowerCase(Locale.ROOT));
            }
            boolean temporary = isTemporaryTable();
            boolean ifPresent = tokens.accept("IF", "EXISTS");
            return new Statement.DropTable(tokens.name("a table"), ifPresent, temporary);
        } else if (tokens.accept("TRUNCATE")) {
            tokens.accept("TABLE");
            return new Statement.TruncateTable(tokens.name("a table"));
        }
        return null;
    }

    private String gtid() {
        int start = tokens.offset();
        String gtid = tokens.nameOrText("a GTID");
        if (tokens.at("-")) {
            throw tokens.error(start, "a GTID goes in quotes");
        }
        return gtid;
    }

    private boolean isTemporaryTable() {
        boolean temporary = tokens.accept("TEMPORARY");
        tokens.expect("TABLE");
        return temporary;
    }

    private Statement create(boolean temporary) {
        boolean ifAbsent = tokens.accept("IF", "NOT", "EXISTS");
        String name = tokens.name("a table");
        int start = tokens.offset();
        List<Column> columns = tokens.listInParentheses(this::columnOrKey).stream()
                .flatMap(Optional::stream)
                .toList();
        if (columns.isEmpty() || columns.size() > 2 || !columns.get(0).name().equalsIgnoreCase(primaryKey)) {
            throw tokens.error(start, "a table has one PRIMARY KEY column, which comes first, and at most one other");
        } else if (columns.size() == 2 && columns.get(1).name().equalsIgnoreCase(primaryKey)) {
            throw tokens.error(start, "the two columns need different names");
        }
        String engine = null;
        if (!temporary && tokens.accept("ENGINE")) {
            tokens.accept("=");
            engine = tokens.nameOrText("an engine").toUpperCase(Locale.ROOT);
        }
        return new Statement.CreateTable(
                name,
                columns.get(0),
                columns.size() == 2 ? columns.get(1) : Column.ABSENT,
                engine,
                ifAbsent,
                temporary);
    }

    private Optional<Column> columnOrKey() {
        int start = tokens.offset();
        if (primaryKey == null && tokens.accept("PRIMARY", "KEY", "(")) {
            primaryKey = tokens.name("a column");
            tokens.expect(")");
            return Optional.empty();
        }
        String name = tokens.name("a column");
        if (name.isBlank() || name.length() > MAX_COLUMN_NAME_LENGTH || !TableDefinition.isPlainText(name)) {
            throw tokens.error(
                    start, "a column's name has from 1 to " + MAX_COLUMN_NAME_LENGTH + " printable characters");
        }
        Column column;
        if (tokens.accept("VARCHAR", "(")) {
            column = new Column(name, Codec.STRING.typeName(), length());
        } else if (tokens.accept("VARBINARY", "(")) {
            column = new Column(name, Codec.BYTES.typeName(), length());
        } else {
            column = new Column(name, type(0), Column.UNLIMITED);
        }
        tokens.accept("NOT", "NULL");
        if (primaryKey == null && tokens.accept("PRIMARY", "KEY")) {
            primaryKey = name;
            tokens.accept("NOT", "NULL");
        }
        return Optional.of(column);
    }

    private int length() {
        int length = (int) tokens.count("a length", Column.UNLIMITED - 1);
        tokens.expect(")");
        return length;
    }

    private String type(int depth) {
        for (String type : PLAIN_TYPES) {
            if (tokens.accept(type)) {
                return type;
            }
        }
        if (tokens.accept("INTEGER")) {
            return Codec.INT.typeName();
        } else if (!tokens.accept("PAIR", "(")) {
            return tokens.text("the type name of an application's codec");
        }
        tokens.checkDepth(depth);
        String first = type(depth + 1);
        tokens.expect(",");
        String second = type(depth + 1);
        tokens.expect(")");
        return "PAIR(" + first + "," + second + ")";
    }

    static String write(TableDefinition table) {
        String value = table.value().equals(Column.ABSENT) ? "" : ", " + write(table.value());
        return "CREATE TABLE " + Literals.name(table.name()) + " (" + write(table.key()) + " PRIMARY KEY" + value
                + ") ENGINE=" + table.engine();
    }

    private static String write(Column column) {
        String bounded = column.type().equals(Codec.STRING.typeName()) ? "VARCHAR(" : "VARBINARY(";
        return Literals.name(column.name()) + " "
                + (column.maxLength() == Column.UNLIMITED ? write(column.type()) : bounded + column.maxLength() + ")");
    }

    private static String write(String type) {
        List<String> parts = ColumnTypes.partsOf(type);
        if (!parts.isEmpty()) {
            return "PAIR(" + write(parts.get(0)) + "," + write(parts.get(1)) + ")";
        }
        return PLAIN_TYPES.contains(type) ? type : Literals.text(type);
    }
}
