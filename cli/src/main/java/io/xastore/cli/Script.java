package io.xastore.cli;

import java.io.IOException;
import java.util.function.ToIntFunction;

/** One run of a script, statement by statement as it is read. */
final class Script {
    private final Main main;
    private final ScriptText text;
    private final boolean force;
    private final ToIntFunction<Splitter.Piece> runner;
    private final Splitter splitter = new Splitter();
    private final DumpCheck dumps = new DumpCheck(splitter);
    private int exitCode;

    /** The runner runs a statement, reports its failure, and returns its exit code. */
    Script(Main main, ScriptText text, boolean force, ToIntFunction<Splitter.Piece> runner) {
        this.main = main;
        this.text = text;
        this.force = force;
        this.runner = runner;
    }

    /** Returns the exit code. */
    int run() throws IOException {
        try {
            int lastLine = 1;
            while (exitCode == 0 || force) {
                int line = text.line();
                int next = read();
                if (next < 0) {
                    finish(lastLine);
                    break;
                }
                lastLine = line;
                add((char) next, line);
            }
            return exitCode;
        } catch (OutOfMemoryError e) {
            // The store shares the heap, so there may be less room than a statement is allowed.
            throw splitter.tooLong();
        }
    }

    private int read() throws IOException {
        try {
            return text.read();
        } catch (CommandException undecodable) {
            if (dumps.isInDump() && text.hasEnded()) {
                return -1;
            }
            throw undecodable;
        }
    }

    private void add(char next, int line) {
        CommandException cutOff = dumps.add(next, line);
        if (cutOff != null) {
            noteExitCode(main.report("", cutOff));
        }
        Splitter.Piece piece = splitter.add(next, line);
        if (piece != null) {
            dumps.add(piece);
            execute(piece);
        }
    }

    private void finish(int lastLine) {
        add('\n', lastLine);
        String end = "The input ends on line " + lastLine;
        if (dumps.isInDump()) {
            noteExitCode(main.report("", dumps.cutOff(end)));
        }
        Splitter.Piece piece = splitter.finish();
        if (piece != null) {
            execute(piece);
        }
        // Without any line end it is a statement that somebody typed.
        if (dumps.isInWhatLooksLikeADump() && text.line() > 1) {
            main.err.println("WARNING: " + end + ". It looks like a dump, but lacks the closing line \""
                    + DumpCheck.CLOSING_LINE + "\", so it may be cut off.");
        }
    }

    private void execute(Splitter.Piece piece) {
        try {
            noteExitCode(runner.applyAsInt(piece));
        } catch (OutOfMemoryError e) {
            // Only trying shows what fits: a fixed share of the heap would refuse statements that do.
            throw new CommandException(
                    "The statement on line " + piece.line() + " needs more memory than there is, and the script stops"
                            + " here. Split the statement, or give Java a larger heap with JAVA_OPTS=-Xmx...",
                    e);
        }
    }

    private void noteExitCode(int code) {
        exitCode = Math.max(exitCode, code);
    }
}
