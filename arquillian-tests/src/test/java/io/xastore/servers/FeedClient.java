package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.xastore.harness.Debugger;
import io.xastore.harness.Http;
import io.xastore.harness.Moment;
import java.util.List;
import java.util.stream.IntStream;

/** Drives the application in {@link io.xastore.feedprobe}. */
record FeedClient(Http http) {
    /** Each has a bean, which follows the table of the moment's name. */
    static final List<Moment> MOMENTS = List.of(Moment.BEFORE_DECISION, Moment.AFTER_DECISION, Moment.BETWEEN_COMMITS);

    /** The keys of the table that {@link io.xastore.feedprobe.SideBySide} follows. */
    static final List<Integer> LANES = IntStream.range(0, 8).boxed().toList();

    void awaitReady() {
        http.awaitReady("copies/none");
    }

    /** Commits each number of a range to a table. */
    void write(Object table, int from, int to) {
        http.call("POST", "copies/" + table + "?from=" + from + "&to=" + to);
    }

    /** Writes to each moment's table, and holds the delivery that follows at that moment. */
    void holdDeliveries(Debugger debugger, int from, int to) throws InterruptedException {
        for (Moment moment : MOMENTS) {
            debugger.holdDelivery(moment, () -> write(moment, from, to));
        }
    }

    /** Commits each number of a range as the value of one key. */
    void writeLane(int lane, int from, int to) {
        http.call("POST", "lanes/" + lane + "?from=" + from + "&to=" + to);
    }

    /** Holds two lanes' deliveries between the phases, and returns when the other lanes have overtaken them. */
    void holdLanes(Debugger debugger, int from, int to) throws InterruptedException {
        debugger.holdDelivery(Moment.AFTER_DECISION, () -> writeLane(0, from, to));
        debugger.holdDelivery(Moment.BETWEEN_COMMITS, () -> writeLane(1, from, to));
        List<Integer> others = LANES.subList(2, LANES.size());
        others.forEach(lane -> writeLane(lane, from, to));
        others.forEach(lane -> awaitLane(lane, to));
    }

    /** As {@link #awaitCopies}, for a lane's copies in both the database and the store. */
    void awaitLane(int lane, int count) {
        awaitCopies("lane" + lane, count);
        String expected = IntStream.rangeClosed(1, count).boxed().toList().toString();
        await().atMost(PATIENCE)
                .untilAsserted(
                        () -> assertThat(http.call("GET", "lanes/" + lane)).isEqualTo(expected));
    }

    /** Waits until the database has the numbers from 1 to {@code count}, once each and in order. */
    void awaitCopies(Object table, int count) {
        String expected = IntStream.rangeClosed(1, count).boxed().toList().toString();
        await().atMost(PATIENCE)
                .untilAsserted(
                        () -> assertThat(http.call("GET", "copies/" + table)).isEqualTo(expected));
    }
}
