package io.xastore.internal.bytes;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;

/** Writes bytes and text as SQL literals that are safe in a log line and paste back into a statement. */
public final class Literals {
    private Literals() {}

    public static String hex(byte[] bytes) {
        return "X'" + HexFormat.of().formatHex(bytes) + "'";
    }

    /** Quotes the name of a table or column. */
    public static String name(String name) {
        return "`" + name.replace("`", "``") + "`";
    }

    /** Quotes text, or gives its UTF-8 in hexadecimal if it has characters that would not show as themselves. */
    public static String text(String text) {
        if (text.codePoints().anyMatch(Literals::isUnprintable)) {
            return hex(text.getBytes(UTF_8));
        }
        return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'";
    }

    /** Returns whether a character could move the cursor, break a line or reorder the text around it. */
    public static boolean isUnprintable(int codePoint) {
        return Character.isISOControl(codePoint)
                || (codePoint >= 0x2028 && codePoint <= 0x202E)
                || (codePoint >= 0x2066 && codePoint <= 0x2069);
    }
}
