package io.xastore.internal.recovery;

import static io.xastore.testing.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.xastore.internal.event.Event;
import io.xastore.testing.TestStore;
import java.util.Collections;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class CommittedStateTest {
    @RegisterExtension
    final TestStore store = new TestStore();

    @Test
    void aHalfAppliedEventNeverReachesACheckpoint() {
        CommittedState state = store.engine().state;
        Event failing = new Event.Commit(null, Collections.singletonList(null));
        assertThatThrownBy(() -> state.apply(1, 0, failing, 0)).isInstanceOf(NullPointerException.class);
        assertFails(1053, store.engine().housekeeping::checkpoint, "Applying event 1 failed");
    }
}
