package io.xastore.internal.cluster.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import io.xastore.internal.binlog.Payload;
import io.xastore.internal.bytes.Decoder;
import io.xastore.internal.bytes.Encoder;
import io.xastore.internal.event.Event;
import io.xastore.internal.event.EventFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Histories that fork at random, as far back as may be, compared in both directions. */
class HistoryTest {
    private static final Payload EVENT = EventFormat.payloadOf(new Event.DropTable("t"));

    private static History copyOf(History history) {
        Encoder out = new Encoder(64);
        history.encode(out);
        return History.decode(new Decoder(out.toBytes()));
    }

    /** Adds events in a term and some later ones, and returns the last term. */
    private static long grow(History history, long firstTerm, int events, Random random) {
        long term = firstTerm;
        for (int event = 0; event < events; event++) {
            term += random.nextInt(events) == 0 ? 1 : 0;
            history.add(term, EVENT, random.nextInt(1 << 30));
        }
        return term;
    }

    private static boolean differ(History one, History other) {
        return one.contradicts(other.point()) || other.contradicts(one.point());
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 3, 100, 20_000})
    void aForkShowsAndLaggingDoesNot(int mostEvents) {
        Random random = new Random(mostEvents);
        for (int trial = 0; trial < 20; trial++) {
            History kept = new History(random.nextInt(10), 7);
            long term = grow(kept, 1, random.nextInt(mostEvents + 1), random);
            History behind = copyOf(kept);
            History putBack = copyOf(kept);
            grow(kept, term + random.nextInt(2), 1 + random.nextInt(mostEvents), random);
            grow(putBack, term + 1, 1 + random.nextInt(mostEvents), random);

            assertThat(differ(kept, putBack)).isTrue();
            assertThat(differ(copyOf(kept), copyOf(putBack))).isTrue();
            for (History ahead : List.of(kept, putBack, copyOf(kept), copyOf(putBack), behind)) {
                assertThat(differ(ahead, behind)).isFalse();
            }
        }
    }

    /** As when a virtual machine is put back with its memory. */
    @Test
    void aRecentForkWithinOneTermShows() {
        History one = new History(0, 7);
        one.add(1, EVENT, 1);
        History other = copyOf(one);
        one.add(1, EVENT, 2);
        other.add(1, EventFormat.payloadOf(new Event.DropTable("u")), 2);
        other.add(1, EVENT, 3);
        assertThat(differ(one, other)).isTrue();
    }

    @Test
    void aMemberWithFewerEventsAfterAsManyEntriesIsNotLagging() {
        History ahead = new History(0, 7);
        ahead.finish(4);
        History idle = copyOf(ahead);
        ahead.add(1, EVENT, 1);
        History whole = copyOf(ahead);
        whole.add(1, EVENT, 1);
        whole.finish(5);
        assertThat(differ(ahead, idle)).isFalse();
        assertThat(differ(ahead, whole)).as("in the middle of an entry").isFalse();
        assertThat(differ(whole, idle)).isFalse();

        idle.finish(5);
        assertThat(differ(copyOf(whole), idle)).isTrue();
        whole.finish(6);
        assertThat(differ(whole, idle)).isTrue();
    }

    @Test
    void aMemberThatIsMoreTermsBehindThanAreRememberedIsNotAccused() {
        History history = new History(0, 7);
        History behind = copyOf(history);
        IntStream.rangeClosed(1, 1100).forEach(term -> history.add(term, EVENT, term));
        assertThat(differ(copyOf(history), behind)).isFalse();
    }
}
