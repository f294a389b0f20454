package io.xastore.durability;

import java.util.Random;

/**
 * Something that happens around a store.
 *
 * @param harmless whether the store must come through it without stopping
 */
record Disturbance(String name, boolean harmless, Action action) {
    /** Returns once the disturbance is over. */
    interface Action {
        void strike(Random random) throws Exception;
    }

    static Disturbance harmless(String name, Action action) {
        return new Disturbance(name, true, action);
    }

    static Disturbance stopping(String name, Action action) {
        return new Disturbance(name, false, action);
    }
}
