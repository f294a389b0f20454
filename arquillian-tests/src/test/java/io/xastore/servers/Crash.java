package io.xastore.servers;

import static io.xastore.servers.ProbeClient.NOWHERE;
import static io.xastore.servers.ProbeClient.STORE_AND_DATABASE;

import io.xastore.harness.Moment;

/** A transaction that a kill interrupts, and where its row must be after recovery. Its name is its key. */
enum Crash {
    BEFORE_THE_DECISION("ejb", Moment.BEFORE_DECISION, NOWHERE),
    AFTER_THE_DECISION("ejb", Moment.AFTER_DECISION, STORE_AND_DATABASE),
    AFTER_THE_STORE_COMMITTED("ejb", Moment.BETWEEN_COMMITS, STORE_AND_DATABASE),
    AFTER_THE_DATABASE_COMMITTED("database-first", Moment.BETWEEN_COMMITS, STORE_AND_DATABASE),
    AFTER_BOTH_COMMITTED("ejb", Moment.AFTER_COMMITS, STORE_AND_DATABASE);

    final String scenario;
    final Moment moment;
    final String places;

    Crash(String scenario, Moment moment, String places) {
        this.scenario = scenario;
        this.moment = moment;
        this.places = places;
    }
}
