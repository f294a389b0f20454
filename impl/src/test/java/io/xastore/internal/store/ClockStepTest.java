package io.xastore.internal.store;

/** Setting the wall clock changes no duration. */
class ClockStepTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    private final Session session = store.connect();

    @Test
    void aStepForwardsTimesNothingOutAndPurgesNothing() throws Exception {
        prepared(session, "x", () -> numbers(session).put(0, 0));
        numbers(session).put(1, 1);
        session.execute("FLUSH BINARY LOGS");
        store.engine().checkpoint();
        session.begin();
        numbers(session).put(2, 2);

        store.clock.step(Duration.ofDays(365));
        store.engine().transactions().expire();
        session.commit();
        store.engine().purge();
        assertThat(store.disk().list()).contains("binlog.000001");
        assertThat(session.execute("SHOW STATUS").rows()).contains(List.of("Oldest_in_doubt_seconds", "0"));
    }

    @Test
    void aStepBackDelaysNoTimeout() {
        session.begin();
        numbers(session).put(1, 1);
        store.clock.step(Duration.ofDays(-365));
        store.clock.advance(Duration.ofHours(1));
        assertFails(1613, session::commit);
    }
}
