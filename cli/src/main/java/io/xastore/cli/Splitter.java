package io.xastore.cli;

import org.jspecify.annotations.Nullable;

/**
 * Finds where statements end, a character at a time: at semicolons outside quotes and comments.
 *
 * <p>Comments and space before a statement are dropped. Within one they become blanks, so that a syntax error has its
 * true position. Past an allowance each run of them shrinks to a blank and a line end, so that none can fill the heap.
 */
final class Splitter {
    private static final int BLANKS_ALLOWANCE = 256 << 10;

    private enum State {
        CODE,
        /** These three hold back characters that may turn out to begin a comment. */
        DASH,
        TWO_DASHES,
        SLASH,
        QUOTED,
        ESCAPED,
        LINE_COMMENT,
        BLOCK_COMMENT,
        BLOCK_COMMENT_STAR
    }

    /** A statement, and the line on which it begins. */
    record Piece(String text, int line) {}

    private final StatementText text = new StatementText();
    private State state = State.CODE;
    private int line;
    private int codeLine;
    private int blanks;
    private char lastKept;
    private char quote;

    /** Where the latest quote or block comment begins, in the text and in the script. */
    private int openingOffset;

    private int openingLine;

    /** Takes the next character, and returns the statement that it completes, if any. */
    @Nullable
    Piece add(char next, int line) {
        this.line = line;
        state = switch (state) {
            case CODE -> afterCode(next);
            case DASH -> next == '-' ? State.TWO_DASHES : afterHeld("-", next);
            case TWO_DASHES -> afterTwoDashes(next);
            case SLASH -> next == '*' ? openComment() : afterHeld("/", next);
            case QUOTED ->
                keep(next, next == quote ? State.CODE : next == '\\' && quote != '`' ? State.ESCAPED : state);
            case ESCAPED -> keep(next, State.QUOTED);
            case LINE_COMMENT -> blank(next, next == '\n' ? State.CODE : state);
            case BLOCK_COMMENT, BLOCK_COMMENT_STAR -> blank(next, afterBlockComment(next));
        };
        return state == State.CODE && next == ';' ? finish() : null;
    }

    private State afterCode(char next) {
        return switch (next) {
            case ';' -> State.CODE;
            case '-' -> State.DASH;
            case '/' -> State.SLASH;
            case '#' -> blank(next, State.LINE_COMMENT);
            case '\'', '"', '`' -> {
                quote = next;
                noteOpening();
                yield keep(next, State.QUOTED);
            }
            default -> isSpace(next) ? blank(next, State.CODE) : keep(next, State.CODE);
        };
    }

    /** A byte-order mark, or the end-of-file mark of old editors, counts as space. */
    private static boolean isSpace(char next) {
        return Character.isWhitespace(next) || Character.isSpaceChar(next) || next == '\uFEFF' || next == '\032';
    }

    private State afterHeld(String held, char next) {
        held.chars().forEach(each -> keep((char) each, State.CODE));
        return afterCode(next);
    }

    private State afterTwoDashes(char next) {
        if (isSpace(next)) {
            return blank(next, next == '\n' ? State.CODE : State.LINE_COMMENT);
        }
        return next == '-' ? keep('-', State.TWO_DASHES) : afterHeld("--", next);
    }

    private State openComment() {
        noteOpening();
        blank('/', State.BLOCK_COMMENT);
        return blank('*', State.BLOCK_COMMENT);
    }

    private State afterBlockComment(char next) {
        if (next == '/' && state == State.BLOCK_COMMENT_STAR) {
            return State.CODE;
        }
        return next == '*' ? State.BLOCK_COMMENT_STAR : State.BLOCK_COMMENT;
    }

    private void noteOpening() {
        openingOffset = text.length();
        openingLine = line;
    }

    private State keep(char next, State then) {
        if (text.length() == 0) {
            codeLine = line;
        } else if (text.isFull()) {
            throw tooLong();
        }
        text.append(next);
        lastKept = next;
        return then;
    }

    private State blank(char next, State then) {
        if (text.length() == 0 || Character.isLowSurrogate(next)) {
            return then;
        }
        char blank = next == '\n' ? '\n' : ' ';
        if (blanks < BLANKS_ALLOWANCE) {
            blanks++;
        } else if (lastKept == blank || lastKept == '\n') {
            return then;
        }
        return keep(blank, then);
    }

    /** Lets go of the statement that is being read, and returns its refusal. */
    CommandException tooLong() {
        int length = text.length();
        String advice = isInQuote()
                ? "The quote on line " + openingLine + " is still open there."
                : "Look for a missing semicolon, or a quote that is never closed.";
        discard();
        return new CommandException("The statement on line " + codeLine + " does not end within " + length
                + " characters, which is all that can be run. " + advice
                + " If the statement is right, split it, or give Java a larger heap with JAVA_OPTS=-Xmx...");
    }

    private boolean isInQuote() {
        return state == State.QUOTED || state == State.ESCAPED;
    }

    private boolean isInBlockComment() {
        return state == State.BLOCK_COMMENT || state == State.BLOCK_COMMENT_STAR;
    }

    boolean isInLineComment() {
        return state == State.LINE_COMMENT;
    }

    /** Returns whether a statement or a comment has begun and not ended. */
    boolean isUnfinished() {
        return text.length() > 0 || isInBlockComment();
    }

    /**
     * Returns what is left at the end of the input, which must be a line end. Of an open quote or comment the opening
     * alone is left in, for the store to refuse.
     */
    @Nullable
    Piece finish() {
        if (isInQuote()) {
            text.truncate(openingOffset + 1);
        } else if (isInBlockComment()) {
            codeLine = openingOffset == 0 ? openingLine : codeLine;
            text.truncate(openingOffset);
            text.append('/');
            text.append('*');
        }
        Piece piece = text.length() == 0 ? null : new Piece(text.take(), codeLine);
        discard();
        return piece;
    }

    /** Forgets whatever has begun and not ended. */
    void discard() {
        text.clear();
        state = State.CODE;
        blanks = 0;
    }
}
