package io.xastore.internal.binlog;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.Queue;
import org.junit.jupiter.api.Test;

/** With a clock that only the yields move, so that nothing depends on the machine. */
class GivingWayTest {
    private long now = Long.MAX_VALUE - GivingWay.LATE_NANOS;
    private int yields;
    private final Queue<Runnable> duringYields = new ArrayDeque<>();
    private final GivingWay givingWay = new GivingWay(() -> now, () -> {
        yields++;
        if (!duringYields.isEmpty()) {
            duringYields.remove().run();
        }
    });

    @Test
    void endsWithTheWaitOrAfterAFewTimes() {
        givingWay.whileWaiting(() -> false);
        assertThat(yields).isZero();
        givingWay.whileWaiting(() -> yields == 0);
        assertThat(yields).isOne();
        assertThat(yieldsOfALongWait()).isEqualTo(GivingWay.MAX_TIMES);
    }

    @Test
    void pausesWhileOtherWorkKeepsTheCores() {
        for (int time = 0; time < GivingWay.LATE_IN_A_ROW; time++) {
            assertThat(yieldsOfALongWait()).isPositive();
            comeLate();
        }
        assertThat(yieldsOfALongWait()).isZero();
        now += GivingWay.PAUSE_NANOS - 1;
        assertThat(yieldsOfALongWait()).isZero();
        now++;
        comeLate();
        assertThat(yieldsOfALongWait()).isPositive();
    }

    @Test
    void occasionalDelaysDoNotPauseIt() {
        for (int time = 0; time < 3 * GivingWay.LATE_IN_A_ROW; time++) {
            comeLate();
            assertThat(yieldsOfALongWait()).isPositive();
            now += GivingWay.ROW_NANOS + 1;
        }
    }

    @Test
    void aDelayThatManyThreadsShareCountsOnce() {
        for (int thread = 0; thread < 3 * GivingWay.LATE_IN_A_ROW; thread++) {
            duringYields.add(this::yieldOnce);
        }
        comeLate();
        assertThat(yields).isEqualTo(3 * GivingWay.LATE_IN_A_ROW + 1);
        assertThat(yieldsOfALongWait()).isPositive();
    }

    private void comeLate() {
        duringYields.add(() -> now += GivingWay.LATE_NANOS);
        yieldOnce();
    }

    private void yieldOnce() {
        int before = yields;
        givingWay.whileWaiting(() -> yields == before);
    }

    private int yieldsOfALongWait() {
        int before = yields;
        givingWay.whileWaiting(() -> true);
        return yields - before;
    }
}
