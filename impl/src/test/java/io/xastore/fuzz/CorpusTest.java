package io.xastore.fuzz;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.xastore.testing.Resources;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Replays what Jazzer has found interesting, including every input that once failed. */
class CorpusTest {
    @ParameterizedTest
    @ValueSource(classes = {FileFuzzer.class, StatementFuzzer.class})
    void noInputRaisesAnExceptionButOurs(Class<?> target) {
        assertThat(Resources.filesIn("corpus/" + target.getName()))
                .isNotEmpty()
                .allSatisfy((name, input) -> assertThatCode(() -> target.getMethod("fuzzerTestOneInput", byte[].class)
                                .invoke(null, input))
                        .as(name)
                        .doesNotThrowAnyException());
    }
}
