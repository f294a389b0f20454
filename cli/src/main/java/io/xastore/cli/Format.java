package io.xastore.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.xastore.Pair;
import io.xastore.Result;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.storage.ColumnTypes;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** How results are printed. */
enum Format {
    /** Columns, for people. */
    TABLE,

    /** One line for each statement: an array of rows, or an object with its count. */
    JSON;

    /** A longer cell sticks out, instead of padding every other row to its length. */
    private static final int MAX_PADDED_WIDTH = 200;

    void print(Result result, PrintWriter out) {
        if (this == JSON) {
            out.println(json(result));
        } else if (result.columns().isEmpty()) {
            out.println(result.updateCount() == 0 ? "OK" : "OK, " + rows(result.updateCount()));
        } else {
            printTable(result, out);
        }
    }

    private static void printTable(Result result, PrintWriter out) {
        List<List<String>> lines = new ArrayList<>(List.of(result.columns()));
        result.rows().forEach(row -> lines.add(row.stream().map(Format::textOf).toList()));
        int[] widths = IntStream.range(0, result.columns().size())
                .map(column -> lines.stream()
                        .mapToInt(line -> widthOf(line.get(column)))
                        .filter(width -> width <= MAX_PADDED_WIDTH)
                        .max()
                        .orElse(0))
                .toArray();
        String rule = IntStream.of(widths)
                .mapToObj(width -> "-".repeat(width + 2))
                .collect(Collectors.joining("+", "+", "+"));
        out.println(rule);
        out.println(line(lines.get(0), widths));
        out.println(rule);
        lines.stream().skip(1).forEach(line -> out.println(line(line, widths)));
        out.println(rule);
        out.println(rows(result.rows().size()));
    }

    private static String json(Result result) {
        List<String> names = result.columns().stream().map(Escapes::forJson).toList();
        return names.isEmpty()
                ? "{\"updateCount\":" + result.updateCount() + "}"
                : result.rows().stream()
                        .map(row -> IntStream.range(0, row.size())
                                .mapToObj(column -> names.get(column) + ":" + jsonOf(row.get(column)))
                                .collect(Collectors.joining(",", "{", "}")))
                        .collect(Collectors.joining(",", "[", "]"));
    }

    private static String rows(long count) {
        return count + (count == 1 ? " row" : " rows");
    }

    private static String line(List<String> cells, int[] widths) {
        return IntStream.range(0, widths.length)
                .mapToObj(column ->
                        cells.get(column) + " ".repeat(Math.max(0, widths[column] - widthOf(cells.get(column)))))
                .collect(Collectors.joining(" | ", "| ", " |"));
    }

    private static int widthOf(String text) {
        return text.codePoints()
                .map(org.jline.utils.WCWidth::wcwidth)
                .map(width -> Math.max(0, width))
                .sum();
    }

    private static String textOf(Object cell) {
        if (cell instanceof byte[] bytes) {
            String text = new String(bytes, ISO_8859_1);
            return text.matches("[ -~]*+") && !text.startsWith("X'") ? Escapes.forCell(text) : Literals.hex(bytes);
        }
        return cell instanceof Pair<?, ?> ? ColumnTypes.literal(cell) : Escapes.forCell(cell.toString());
    }

    private static String jsonOf(Object cell) {
        if (cell instanceof Pair<?, ?> pair) {
            return "[" + jsonOf(pair.first()) + "," + jsonOf(pair.second()) + "]";
        } else if (cell instanceof byte[] bytes) {
            return "\"0x" + HexFormat.of().formatHex(bytes) + '"';
        }
        return cell instanceof Number ? cell.toString() : Escapes.forJson(cell.toString());
    }
}
