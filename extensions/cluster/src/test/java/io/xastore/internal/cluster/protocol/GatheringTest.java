package io.xastore.internal.cluster.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class GatheringTest {
    private final Gathering gathering = new Gathering();

    @Test
    void aFewCallersAreNeverHeldBack() {
        gathering.sent(5);
        assertThat(gathering.begin(5, 2)).isZero();
    }

    @Test
    void aBatchGoesOnceAllItsCallersAreBack() {
        gathering.sent(16);
        gathering.begin(16, 4);
        assertThat(gathering.endsWith(19)).isFalse();
        assertThat(gathering.endsWith(20)).isTrue();
    }

    @Test
    void callersThatDidNotComeBackAreNotWaitedForAgain() {
        gathering.sent(16);
        gathering.begin(16, 0);
        gathering.sent(10);
        assertThat(gathering.begin(10, 6)).isZero();
    }
}
