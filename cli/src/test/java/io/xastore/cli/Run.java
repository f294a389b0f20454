package io.xastore.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.nio.file.Path;
import java.util.stream.Stream;

/** One run of the command, in this JVM. */
record Run(int code, String out, String err) {
    static Run of(Object... arguments) {
        return withInput(new byte[0], arguments);
    }

    static Run withInput(byte[] input, Object... arguments) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        ByteArrayOutputStream err = new ByteArrayOutputStream();
        int code = new Main(new ByteArrayInputStream(input), out, err, false)
                .run(Stream.of(arguments).map(String::valueOf).toArray(String[]::new));
        assertThat(err.toString(UTF_8)).doesNotContain("\tat ");
        return new Run(code, textOf(out), textOf(err));
    }

    static String textOf(ByteArrayOutputStream output) {
        return output.toString(UTF_8).replace(System.lineSeparator(), "\n");
    }

    String succeeded() {
        assertThat(code).as(err).isZero();
        return out;
    }

    static String query(Path store, String statement) {
        return of("shell", store, "--format", "json", "-e", statement)
                .succeeded()
                .strip();
    }
}
