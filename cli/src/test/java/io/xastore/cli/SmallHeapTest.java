package io.xastore.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Runs scripts in a JVM of their own, whose heap they would not fit in. */
class SmallHeapTest {
    @TempDir
    Path directory;

    /** The script's second line has millions of copies of the filler wherever the form has a tilde. */
    private Run run(int heapMegabytes, String form, String filler, int millions) throws Exception {
        Path script = directory.resolve("script.sql");
        try (Writer writer = Files.newBufferedWriter(script)) {
            writer.write("CREATE TABLE t (k INT PRIMARY KEY, v BLOB);\n");
            for (int index = 0; index < form.length(); index++) {
                char next = form.charAt(index);
                for (int count = 0; count < (next == '~' ? millions : 1); count++) {
                    writer.write(next == '~' ? filler.repeat(1 << 20) : String.valueOf(next));
                }
            }
        }
        Path out = directory.resolve("out");
        Path err = directory.resolve("err");
        Process child = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-XX:+UseSerialGC",
                        "-Xmx" + heapMegabytes + "m",
                        "-cp",
                        System.getProperty("java.class.path"),
                        Main.class.getName(),
                        "shell",
                        directory.resolve("store").toString(),
                        script.toString(),
                        "--create")
                .redirectOutput(out.toFile())
                .redirectError(err.toFile())
                .start();
        try {
            assertThat(child.waitFor(2, TimeUnit.MINUTES)).isTrue();
        } finally {
            child.destroyForcibly();
        }
        return new Run(child.exitValue(), Files.readString(out), Files.readString(err));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            INSERT t VALUES (1, '~    | a | 40 | quote on line 2
            INSERT t VALUES (1, '~    | ž | 20 | quote on line 2
            INSERT t VALUES (1, '~    | a | 9  | quote is never closed
            /* ~                      | a | 40 | comment is never closed
            SELECT /* ~               | a | 40 | comment is never closed
            ~                         | a | 40 | does not end
            INSERT t VALUES (1, '~'); | a | 9  | more memory
            """)
    void whatDoesNotFitIsRefusedWithItsLine(String form, String filler, int millions, String reason) throws Exception {
        Run run = run(32, form, filler, millions);
        assertThat(run.code()).isOne();
        assertThat(run.err()).contains("statement on line 2", reason).doesNotContain("OutOfMemoryError");
    }

    @Test
    void commentsAndSpaceTakeNoMemory() throws Exception {
        assertThat(run(16, "/*~*/ INSERT t -- ~\n VALUES~(1, /*~*/ 'a');~", " ", 16)
                        .succeeded())
                .contains("1 row");
    }

    @Test
    void theLargestValueThatAHeapAllowsByDefaultLoads() throws Exception {
        assertThat(run(256, "INSERT t VALUES (1, X'~');", "ab", 8).succeeded()).contains("1 row");
    }
}
