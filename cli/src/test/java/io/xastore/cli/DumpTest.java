package io.xastore.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DumpTest {
    @TempDir
    Path directory;

    private String dump;
    private Path copy;
    private int copies;

    @BeforeEach
    void dump() {
        Path store = directory.resolve("store");
        Run.of("shell", store, "--create", "-e", """
                        CREATE TABLE t (k INT PRIMARY KEY, v TEXT);
                        INSERT t VALUES (1, '-- The dump is complete.'), (2, 'ž -- xastore dump, format version 2')
                        """).succeeded();
        dump = Run.of("dump", store).succeeded();
    }

    private Run load(byte[] script, String option) {
        copy = directory.resolve("copy" + copies++);
        return Run.withInput(script, "shell", copy, "--create", option);
    }

    private Run load(String script) {
        return load(script.getBytes(UTF_8), "-");
    }

    private String before(String text) {
        return dump.substring(0, dump.lastIndexOf(text));
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16"})
    void aDumpThatIsCutBetweenStatementsSaysWhereItEnds(String encoding) throws IOException {
        assertThat(dump).startsWith("-- xastore dump, format version 1\n");
        load(dump.replace("\n", "\r\n").getBytes(encoding), "-").succeeded();
        Run run = load(before("-- The dump").replace("\n", "\r\n").getBytes(encoding), "--force");
        assertThat(run.code()).isOne();
        assertThat(run.err()).contains("ends on line 5", "cut off");
    }

    @Test
    void aStatementThatIsCutAfterARowIsNotRun() {
        Run run = load(before(",\n(2").getBytes(UTF_8), "--force");
        assertThat(run.code()).isOne();
        assertThat(run.err()).contains("ends on line 4", "was not run");
        assertThat(Run.query(copy, "SELECT * FROM t")).isEqualTo("[]");
    }

    @Test
    void aDumpThatIsCutInsideACharacterIsNotBlamedOnItsEncoding() {
        byte[] cut = Arrays.copyOf(dump.getBytes(UTF_8), dump.indexOf('ž') + 1);
        assertThat(load(cut, "-").err()).contains("ends on line 5").doesNotContain("--encoding");
    }

    @Test
    void aDumpThatIsCutInItsFirstLineIsNotTakenForAComment() {
        assertThat(load("-- xastore dump, format").err()).contains("ends on line 1");
    }

    @Test
    void aWholeDumpDoesNotHideACutOneBesideIt() {
        String second = dump.replace("`t`", "`u`");
        assertThat(load(dump + second).err()).isEmpty();
        assertThat(load(second + before("INSERT")).err()).contains("ends on line 8", "begins on line 7");
        for (String cut : List.of(before("INSERT"), before(",\n(2"), before("ž"))) {
            assertThat(load(cut + second).code()).isOne();
            assertThat(Run.query(copy, "SHOW TABLES")).doesNotContain("\"u\"");
            Run forced = load((cut + second).getBytes(UTF_8), "--force");
            assertThat(forced.code()).isOne();
            assertThat(forced.err()).contains("begins on line 1 ").hasLineCount(1);
            assertThat(Run.query(copy, "SELECT k FROM t; SELECT k FROM u")).isEqualTo("[]\n[{\"k\":1},{\"k\":2}]");
        }
    }

    @Test
    void aDumpWithoutAHeaderLoadsAndIsWarnedOfIfItLooksCut() {
        dump = dump.substring(dump.indexOf("CREATE"));
        assertThat(load(dump).err()).isEmpty();
        assertThat(load(before("-- The dump") + "SELECT * FROM t;").err()).isEmpty();
        Run cut = load(before(",\n(2"));
        assertThat(cut.succeeded()).endsWith("OK, 1 row\n");
        assertThat(cut.err()).contains("WARNING", "ends on line 3");
    }

    @Test
    void aNewerFormatIsRefusedByName() {
        Run run = load(dump.replace("version 1", "version 12").getBytes(UTF_8), "--force");
        assertThat(run.code()).isOne();
        assertThat(run.err()).contains("format version 12");
        assertThat(run.out()).isEmpty();
    }
}
