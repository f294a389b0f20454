package io.xastore.internal.cluster.ratis;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.OwnThreads;
import java.io.IOException;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * A member's own threads. All that starts or stops Ratis runs on them, because Ratis is not safe against the interrupts that
 * a server sends, and its threads would inherit an application's class loader.
 */
public final class Workers {
    private final ExecutorService pool;
    private final OwnThreads threads = new OwnThreads();

    public Workers(String member) {
        pool = Executors.newCachedThreadPool(task -> threads.create("xastore member " + member, task));
    }

    /** Once closed, it runs the work on the caller's thread. */
    public void start(Runnable work) {
        try {
            pool.execute(work);
        } catch (RejectedExecutionException e) {
            work.run();
        }
    }

    /** Runs work and waits for it, through any interrupt. */
    public <T extends @Nullable Object> T call(Callable<T> work) throws IOException {
        CompletableFuture<T> result = new CompletableFuture<>();
        start(() -> {
            try {
                result.complete(work.call());
            } catch (Exception | Error e) {
                result.completeExceptionally(e);
            }
        });
        try {
            return result.join();
        } catch (CompletionException e) {
            if (e.getCause() instanceof StoreException known) {
                throw ErrorCode.again(known);
            }
            throw e.getCause() instanceof IOException disk ? disk : new IOException(e.getMessage(), e);
        }
    }

    /** Interrupts the threads, and returns once they have ended. */
    public void close() {
        pool.shutdownNow();
        threads.awaitEnd();
    }
}
