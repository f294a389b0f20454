package io.xastore.internal.session;

import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.jvm.Headroom;
import io.xastore.internal.storage.Row;
import io.xastore.internal.transaction.Scan;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A scan as the source of a stream. It never splits, since that would read and lock ahead of its consumer. */
final class ScanSpliterator<T> extends Spliterators.AbstractSpliterator<T> {
    private static final int ROWS_FOR_A_CHECK = 8;

    private final Runnable checkOpen;
    private final Scan scan;
    private final Function<Row, T> decoder;
    private boolean closed;
    private long rowsRead;

    ScanSpliterator(Runnable checkOpen, Scan scan, Function<Row, T> decoder) {
        super(Long.MAX_VALUE, ORDERED | NONNULL);
        this.checkOpen = checkOpen;
        this.scan = scan;
        this.decoder = decoder;
    }

    @Override
    public boolean tryAdvance(Consumer<? super T> action) {
        // An iterator can be read ever deeper in a recursion. Checking at each row would take as long as reading it.
        if (rowsRead++ % ROWS_FOR_A_CHECK == 0) {
            Headroom.check();
        }
        checkOpen.run();
        if (closed) {
            throw ErrorCode.SCAN_ENDED.exception("This scan is closed. Read it before closing it.");
        }
        Row row = scan.next();
        if (row != null) {
            action.accept(decoder.apply(row));
        }
        return row != null;
    }

    boolean needsClosing() {
        return scan.needsClosing();
    }

    void close() {
        Headroom.checkForClosing();
        closed = true;
        scan.close();
    }

    @Override
    public @Nullable Spliterator<T> trySplit() {
        return null;
    }
}
