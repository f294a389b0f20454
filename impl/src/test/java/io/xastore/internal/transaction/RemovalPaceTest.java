package io.xastore.internal.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class RemovalPaceTest {
    private final RemovalPace pace = new RemovalPace();
    private final AtomicInteger looks = new AtomicInteger();

    private boolean isHeldBack() {
        looks.set(0);
        pace.admit(1, () -> looks.incrementAndGet() < 2);
        return looks.get() > 0;
    }

    @Test
    void writersWaitOnlyWhileRemovalIsBehindAndOwesRows() {
        pace.admit(100_000, () -> true);
        assertThat(isHeldBack()).isFalse();

        pace.setBehind(true);
        pace.admit(5000, () -> true);
        assertThat(isHeldBack()).isTrue();
        pace.removed(5000);
        assertThat(isHeldBack()).isTrue();
        pace.removed(5000);
        assertThat(isHeldBack()).isFalse();

        pace.admit(5000, () -> true);
        pace.setBehind(false);
        assertThat(isHeldBack()).isFalse();
    }
}
