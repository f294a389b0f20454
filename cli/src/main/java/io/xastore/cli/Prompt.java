package io.xastore.cli;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.disk.Permissions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jline.reader.Candidate;
import org.jline.reader.EOFError;
import org.jline.reader.EndOfFileException;
import org.jline.reader.LineReader;
import org.jline.reader.LineReaderBuilder;
import org.jline.reader.ParsedLine;
import org.jline.reader.Parser;
import org.jline.reader.UserInterruptException;
import org.jline.reader.impl.DefaultParser;
import org.jline.terminal.Terminal;
import org.jline.terminal.TerminalBuilder;
import org.jspecify.annotations.Nullable;

/** The interactive shell: editing, history, completion, and statements over several lines. */
record Prompt(Target target, Consumer<Splitter.Piece> runner) {
    private static final String WORDS =
            "SELECT FROM WHERE AND BETWEEN LIKE ORDER BY DESC LIMIT COUNT(*) FOR UPDATE INSERT REPLACE"
                    + " INTO VALUES DELETE SET CREATE DROP TRUNCATE TABLE PRIMARY KEY BEGIN COMMIT ROLLBACK XA START END PREPARE RECOVER"
                    + " FORGET FORMAT='SQL' SHOW TABLES STATUS TRANSACTIONS SUBSCRIPTIONS BINARY LOGS BINLOG EVENTS FLUSH PURGE CHECKPOINT BACKUP";
    private static final String HELP = """
            End each statement with a semicolon. Tab completes, and exit or Ctrl-D leaves.
              SHOW TRANSACTIONS;  XA RECOVER FORMAT='SQL';  XA COMMIT xid;  XA ROLLBACK xid;  XA FORGET xid;
              SHOW TABLES;  SELECT * FROM t WHERE k >= 1 LIMIT 10;  SHOW STATUS;  BACKUP TO 'directory';""";
    private static final Pattern EXIT = Pattern.compile("(?i)\\s*(exit|quit|\\\\q);?\\s*");
    private static final Pattern ASKING = Pattern.compile("(?i)\\s*(help|\\?);?\\s*");

    void run() throws IOException {
        try (Terminal terminal =
                TerminalBuilder.builder().system(true).dumb(true).build()) {
            run(terminal, Path.of(System.getProperty("user.home"), ".xastore_history"));
        }
    }

    void run(Terminal terminal, Path history) {
        LineReader reader = LineReaderBuilder.builder()
                .terminal(terminal)
                .parser(Prompt::parse)
                .completer((unused, line, candidates) ->
                        words().map(Candidate::new).forEach(candidates::add))
                .variable(LineReader.HISTORY_FILE, privateFile(history))
                .variable(LineReader.SECONDARY_PROMPT_PATTERN, "      -> ")
                .option(LineReader.Option.CASE_INSENSITIVE, true)
                .option(LineReader.Option.DISABLE_EVENT_EXPANSION, true)
                .build();
        terminal.writer().println(HELP);
        for (String line = read(reader); !EXIT.matcher(line).matches(); line = read(reader)) {
            if (ASKING.matcher(line).matches()) {
                terminal.writer().println(HELP);
            } else {
                ShellCommand.checkDecoded(line);
                split(line, runner);
            }
        }
    }

    /** Statements hold stored values. Returns null, for no history, if there can be no such file. */
    private static @Nullable Path privateFile(Path history) {
        try {
            Permissions.restrictToOwner(Files.exists(history) ? history : Files.createFile(history));
            return history;
        } catch (IOException e) {
            return null;
        }
    }

    private static String read(LineReader reader) {
        try {
            return reader.readLine("xastore> ");
        } catch (UserInterruptException e) {
            return "";
        } catch (EndOfFileException e) {
            return "exit";
        }
    }

    private static ParsedLine parse(String line, int cursor, Parser.ParseContext context) {
        boolean command = EXIT.matcher(line).matches() || ASKING.matcher(line).matches();
        if (context == Parser.ParseContext.ACCEPT_LINE
                && !command
                && split(line, piece -> {}).isUnfinished()) {
            throw new EOFError(-1, -1, "The statement has no semicolon yet");
        }
        return new DefaultParser()
                .escapeChars(new char[0])
                .quoteChars(new char[0])
                .parse(line, cursor, context);
    }

    private static Splitter split(String line, Consumer<Splitter.Piece> each) {
        Splitter splitter = new Splitter();
        (line + "\n")
                .chars()
                .mapToObj(next -> splitter.add((char) next, 1))
                .filter(Objects::nonNull)
                .forEach(each);
        return splitter;
    }

    private Stream<String> words() {
        Stream<String> keywords = Stream.of(WORDS.split(" "));
        try {
            return Stream.concat(
                    keywords,
                    target.execute("SHOW TABLES").rows().stream()
                            .map(row -> row.get(0).toString())
                            .map(name -> name.matches("\\w+") ? name : Literals.name(name)));
        } catch (IOException | StoreException | CommandException e) {
            return keywords;
        }
    }
}
