package io.xastore.internal.statement.text;

import io.xastore.internal.error.ErrorCode;
import java.util.function.BooleanSupplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Checks that text is JSON, so that a statement cannot store what the application's codec would fail to read. */
public final class JsonSyntax {
    private static final int MAX_DEPTH = 256;
    private static final Pattern SCALAR =
            Pattern.compile("true|false|null|-?(?:0|[1-9][0-9]*+)(?:\\.[0-9]++)?(?:[eE][+-]?[0-9]++)?");
    private static final Pattern ESCAPE = Pattern.compile("[\"\\\\/bfnrt]|u\\p{XDigit}{4}");

    private final String text;
    private int offset;

    private JsonSyntax(String text) {
        this.text = text;
    }

    public static String check(String text, String place) {
        JsonSyntax syntax = new JsonSyntax(text);
        if (!syntax.value(0) || syntax.skipSpace() < text.length()) {
            throw ErrorCode.INVALID_JSON.exception("The value for " + place + " is not JSON of at most " + MAX_DEPTH
                    + " levels. Correct it at character " + (syntax.offset + 1) + ".");
        }
        return text;
    }

    private boolean value(int depth) {
        if (accept('[')) {
            return depth < MAX_DEPTH && items(']', () -> value(depth + 1));
        } else if (accept('{')) {
            return depth < MAX_DEPTH
                    && items('}', () -> accept('"') && restOfString() && accept(':') && value(depth + 1));
        }
        return accept('"') ? restOfString() : accept(SCALAR);
    }

    private boolean items(char end, BooleanSupplier item) {
        if (accept(end)) {
            return true;
        }
        while (item.getAsBoolean()) {
            if (!accept(',')) {
                return accept(end);
            }
        }
        return false;
    }

    private boolean restOfString() {
        while (offset < text.length() && text.charAt(offset) >= ' ') {
            char next = text.charAt(offset++);
            if (next == '"' || (next == '\\' && !accept(ESCAPE))) {
                return next == '"';
            }
        }
        return false;
    }

    private boolean accept(char symbol) {
        boolean found = skipSpace() < text.length() && text.charAt(offset) == symbol;
        offset += found ? 1 : 0;
        return found;
    }

    private boolean accept(Pattern pattern) {
        Matcher matcher = pattern.matcher(text).region(offset, text.length());
        boolean found = matcher.lookingAt();
        offset = found ? matcher.end() : offset;
        return found;
    }

    private int skipSpace() {
        while (offset < text.length() && " \t\r\n".indexOf(text.charAt(offset)) >= 0) {
            offset++;
        }
        return offset;
    }
}
