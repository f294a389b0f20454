package io.xastore.internal.statement;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Result;
import io.xastore.Session;
import io.xastore.StoreException;
import io.xastore.testing.Resources;
import io.xastore.testing.TestStore;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Replays what a real MariaDB answered.
 *
 * <p>{@code ==} begins a case on an empty store, {@code a>} is a statement on connection a, {@code a!} closes that,
 * and {@code !} kills the store. Indented lines are the answer, with odd bytes as {@code \xNN}.
 */
class TranscriptTest {
    @RegisterExtension
    final TestStore store = new TestStore().with("xaDetachOnPrepare", false).with("lockWaitTimeoutMillis", 0);

    static List<Object[]> cases() {
        List<Object[]> cases = new ArrayList<>();
        Resources.filesIn("transcripts")
                .forEach((file, bytes) -> Stream.of(new String(bytes, UTF_8).split("(?m)^== ", -1))
                        .skip(1)
                        .map(text -> text.strip().split("\n", 2))
                        .forEach(parts -> cases.add(new Object[] {parts[0], parts[1]})));
        assertThat(cases).hasSize(167);
        return cases;
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("cases")
    void answersAsMariaDbDoes(String name, String transcript) {
        assertThat(replay(store, transcript)).isEqualTo(transcript);
    }

    /** Returns the transcript with the store's own answers. */
    static String replay(TestStore store, String transcript) {
        Map<Character, Session> sessions = new HashMap<>();
        StringJoiner replayed = new StringJoiner("\n");
        for (String line :
                transcript.lines().filter(text -> !text.startsWith(" ")).toList()) {
            replayed.add(line);
            if (line.startsWith("!")) {
                store.crash();
                sessions.clear();
                continue;
            }
            Session session = sessions.computeIfAbsent(line.charAt(0), unused -> store.connect());
            if (line.charAt(1) == '!') {
                sessions.remove(line.charAt(0)).close();
            } else {
                answer(session, line.substring(3)).forEach(answer -> replayed.add("  " + answer));
            }
        }
        return replayed.toString();
    }

    private static Stream<String> answer(Session session, String statement) {
        try {
            Result result = session.execute(statement);
            if (result.rows().isEmpty()) {
                return Stream.of(result.columns().isEmpty() ? "ok" : "no rows");
            }
            Stream<String> rows = result.rows().stream()
                    .map(row ->
                            row.stream().map(TranscriptTest::textOf).collect(Collectors.joining(" | ", "| ", " |")));
            return statement.startsWith("XA RECOVER") ? rows.sorted() : rows;
        } catch (StoreException e) {
            return Stream.of("error " + e.errorCode() + " " + e.sqlState());
        }
    }

    private static String textOf(Object cell) {
        String bytes =
                new String(cell instanceof byte[] raw ? raw : cell.toString().getBytes(UTF_8), ISO_8859_1);
        return Pattern.compile("[^ -~]|[|\\\\]")
                .matcher(bytes)
                .replaceAll(odd -> String.format("\\\\x%02x", (int) odd.group().charAt(0)));
    }
}
