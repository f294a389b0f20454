package io.xastore.internal.feed;

import io.xastore.ChangeListener;
import io.xastore.internal.jvm.Mutex;
import org.jspecify.annotations.Nullable;

/** Calls a listener on the subscription's own thread. The position moves afterwards, so a crash can repeat a batch. */
public final class DirectReceiver implements Receiver {
    private final Mutex mutex = new Mutex();
    private final ChangeListener listener;

    /** Guarded by the mutex. */
    private @Nullable Thread listening;

    public DirectReceiver(ChangeListener listener) {
        this.listener = listener;
    }

    @Override
    public void receive(Batch batch) throws Exception {

        setListening(Thread.currentThread());
        try {
            batch.passTo(listener);
        } finally {
            setListening(null);
            // An interrupt was meant for the listener, and must not fail the move.
            Thread.interrupted();

            batch.move();
        }
    }

    private void setListening(@Nullable Thread thread) {
        try (var ignored = mutex.hold()) {
            listening = thread;
        }
    }

    @Override
    public void abort() {
        try (var ignored = mutex.hold()) {
            if (listening != null) {
                listening.interrupt();
            }
        }
    }

    @Override
    public boolean isTransacted() {
        return false;
    }
}
