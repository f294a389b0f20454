package io.xastore.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.nio.file.NoSuchFileException;
import java.util.logging.Level;
import java.util.logging.Logger;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The command's entry, and the one place that turns failures into messages and exit codes. */
@Command(
        name = "xastore",
        description = "Looks into a store, settles its transactions, backs it up and restores it.",
        footer = {"", "A store that a server holds open is reached through its socket. Run as the user who owns it."},
        mixinStandardHelpOptions = true,
        scope = CommandLine.ScopeType.INHERIT,
        versionProvider = Main.Version.class,
        exitCodeListHeading = "%nExit codes:%n",
        exitCodeList = {"0:done", "1:failed", "2:wrong usage", "3:the store is damaged"},
        subcommands = {
            ShellCommand.class,
            StatusCommand.class,
            BinlogCommand.class,
            VerifyCommand.class,
            DumpCommand.class,
            BackupCommand.class,
            RestoreCommand.class,
            ServeCommand.class,
            FoundCommand.class
        })
public final class Main {
    static final int FAILED = 1;
    static final int DAMAGED = 3;

    static final Logger STORE_LOG = Logger.getLogger("io.xastore");

    final InputStream in;
    final PrintWriter out;
    final PrintWriter err;

    /** Whether a person is typing and reading. */
    final boolean interactive;

    Main(InputStream in, OutputStream out, OutputStream err, boolean interactive) {
        this.in = in;
        this.out = new PrintWriter(new BufferedWriter(new OutputStreamWriter(out, UTF_8)));
        this.err = new PrintWriter(new BufferedWriter(new OutputStreamWriter(err, UTF_8)), true);
        this.interactive = interactive;
    }

    @SuppressWarnings("SystemConsoleNull") // Null is how Java 17 says that there is no terminal.
    public static void main(String[] arguments) {
        // Failures reach the operator as messages. The store's log would repeat them with stack traces.
        STORE_LOG.setLevel(Level.OFF);
        System.exit(new Main(System.in, new FileOutputStream(FileDescriptor.out), System.err, System.console() != null)
                .run(arguments));
    }

    int run(String... arguments) {
        int code = new CommandLine(this)
                .setOut(out)
                .setErr(err)
                .setExpandAtFiles(false)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setExecutionExceptionHandler((failure, command, parsed) -> report("", failure))
                .execute(arguments);
        if (out.checkError() && code == 0) {
            err.println("ERROR: The output could not be written in full.");
            return FAILED;
        }
        return code;
    }

    /** Prints a failure, and returns its exit code. */
    int report(String place, Exception failure) {
        out.flush();
        String code =
                failure instanceof StoreException known ? " " + known.errorCode() + " (" + known.sqlState() + ")" : "";
        boolean worded = failure instanceof StoreException || failure instanceof CommandException;
        err.println("ERROR" + code + place + ": "
                + Escapes.forTerminal(worded ? String.valueOf(failure.getMessage()) : describe(failure)));
        return ErrorCode.DAMAGED.matches(failure) ? DAMAGED : FAILED;
    }

    private static String describe(Exception failure) {
        if (failure instanceof NoSuchFileException missing) {
            return missing.getFile() + " does not exist. Check the path.";
        } else if (failure instanceof java.nio.file.AccessDeniedException denied) {
            return denied.getFile() + " is not open to this user. Run as its owner.";
        }
        return failure.toString();
    }

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"xastore " + Main.class.getPackage().getImplementationVersion()};
        }
    }
}
