package io.xastore.internal.feed;

import io.xastore.ChangeListener;
import io.xastore.StoreException;
import org.jspecify.annotations.Nullable;

/** Calls a listener on the subscription's own thread. The position moves afterwards, so a crash can repeat a batch. */
public final class DirectReceiver implements Receiver {
    private final ChangeListener listener;

    /** Guarded by this. */
    private @Nullable Thread listening;

    private volatile @Nullable Batch current;

    public DirectReceiver(ChangeListener listener) {
        this.listener = listener;
    }

    @Override
    public void receive(Batch batch) throws Exception {
        current = batch;
        setListening(Thread.currentThread());
        try {
            batch.passTo(listener);
        } finally {
            setListening(null);
            // An interrupt was meant for the listener, and must not fail the move.
            Thread.interrupted();
            current = null;
            batch.move();
        }
    }

    private synchronized void setListening(@Nullable Thread thread) {
        listening = thread;
    }

    @Override
    public synchronized void abort() {
        if (listening != null) {
            listening.interrupt();
        }
    }

    @Override
    public void keepProgress() {
        Batch batch = current;
        try {
            if (batch != null) {
                batch.move();
            }
        } catch (StoreException | Batch.RepositionedException e) {
            // As after a crash, the commits come again.
        }
    }
}
