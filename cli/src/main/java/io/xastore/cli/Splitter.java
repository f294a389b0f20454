package io.xastore.cli;

import io.xastore.internal.statement.text.Scanner;
import io.xastore.internal.statement.text.Scanner.Kind;
import org.jspecify.annotations.Nullable;

/**
 * Finds where statements end, a character at a time: at semicolons outside quotes and comments.
 *
 * <p>Comments and space before a statement are dropped. Within one they become blanks, so that a syntax error has its
 * true position. Past an allowance each run of them shrinks to a blank and a line end, so that none can fill the heap.
 */
final class Splitter {
    private static final int BLANKS_ALLOWANCE = 256 << 10;

    /** A statement, and the line on which it begins. */
    record Piece(String text, int line) {}

    private final StatementText text = new StatementText();
    private Scanner scanner = new Scanner();
    private Kind kind = Kind.CODE;
    private int codeLine;
    private int blanks;
    private int lastBlankEnd;
    private char lastBlank;

    /** Where the latest quote or comment begins, in the text and in the script. */
    private int openingOffset;

    private int openingLine;

    /** Takes the next character, and returns the statement that it completes, if any. */
    @Nullable
    Piece add(char next, int line) {
        // The end-of-file mark of old editors counts as space, and only a line feed ends a line.
        kind = scanner.add(next == '\032' || next == '\r' ? ' ' : next);
        if (kind == Kind.CODE && next == ';') {
            return finish();
        } else if (kind == Kind.OPENING_QUOTE || scanner.reclaimed() > 0) {
            openingOffset = text.length() - scanner.reclaimed();
            openingLine = line;
            text.truncate(openingOffset);
            if (kind == Kind.BLOCK_COMMENT) {
                blank('/');
            }
        }
        if (kind.isBlank()) {
            blank(next);
        } else {
            codeLine = text.length() == 0 ? line : codeLine;
            keep(next);
        }
        return null;
    }

    private void keep(char next) {
        if (text.isFull()) {
            throw tooLong();
        }
        text.append(next);
    }

    private void blank(char next) {
        char blank = next == '\n' ? '\n' : ' ';
        boolean repeated = lastBlankEnd == text.length() && (lastBlank == blank || lastBlank == '\n');
        if (text.length() > 0 && !Character.isLowSurrogate(next) && !(repeated && blanks >= BLANKS_ALLOWANCE)) {
            keep(blank);
            blanks++;
            lastBlank = blank;
            lastBlankEnd = text.length();
        }
    }

    /** Lets go of the statement that is being read, and returns its refusal. */
    CommandException tooLong() {
        int length = text.length();
        String advice = kind.isInQuote()
                ? "The quote on line " + openingLine + " is still open there."
                : "Look for a missing semicolon, or a quote that is never closed.";
        discard();
        return new CommandException("The statement on line " + codeLine + " does not end within " + length
                + " characters, which is all that can be run. " + advice
                + " If the statement is right, split it, or give Java a larger heap with JAVA_OPTS=-Xmx...");
    }

    boolean isInLineComment() {
        return kind == Kind.LINE_COMMENT;
    }

    /** Returns whether a statement or a comment has begun and not ended. */
    boolean isUnfinished() {
        return text.length() > 0 || kind.isInBlockComment();
    }

    /**
     * Returns what is left at the end of the input, which must be a line end. Of an open quote or comment the opening
     * alone is left in, for the store to refuse.
     */
    @Nullable
    Piece finish() {
        if (kind.isInQuote()) {
            text.truncate(openingOffset + 1);
        } else if (kind.isInBlockComment()) {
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
        scanner = new Scanner();
        kind = Kind.CODE;
        blanks = 0;
    }
}
