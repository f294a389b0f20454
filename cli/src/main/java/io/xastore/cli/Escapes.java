package io.xastore.cli;

import io.xastore.internal.bytes.Literals;

/** Keeps stored text from acting on the terminal or on a JSON parser. */
final class Escapes {
    private Escapes() {}

    static String forTerminal(String text) {
        StringBuilder safe = new StringBuilder();
        text.codePoints().forEach(next -> {
            switch (next) {
                case '\n' -> safe.append("\\n");
                case '\r' -> safe.append("\\r");
                case '\t' -> safe.append("\\t");
                default ->
                    safe.append(
                            Literals.isUnprintable(next) ? String.format("\\u%04x", next) : Character.toString(next));
            }
        });
        return safe.toString();
    }

    /** Also doubles backslashes, so that an escape cannot be mistaken for stored text. */
    static String forCell(String text) {
        return forTerminal(text.replace("\\", "\\\\"));
    }

    static String forJson(String text) {
        return '"' + forCell(text).replace("\"", "\\\"") + '"';
    }
}
