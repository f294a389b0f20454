package io.xastore.cli;

import org.jspecify.annotations.Nullable;

/** Finds where statements end, a character at a time: at semicolons outside quotes and comments. */
final class Splitter {
    /** Above what any store takes. It keeps a quote that is never closed from reading a whole dump into memory. */
    private static final int MAX_LENGTH = 130 << 20;

    private enum State {
        CODE,
        QUOTED,
        ESCAPED,
        LINE_COMMENT,
        BLOCK_COMMENT
    }

    /** A statement, and the line on which it begins. */
    record Piece(String text, int line) {}

    private final StringBuilder text = new StringBuilder();
    private State state = State.CODE;
    private char quote;
    private int commentStart;

    /** Where the first character outside comments and space is, or -1. */
    private int codeStart = -1;

    private int codeLine;

    /** Takes the next character, and returns the statement that it completes, if any. */
    @Nullable
    Piece add(char next, int line) {
        if (state == State.CODE && next == ';') {
            return finish();
        } else if (text.length() == MAX_LENGTH) {
            throw new CommandException(
                    "The statement on line " + codeLine + " does not end. Look for a quote that is never closed.");
        }
        state = switch (state) {
            case CODE -> afterCode(next, line);
            case QUOTED -> next == quote ? State.CODE : next == '\\' && quote != '`' ? State.ESCAPED : state;
            case ESCAPED -> State.QUOTED;
            case LINE_COMMENT -> next == '\n' ? State.CODE : state;
            case BLOCK_COMMENT -> next == '/' && text.length() > commentStart + 2 && endsWith("*") ? State.CODE : state;
        };
        text.append(next);
        return null;
    }

    private State afterCode(char next, int line) {
        // A byte-order mark, or the end-of-file mark of old editors, counts as space.
        boolean space =
                Character.isWhitespace(next) || Character.isSpaceChar(next) || next == '\uFEFF' || next == '\032';
        if (next == '#') {
            return State.LINE_COMMENT;
        } else if (space && endsWith("--")) {
            beginComment(2);
            return next == '\n' ? State.CODE : State.LINE_COMMENT;
        } else if (next == '*' && endsWith("/") && !endsWith("*/")) {
            beginComment(1);
            return State.BLOCK_COMMENT;
        } else if (!space && codeStart < 0) {
            codeStart = text.length();
            codeLine = line;
        }
        quote = next;
        return next == '\'' || next == '"' || next == '`' ? State.QUOTED : State.CODE;
    }

    /** The last characters were taken for code, but begin a comment. */
    private void beginComment(int length) {
        commentStart = text.length() - length;
        codeStart = codeStart == commentStart ? -1 : codeStart;
    }

    private boolean endsWith(String ending) {
        return text.length() >= ending.length() && text.indexOf(ending, text.length() - ending.length()) >= 0;
    }

    /** Returns whether a statement or a comment has begun and not ended. */
    boolean isUnfinished() {
        return codeStart >= 0 || state == State.BLOCK_COMMENT;
    }

    /** Returns what is left at the end of the input. An open comment is left in, for the store to refuse. */
    @Nullable
    Piece finish() {
        int start = codeStart < 0 && state == State.BLOCK_COMMENT ? commentStart : codeStart;
        Piece piece = start < 0 ? null : new Piece(text.substring(start).replaceFirst("\\x1A\\s*\\z", ""), codeLine);
        text.setLength(0);
        state = State.CODE;
        codeStart = -1;
        return piece;
    }
}
