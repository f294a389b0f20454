package io.xastore.internal.statement;

import io.xastore.internal.statement.Statement.Condition;
import io.xastore.internal.statement.Statement.Limit;
import io.xastore.internal.statement.Statement.Operator;
import io.xastore.internal.statement.Statement.Selection;
import io.xastore.internal.storage.Expiry;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Parses the statements that read and write rows. */
record RowParser(Tokens tokens) {
    private static final List<Map.Entry<String, Operator>> OPERATORS = List.of(
            Map.entry("=", Operator.EQUAL),
            Map.entry("<>", Operator.NOT_EQUAL),
            Map.entry("!=", Operator.NOT_EQUAL),
            Map.entry("<", Operator.LESS),
            Map.entry("<=", Operator.AT_MOST),
            Map.entry(">", Operator.GREATER),
            Map.entry(">=", Operator.AT_LEAST),
            Map.entry("LIKE", Operator.LIKE));

    /** Conditions are intersected with each other, so their number bounds that work. */
    private static final int MAX_CONDITIONS = 16;

    /** The first row of a result may have any size, so this is what bounds it. */
    private static final int MAX_COLUMNS = 4;

    /** Returns null if the statement is of another kind. */
    @Nullable
    Statement statement() {
        if (tokens.accept("SELECT")) {
            return select();
        } else if (tokens.accept("INSERT")) {
            return insert(false);
        } else if (tokens.accept("REPLACE")) {
            return insert(true);
        } else if (tokens.accept("UPDATE")) {
            return update();
        }
        return tokens.accept("DELETE", "FROM") ? new Statement.Delete(table(), selection()) : null;
    }

    private String table() {
        return tokens.name("a table");
    }

    private String column() {
        return tokens.name("a column");
    }

    private Statement select() {
        int start = tokens.offset();
        List<Statement.Output> outputs = tokens.list(this::output);
        if (outputs.size() > 1 && outputs.contains(Statement.Special.COUNT)) {
            throw tokens.error(start, "COUNT(*) must stand alone");
        } else if (outputs.size() > MAX_COLUMNS) {
            throw tokens.error(start, "a query names at most " + MAX_COLUMNS + " columns");
        }
        tokens.expect("FROM");
        return new Statement.Select(table(), outputs, selection(), locking());
    }

    private Statement.Output output() {
        if (tokens.accept("*")) {
            return Statement.Special.ALL;
        }
        String name = column();
        if (name.equalsIgnoreCase("COUNT") && tokens.accept("(", "*", ")")) {
            return Statement.Special.COUNT;
        }
        return name.equalsIgnoreCase("EXPIRES") && tokens.accept("(", ")")
                ? Statement.Special.EXPIRES
                : new Statement.Named(name);
    }

    private Statement.Locking locking() {
        if (!tokens.accept("FOR", "UPDATE")) {
            return Statement.Locking.NONE;
        } else if (tokens.accept("SKIP", "LOCKED")) {
            return Statement.Locking.SKIP_LOCKED;
        }
        return tokens.accept("NOWAIT") ? Statement.Locking.NOWAIT : Statement.Locking.WAIT;
    }

    private Statement insert(boolean replace) {
        tokens.accept("INTO");
        String table = table();
        List<String> columns = List.of();
        if (tokens.accept("(")) {
            columns = tokens.list(this::column);
            tokens.expect(")");
        }
        if (!tokens.accept("VALUE")) {
            tokens.expect("VALUES");
        }
        List<Statement.NewRow> rows = tokens.list(this::newRow);
        if (tokens.at("EXPIRES")) {
            throw tokens.error(
                    tokens.offset(), "EXPIRES goes inside each row's parentheses, as in (1, 'a' EXPIRES AFTER 1 DAY)");
        }
        return new Statement.Insert(table, replace, columns, rows);
    }

    private Statement.NewRow newRow() {
        tokens.expect("(");
        List<@Nullable Object> values = new ArrayList<>();
        do {
            values.add(tokens.value());
        } while (tokens.accept(",") && !tokens.at("EXPIRES"));
        Expiry expiry = tokens.accept("EXPIRES") ? new ExpiryParser(tokens).expiry() : Expiry.NONE;
        tokens.expect(")");
        return new Statement.NewRow(values, expiry);
    }

    private List<@Nullable Object> values() {
        return tokens.<@Nullable Object>listInParentheses(tokens::value);
    }

    private Statement update() {
        String table = table();
        tokens.expect("SET");
        String column = column();
        if (column.equalsIgnoreCase("EXPIRES") && !tokens.at("=")) {
            return new Statement.Update(table, null, new ExpiryParser(tokens).expiry(), selection());
        }
        Statement.Assignment assignment = assignment(column);
        boolean expires = tokens.accept("EXPIRES") || tokens.accept(",", "EXPIRES");
        return new Statement.Update(table, assignment, expires ? new ExpiryParser(tokens).expiry() : null, selection());
    }

    private Statement.Assignment assignment(String column) {
        tokens.expect("=");
        if (column.equalsIgnoreCase("EXPIRES") && (tokens.at("NEVER") || tokens.at("AFTER") || tokens.at("AT"))) {
            throw tokens.error(tokens.offset(), "a deadline is set without '=', as in SET EXPIRES NEVER");
        }
        if (!tokens.atName()) {
            return new Statement.Assignment(column, null, tokens.value());
        }
        String addedTo = column();
        boolean subtract = tokens.accept("-");
        if (!subtract) {
            tokens.expect("+");
        }
        BigDecimal operand = Values.numberOf(tokens.value(), "a sum");
        return new Statement.Assignment(column, addedTo, subtract ? operand.negate() : operand);
    }

    private Selection selection() {
        List<Condition> conditions = new ArrayList<>();
        if (tokens.accept("WHERE")) {
            do {
                conditions.add(condition());
            } while (conditions.size() < MAX_CONDITIONS && tokens.accept("AND"));
        }
        if (tokens.at("EXPIRES")) {
            throw tokens.error(tokens.offset(), "EXPIRES goes before WHERE, as in SET v = 1 EXPIRES NEVER WHERE k = 1");
        }
        if (!tokens.accept("ORDER", "BY")) {
            return new Selection(conditions, null, false, limit());
        }
        return new Selection(conditions, storedColumn(), !tokens.accept("ASC") && tokens.accept("DESC"), limit());
    }

    private String storedColumn() {
        int start = tokens.offset();
        String column = column();
        if (column.equalsIgnoreCase("EXPIRES") && tokens.at("(")) {
            throw tokens.error(start, "EXPIRES() can only be selected");
        }
        return column;
    }

    private Condition condition() {
        String column = storedColumn();
        for (Map.Entry<String, Operator> operator : OPERATORS) {
            if (tokens.accept(operator.getKey())) {
                return new Condition(column, operator.getValue(), Collections.singletonList(tokens.value()));
            }
        }
        if (tokens.accept("IN")) {
            return new Condition(column, Operator.EQUAL, values());
        }
        tokens.expect("BETWEEN");
        Object lowest = tokens.value();
        tokens.expect("AND");
        return new Condition(column, Operator.BETWEEN, Arrays.asList(lowest, tokens.value()));
    }

    Limit limit() {
        if (!tokens.accept("LIMIT")) {
            return Limit.NONE;
        }
        long first = rowCount();
        if (tokens.accept(",")) {
            return new Limit(first, rowCount());
        }
        return new Limit(tokens.accept("OFFSET") ? rowCount() : 0, first);
    }

    private long rowCount() {
        return tokens.count("a number of rows", Long.MAX_VALUE);
    }
}
