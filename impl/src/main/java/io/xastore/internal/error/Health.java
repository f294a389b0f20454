package io.xastore.internal.error;

import io.xastore.StoreException;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Whether an engine is running. After a failed write nothing in memory can be trusted to match the disk, so nothing is repaired: the
 * engine stops for good, and the store recovers a new one from the files, exactly as after a crash. Safe for use by many threads.
 */
public final class Health {
    private final Supplier<@Nullable Throwable> unreported;
    private final Consumer<StoreException> onStop;
    private final AtomicReference<@Nullable StoreException> stopReason = new AtomicReference<>();
    private volatile @Nullable Throwable failure;

    /**
     * @param unreported gives an Error that a thread has met in shared state, and may have had no stack or memory to report
     * @param onStop is called once, on any thread, and must return at once
     */
    public Health(Supplier<@Nullable Throwable> unreported, Consumer<StoreException> onStop) {
        this.unreported = unreported;
        this.onStop = onStop;
    }

    public boolean isRunning() {
        return stopReason.get() == null && failure == null && unreported.get() == null;
    }

    public void checkRunning() {
        if (!isRunning()) {
            throw reason();
        }
    }

    /** Returns the error for a caller of a stopped engine. */
    public StoreException reason() {
        noticeFailure();
        return ErrorCode.again(Objects.requireNonNull(stopReason.get()));
    }

    /** Returns what has stopped the engine, unless it is running or was stopped on purpose. */
    public @Nullable Throwable failure() {
        return failure;
    }

    /** Finishes a stop that its own thread could not. */
    public void noticeFailure() {
        Throwable cause = failure != null ? failure : unreported.get();
        if (cause != null && stopReason.get() == null) {
            fail(cause);
        }
    }

    public void fail(Throwable cause) {
        // First, since all the rest takes stack and memory.
        if (failure == null && stopReason.get() == null) {
            failure = cause;
        }
        stop(ErrorCode.STOPPED.exception(
                "The store has stopped after a failure. It reopens by itself once the disk works and has room. The cause: "
                        + cause,
                cause));
    }

    /** Stops the engine although nothing is wrong, and returns whether it was running. */
    public boolean retire(String reason) {
        return stop(ErrorCode.STOPPED.exception(reason));
    }

    private boolean stop(StoreException reason) {
        boolean first = stopReason.compareAndSet(null, reason);
        if (first) {
            onStop.accept(reason);
        }
        return first;
    }
}
