package io.xastore.internal.storage.gaps;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.Codec;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TableGapsTest {
    private static final long LATEST = Long.MAX_VALUE;
    private final TableGaps gaps = new TableGaps(0);

    private static Key key(int number) {
        return new Key(Codec.INT.encode(number));
    }

    /** Each event removes the next row from one end, and a scan then finds the longer gap. */
    private void drain(int from, int to, boolean descending) {
        for (int event = from; event <= to; event++) {
            gaps.written(event, key(descending ? -event : event), true);
            gaps.found(emptyAfter(event, descending), event, LATEST, event);
        }
    }

    private static KeyRange emptyAfter(int event, boolean descending) {
        return KeyRange.ALL.before(key(descending ? -event - 1 : event + 1), descending);
    }

    private static KeyRange leftAfter(int event, boolean descending) {
        return descending ? new KeyRange(Key.LOWEST, key(-event - 1).successor()) : new KeyRange(key(event + 1), null);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void anOlderSnapshotJumpsOverWhatWasGoneInItsTimeAndNoMore(boolean descending) {
        drain(1, 100, descending);
        assertThat(gaps.trim(KeyRange.ALL, descending, LATEST)).isEqualTo(leftAfter(100, descending));
        assertThat(gaps.trim(KeyRange.ALL, descending, 60)).isEqualTo(leftAfter(60, descending));

        drain(101, 1000, descending);
        assertThat(gaps.trim(KeyRange.ALL, descending, 60)).isEqualTo(KeyRange.ALL);
        gaps.found(emptyAfter(60, descending), 60, 60, 60);
        assertThat(gaps.trim(KeyRange.ALL, descending, 60)).isEqualTo(leftAfter(60, descending));
        assertThat(gaps.trim(KeyRange.ALL, descending, 59)).isEqualTo(KeyRange.ALL);
    }
}
