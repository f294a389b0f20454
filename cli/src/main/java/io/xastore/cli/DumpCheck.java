package io.xastore.cli;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Follows the dumps in a script by their first and last lines, to find one that is cut off.
 *
 * <p>It looks at how lines end, since a dump that follows a cut one begins in mid-line, even inside a quote. No stored
 * value can pass for such a line, because a dump writes text with a line end in hexadecimal.
 */
final class DumpCheck {
    private static final List<String> VERSIONS = List.of("1", "2");
    private static final String HEADER_START = "-- xastore dump, format version ";

    static final String CLOSING_LINE = "-- The dump is complete.";

    private static final Pattern ANY_HEADER = Pattern.compile(HEADER_START + "([0-9][0-9.]*)$");
    private static final Pattern DUMPED_STATEMENT = Pattern.compile(
            "CREATE TABLE `.{1,999} PRIMARY KEY.{0,999}\\) ENGINE=\\w+\\z|INSERT INTO `.{1,999}` VALUES\n\\(");
    private static final int TAIL_LENGTH = 128;

    private enum State {
        /** At the start of the script, or after a closing line. */
        BETWEEN,
        DUMP,
        /** There is no header, but every statement has had the form that a dump gives it. */
        LIKE_A_DUMP,
        OTHER
    }

    private final Splitter splitter;
    private final StringBuilder lineTail = new StringBuilder();
    private State state = State.BETWEEN;
    private int headerLine;

    DumpCheck(Splitter splitter) {
        this.splitter = splitter;
    }

    /** Only deadlines need version 2, so any other dump loads in an earlier release too. */
    static String header(boolean deadlines) {
        return HEADER_START + (deadlines ? 2 : 1);
    }

    /** Takes each character before the splitter does. Returns the failure if it shows a dump to be cut off. */
    @Nullable
    CommandException add(char next, int line) {
        if (next != '\n') {
            if (lineTail.length() == 2 * TAIL_LENGTH) {
                lineTail.delete(0, TAIL_LENGTH);
            }
            lineTail.append(next);
            return null;
        }
        CommandException failure = isInDump() || splitter.isInLineComment() ? endLine(lineTail.toString(), line) : null;
        lineTail.setLength(0);
        return failure;
    }

    private @Nullable CommandException endLine(String text, int line) {
        String tail = text.replace('\032', ' ').stripTrailing();
        if (tail.endsWith(CLOSING_LINE) && !splitter.isUnfinished()) {
            state = State.BETWEEN;
            return null;
        }
        Matcher header = ANY_HEADER.matcher(tail);
        boolean cutHeader = tail.startsWith("-- xastore dump,") && HEADER_START.startsWith(tail);
        if (!header.find() && !cutHeader) {
            return null;
        } else if (!cutHeader && !VERSIONS.contains(header.group(1))) {
            throw new CommandException("The dump on line " + line + " has format version " + header.group(1)
                    + ", but this release reads versions " + String.join(" and ", VERSIONS)
                    + ". Load it with the release that wrote it.");
        }
        CommandException failure = isInDump() ? cutOff("Another dump begins on line " + line) : null;
        state = State.DUMP;
        headerLine = line;
        return failure;
    }

    /** Takes each statement that has its semicolon. */
    void add(Splitter.Piece piece) {
        if (state == State.BETWEEN || state == State.LIKE_A_DUMP) {
            boolean begins = state == State.LIKE_A_DUMP || piece.text().startsWith("CREATE");
            state = begins && DUMPED_STATEMENT.matcher(piece.text()).lookingAt() ? State.LIKE_A_DUMP : State.OTHER;
        }
    }

    boolean isInDump() {
        return state == State.DUMP;
    }

    boolean isInWhatLooksLikeADump() {
        return state == State.LIKE_A_DUMP;
    }

    /** Keeps what there is of the last statement from being run, and returns the failure. */
    CommandException cutOff(String where) {
        String last = splitter.isUnfinished() ? " Its last statement is not whole, and was not run." : "";
        splitter.discard();
        return new CommandException(where + ", but the dump that begins on line " + headerLine
                + " lacks its closing line, so it is cut off and rows may be missing." + last
                + " Load a whole dump into an empty store.");
    }
}
