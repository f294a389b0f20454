package io.xastore.internal.statement.text;

/** Tells code from quotes, comments and space by MariaDB's rules, a character at a time. It keeps no text. */
public final class Scanner {
    /** What a character is, judged by those up to it. */
    public enum Kind {
        /** Also a closing quote. A doubled quote closes, and opens again. */
        CODE,
        /** These three are code, unless they turn out to begin a comment. */
        DASH,
        SECOND_DASH,
        SLASH,
        OPENING_QUOTE,
        QUOTED,
        BACKSLASH,
        ESCAPED,
        /** Also the last character of a comment. */
        SPACE,
        LINE_COMMENT,
        BLOCK_COMMENT,
        BLOCK_COMMENT_STAR;

        public boolean isInQuote() {
            return this == OPENING_QUOTE || this == QUOTED || this == BACKSLASH || this == ESCAPED;
        }

        public boolean isInBlockComment() {
            return this == BLOCK_COMMENT || this == BLOCK_COMMENT_STAR;
        }

        public boolean isBlank() {
            return this == SPACE || this == LINE_COMMENT || isInBlockComment();
        }
    }

    private Kind kind = Kind.CODE;
    private char quote;
    private int reclaimed;

    public Kind add(char next) {
        reclaimed = 0;
        kind = switch (kind) {
            case CODE, SPACE -> begin(next);
            case DASH -> next == '-' ? Kind.SECOND_DASH : begin(next);
            case SECOND_DASH -> isSpace(next) ? reclaim(2, inLineComment(next)) : next == '-' ? kind : begin(next);
            case SLASH -> next == '*' ? reclaim(1, Kind.BLOCK_COMMENT) : begin(next);
            case OPENING_QUOTE, QUOTED, ESCAPED ->
                next == quote ? Kind.CODE : next == '\\' && quote != '`' ? Kind.BACKSLASH : Kind.QUOTED;
            case BACKSLASH -> Kind.ESCAPED;
            case LINE_COMMENT -> inLineComment(next);
            case BLOCK_COMMENT -> next == '*' ? Kind.BLOCK_COMMENT_STAR : kind;
            case BLOCK_COMMENT_STAR -> next == '/' ? Kind.SPACE : next == '*' ? kind : Kind.BLOCK_COMMENT;
        };
        return kind;
    }

    /** Returns how many characters before the latest one have just turned out to begin a comment. */
    public int reclaimed() {
        return reclaimed;
    }

    private Kind reclaim(int count, Kind comment) {
        reclaimed = count;
        return comment;
    }

    private Kind begin(char next) {
        quote = next;
        return switch (next) {
            case '-' -> Kind.DASH;
            case '/' -> Kind.SLASH;
            case '#' -> Kind.LINE_COMMENT;
            case '\'', '"', '`' -> Kind.OPENING_QUOTE;
            default -> isSpace(next) ? Kind.SPACE : Kind.CODE;
        };
    }

    private static Kind inLineComment(char next) {
        return next == '\n' || next == '\r' ? Kind.SPACE : Kind.LINE_COMMENT;
    }

    private static boolean isSpace(char next) {
        return Character.isWhitespace(next) || Character.isSpaceChar(next) || next == '\uFEFF';
    }
}
