package io.xastore.internal.statement;

import io.xastore.internal.statement.Statement.Condition;
import io.xastore.internal.statement.Statement.Limit;
import io.xastore.internal.statement.Statement.Operator;
import io.xastore.internal.statement.Statement.Selection;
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
        List<String> columns = tokens.accept("*") ? List.of() : tokens.list(this::column);
        boolean count = columns.size() == 1 && columns.get(0).equalsIgnoreCase("COUNT") && tokens.accept("(", "*", ")");
        if (columns.size() > MAX_COLUMNS) {
            throw tokens.error(start, "a query names at most " + MAX_COLUMNS + " columns");
        }
        tokens.expect("FROM");
        return new Statement.Select(
                table(), count ? List.of() : columns, count, selection(), tokens.accept("FOR", "UPDATE"));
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
        return new Statement.Insert(table, replace, columns, tokens.list(this::values));
    }

    private List<@Nullable Object> values() {
        return tokens.<@Nullable Object>listInParentheses(tokens::value);
    }

    private Statement update() {
        String table = table();
        tokens.expect("SET");
        String column = column();
        tokens.expect("=");
        if (!tokens.atName()) {
            return new Statement.Update(table, column, null, tokens.value(), selection());
        }
        String addedTo = column();
        boolean subtract = tokens.accept("-");
        if (!subtract) {
            tokens.expect("+");
        }
        BigDecimal operand = Values.numberOf(tokens.value(), "a sum");
        return new Statement.Update(table, column, addedTo, subtract ? operand.negate() : operand, selection());
    }

    private Selection selection() {
        List<Condition> conditions = new ArrayList<>();
        if (tokens.accept("WHERE")) {
            do {
                conditions.add(condition());
            } while (conditions.size() < MAX_CONDITIONS && tokens.accept("AND"));
        }
        if (!tokens.accept("ORDER", "BY")) {
            return new Selection(conditions, null, false, limit());
        }
        return new Selection(conditions, column(), !tokens.accept("ASC") && tokens.accept("DESC"), limit());
    }

    private Condition condition() {
        String column = column();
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
