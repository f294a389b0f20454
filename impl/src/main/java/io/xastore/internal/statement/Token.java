package io.xastore.internal.statement;

import io.xastore.internal.bytes.Literals;
import org.jspecify.annotations.Nullable;

/**
 * A word, name, literal or symbol.
 *
 * @param text a word or symbol as written, or a quoted name without its quotes
 * @param value what a literal or parameter stands for
 * @param offset where it begins in the statement
 */
record Token(Kind kind, String text, @Nullable Object value, int offset) {
    enum Kind {
        WORD,
        QUOTED_NAME,
        LITERAL,
        SYMBOL,
        END
    }

    boolean is(String wordOrSymbol) {
        return kind != Kind.QUOTED_NAME && text.equalsIgnoreCase(wordOrSymbol);
    }

    /** A literal is never quoted, since it may be a value that is not fit for a log. */
    String describe() {
        return switch (kind) {
            case END -> "the end of the statement";
            case LITERAL -> "a value";
            default -> Literals.text(text.length() > 64 ? text.substring(0, 64) + "..." : text);
        };
    }
}
