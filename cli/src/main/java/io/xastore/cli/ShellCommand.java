package io.xastore.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.xastore.StoreException;
import io.xastore.internal.disk.LocalDisk;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "shell", description = "Runs statements: typed, given with -e, or from a script or standard input.")
final class ShellCommand extends Subcommand {
    @Parameters(
            index = "1",
            arity = "0..1",
            paramLabel = "SCRIPT",
            description = "A file of statements; - is standard input.")
    @Nullable
    Path script;

    @Option(
            names = {"-e", "--execute"},
            paramLabel = "STATEMENTS",
            description = "Statements to run, before any script.")
    List<String> statements = new ArrayList<>();

    @Option(names = "--create", description = "Make a new store if DIR is missing or empty.")
    boolean create;

    @Option(names = "--force", description = "Go on after a statement fails.")
    boolean force;

    @Option(
            names = "--encoding",
            paramLabel = "NAME",
            description = "Of a script without a byte-order mark. Default: UTF-8.")
    Charset encoding = UTF_8;

    @Mixin
    FormatOption output = new FormatOption();

    private int exitCode;

    @Override
    public Integer call() throws IOException {
        statements.forEach(ShellCommand::checkDecoded);
        boolean fromInput =
                script == null ? statements.isEmpty() : script.toString().equals("-");
        try (InputStream file =
                        script == null || fromInput ? InputStream.nullInputStream() : Files.newInputStream(script);
                Target target = create && !Target.isStore(directory)
                        ? Target.create(LocalDisk.createEmptyDirectory(directory))
                        : Target.open(directory)) {
            for (String given : statements) {
                runScript(target, new ScriptText(new ByteArrayInputStream(given.getBytes(UTF_8)), UTF_8));
            }
            if (fromInput && main.interactive) {
                new Prompt(target, piece -> run(target, piece.text(), "")).run();
            } else {
                runScript(target, new ScriptText(fromInput ? main.in : file, encoding));
            }
        }
        return exitCode;
    }

    /** Java puts this character where an argument or a typed line had bytes that it could not decode. */
    static void checkDecoded(String text) {
        if (text.indexOf('\uFFFD') >= 0) {
            throw new CommandException(
                    "The statement has bytes that the terminal's encoding cannot decode, and was not run."
                            + " Set LANG to match the terminal, or put the statement in a file.");
        }
    }

    private void runScript(Target target, ScriptText text) throws IOException {
        if (exitCode == 0 || force) {
            Script running = new Script(
                    main, text, force, piece -> run(target, piece.text(), " in the statement on line " + piece.line()));
            exitCode = Math.max(exitCode, running.run());
        }
    }

    private int run(Target target, String statement, String place) {
        try {
            output.format.print(target.execute(statement), main.out);
            main.out.flush();
            return 0;
        } catch (StoreException | IOException e) {
            return main.report(place, e);
        }
    }
}
