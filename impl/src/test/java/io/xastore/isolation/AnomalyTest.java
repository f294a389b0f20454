package io.xastore.isolation;

import static io.xastore.testing.TestStore.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Isolation;
import io.xastore.testing.TestStore;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Adya's anomalies, each provoked at each level on the rows 1=10 and 2=20. docs/isolation.md shows the result. */
class AnomalyTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    @ParameterizedTest(name = "{0} at {2}")
    @CsvSource(delimiter = '|', textBlock = """
                    G0       | 1w1=11 2w1=12 1w2=21 1c 2w2=22 2c                 | SERIALIZABLE    | []ok []ok [12, 22]
                    G0       | 1w1=11 2w1=12 1w2=21 1c 2w2=22 2c                 | REPEATABLE_READ | []ok []ok [12, 22]
                    G1a      | 1w1=101 2r1 1a 2r1 2c                             | SERIALIZABLE    | []aborted [10, 10]ok [10, 20]
                    G1a      | 1w1=101 2r1 1a 2r1 2c                             | REPEATABLE_READ | []aborted [10, 10]ok [10, 20]
                    G1b      | 1w1=101 2r1 1w1=11 1c 2r1 2c                      | SERIALIZABLE    | []ok [11, 11]ok [11, 20]
                    G1b      | 1w1=101 2r1 1w1=11 1c 2r1 2c                      | REPEATABLE_READ | []ok [10, 10]ok [11, 20]
                    G1c      | 1w1=11 2w2=22 1r2 2r1 1c 2c                       | SERIALIZABLE    | [20]ok []1213 [11, 20]
                    G1c      | 1w1=11 2w2=22 1r2 2r1 1c 2c                       | REPEATABLE_READ | [20]ok [10]ok [11, 22]
                    OTV      | 1w1=11 1w2=19 2w1=12 1c 3r1 2w2=18 3r2 2c 3r2 3c  | SERIALIZABLE    | []ok []ok [12, 18, 18]ok [12, 18]
                    OTV      | 1w1=11 1w2=19 2w1=12 1c 3r1 2w2=18 3r2 2c 3r2 3c  | REPEATABLE_READ | []ok []ok [11, 19, 19]ok [12, 18]
                    PMP      | 1s 2w3=30 2c 1s 1c                                | SERIALIZABLE    | [2, 2]ok []ok [10, 20, 30]
                    PMP      | 1s 2w3=30 2c 1s 1c                                | REPEATABLE_READ | [2, 2]ok []ok [10, 20, 30]
                    P4       | 1r1 2r1 1w1=11 2w1=11 1c 2c                       | SERIALIZABLE    | [10]ok [10]1213 [11, 20]
                    P4       | 1r1 2r1 1w1=11 2w1=11 1c 2c                       | REPEATABLE_READ | [10]ok [10]1020 [11, 20]
                    G-single | 1r1 2r1 2r2 2w1=12 2w2=18 2c 1r2 1c               | SERIALIZABLE    | [10, 20]ok [10, 20]ok [12, 18]
                    G-single | 1r1 2r1 2r2 2w1=12 2w2=18 2c 1r2 1c               | REPEATABLE_READ | [10, 20]ok [10, 20]ok [12, 18]
                    G2-item  | 1r1 1r2 2r1 2r2 1w1=11 2w2=21 1c 2c               | SERIALIZABLE    | [10, 20]ok [10, 20]1213 [11, 20]
                    G2-item  | 1r1 1r2 2r1 2r2 1w1=11 2w2=21 1c 2c               | REPEATABLE_READ | [10, 20]ok [10, 20]ok [11, 21]
                    G2       | 1s 2s 1w3=30 2w4=42 1c 2c                         | SERIALIZABLE    | [2]ok [2]1213 [10, 20, 30]
                    G2       | 1s 2s 1w3=30 2w4=42 1c 2c                         | REPEATABLE_READ | [2]ok [2]ok [10, 20, 30, 42]
                    """)
    void onlyWriteSkewOccursAndOnlyAtRepeatableRead(String anomaly, String steps, Isolation level, String outcome)
            throws Exception {
        numbers(store.connect()).put(1, 10);
        numbers(store.connect()).put(2, 20);
        assertThat(new Script(store, level).run(steps)).as(anomaly).isEqualTo(outcome);
    }
}
