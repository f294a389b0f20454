package io.xastore.servers;

import static io.xastore.harness.Jvm.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.xastore.harness.Debugger;
import io.xastore.harness.Http;
import io.xastore.harness.Moment;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

/** Drives the application in {@link io.xastore.feedprobe}. */
record FeedClient(Http http) {
    /** Each has a bean, which follows the table of the moment's name. */
    static final List<Moment> MOMENTS = List.of(Moment.BEFORE_DECISION, Moment.AFTER_DECISION, Moment.BETWEEN_COMMITS);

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
            debugger.hold(moment, () -> {
                write(moment, from, to);
                return new CompletableFuture<HttpResponse<String>>().orTimeout(PATIENCE.toSeconds(), TimeUnit.SECONDS);
            });
        }
    }

    /** Waits until the database has the numbers from 1 to {@code count}, once each and in order. */
    void awaitCopies(Object table, int count) {
        String expected = IntStream.rangeClosed(1, count).boxed().toList().toString();
        await().atMost(PATIENCE)
                .untilAsserted(
                        () -> assertThat(http.call("GET", "copies/" + table)).isEqualTo(expected));
    }
}
