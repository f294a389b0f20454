package io.xastore.internal.feed;

import io.xastore.ChangeListener;
import io.xastore.internal.jvm.Mutex;
import java.util.HashSet;
import java.util.Set;

/** Calls a listener on the subscription's own threads. The position moves afterwards, so a crash can repeat a batch. */
public final class DirectReceiver implements Receiver {
    private final Mutex mutex = new Mutex();
    private final ChangeListener listener;

    /** Guarded by the mutex. */
    private final Set<Thread> listening = new HashSet<>();

    public DirectReceiver(ChangeListener listener) {
        this.listener = listener;
    }

    @Override
    public void receive(Batch batch) throws Exception {

        setListening(true);
        try {
            batch.passTo(listener);
        } finally {
            setListening(false);
            // An interrupt was meant for the listener, and must not fail the move.
            Thread.interrupted();

            batch.move();
        }
    }

    private void setListening(boolean now) {
        try (var ignored = mutex.hold()) {
            if (now) {
                listening.add(Thread.currentThread());
            } else {
                listening.remove(Thread.currentThread());
            }
        }
    }

    @Override
    public void abort() {
        try (var ignored = mutex.hold()) {
            listening.forEach(Thread::interrupt);
        }
    }

    @Override
    public boolean isTransacted() {
        return false;
    }
}
