package io.xastore.cli;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.storage.ColumnTypes;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(name = "dump", description = "Prints statements that make the committed tables again, as of one moment.")
final class DumpCommand extends Subcommand {
    private static final int PAGE_ROWS = 1000;
    private static final int STATEMENT_LENGTH = 256 << 10;

    @Parameters(index = "1..*", paramLabel = "TABLE", description = "The tables. Default: all.")
    List<String> tables = new ArrayList<>();

    private final AtomicLong rows = new AtomicLong();

    @Override
    public Integer call() throws Exception {
        try (Target target = Target.open(directory)) {
            return Progress.during(main.err, () -> rows.get() + " rows", () -> dump(target));
        }
    }

    private int dump(Target target) throws IOException {
        target.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ");
        target.execute("BEGIN");
        int inDoubt = target.execute("XA RECOVER").rows().size();
        if (inDoubt > 0) {
            main.err.println("A dump leaves out the branches in doubt, of which there are " + inDoubt
                    + ". A backup keeps them.");
        }
        int subscriptions = target.execute("SHOW SUBSCRIPTIONS").rows().size();
        if (subscriptions > 0) {
            main.err.println("A dump leaves out the subscriptions, of which there are " + subscriptions
                    + ", and what they have yet to receive. A backup keeps them.");
        }
        long letters = target.figure("Dead_letters");
        if (letters > 0) {
            main.err.println(
                    "A dump leaves out the dead letters, of which there are " + letters + ". A backup keeps them.");
        }
        List<String> names = tables.isEmpty()
                ? target.execute("SHOW TABLES").rows().stream()
                        .map(row -> row.get(0).toString())
                        .toList()
                : tables;
        if (!names.isEmpty()) {
            // Takes the snapshot, so that no first deadline can get into it after the question below.
            target.execute("SELECT * FROM " + Literals.name(names.get(0)) + " LIMIT 1");
        }
        boolean deadlines = target.figure("Expiring_tables") > 0;
        main.out.println(DumpCheck.header(deadlines));
        for (String table : names) {
            dump(target, Literals.name(table), deadlines);
        }
        // A disk that was full for a moment has lost rows, and could still take this line.
        if (!main.out.checkError()) {
            main.out.println(DumpCheck.CLOSING_LINE);
        }
        return 0;
    }

    private void dump(Target target, String table, boolean deadlines) throws IOException {
        // Selecting first takes hold of the table, so that its definition stays.
        List<String> columns =
                target.execute("SELECT * FROM " + table + " LIMIT 1").columns();
        main.out.println(
                target.execute("SHOW CREATE TABLE " + table).rows().get(0).get(1) + ";");
        String where = "";
        int limit = PAGE_ROWS;
        while (!main.out.checkError()) {
            try {
                List<List<Object>> page = target.execute("SELECT *" + (deadlines ? ", EXPIRES()" : "") + " FROM "
                                + table + where + " LIMIT " + limit)
                        .rows();
                if (page.isEmpty()) {
                    return;
                }
                print(table, columns.size(), page);
                where = " WHERE " + Literals.name(columns.get(0)) + " > "
                        + ColumnTypes.literal(page.get(page.size() - 1).get(0));
                limit = Math.min(PAGE_ROWS, limit + 1 + limit / 8);
            } catch (StoreException e) {
                if (!ErrorCode.RESULT_TOO_LARGE.matches(e)) {
                    throw e;
                }
                limit = Math.max(1, limit / 4);
            }
        }
    }

    private void print(String table, int columns, List<List<Object>> page) {
        long length = 0;
        for (List<Object> row : page) {
            String expires = row.size() > columns && row.get(columns) instanceof Instant deadline
                    ? " EXPIRES AT " + ColumnTypes.literal(deadline)
                    : "";
            String values = row.stream()
                    .limit(columns)
                    .map(ColumnTypes::literal)
                    .collect(Collectors.joining(", ", "(", expires + ")"));
            if (length > 0 && length + values.length() > STATEMENT_LENGTH) {
                main.out.println(";");
                length = 0;
            }
            main.out.print((length == 0 ? "INSERT INTO " + table + " VALUES\n" : ",\n") + values);
            length += values.length();
        }
        main.out.println(";");
        rows.addAndGet(page.size());
    }
}
