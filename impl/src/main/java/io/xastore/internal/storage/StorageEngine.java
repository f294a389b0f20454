package io.xastore.internal.storage;

import io.xastore.StoreException;
import io.xastore.internal.bytes.Key;
import io.xastore.internal.bytes.KeyRange;
import io.xastore.internal.disk.Disk;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.settings.Settings;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Keeps rows on disk. One thread at a time writes to it, during a checkpoint; any number read its snapshots.
 *
 * <p>It needs no log of its own. After a crash it must open with all that it held at the last {@link #flush} whose state
 * the store recorded. It may hold later rows too: the log is replayed over them before anybody reads.
 *
 * <p>A write or a flush that throws {@link io.xastore.internal.disk.PostponedException} must leave the engine readable.
 * The checkpoint is then repeated from its start, with the same rows. Any other failure stops the store.
 */
public interface StorageEngine extends Closeable {
    /** Opens one kind of engine. */
    interface Provider {
        /** Returns the name that table definitions use, in upper case. */
        String name();

        /** Throws if the engine cannot run on this machine, or in this directory. */
        default void checkUsable(Disk disk) {}

        /** Opens at a state that {@link #flush} returned, or empty if the store has not used this engine yet. */
        StorageEngine open(Disk disk, byte @Nullable [] state, Settings settings) throws IOException;

        /** Returns the names in the store's directory on which a state depends. */
        List<String> filesOf(byte[] state);

        /** Reads and checks all files of a state, and changes nothing. */
        void verify(Disk disk, byte[] state, LongConsumer bytesRead) throws IOException;

        /** Durably copies the files of a state that no engine has open. */
        void copy(Disk disk, byte[] state, Disk target) throws IOException;

        /** Deletes what the engine wrote for a first checkpoint that never finished. */
        void deleteFiles(Disk disk) throws IOException;
    }

    /** The rows at one moment, whatever is written later. */
    interface Reader extends AutoCloseable {
        Version get(long tableId, Key key);

        /** The cursor must be closed before this reader is. */
        RowCursor scan(long tableId, KeyRange range, boolean descending);

        @Override
        void close();
    }

    /** The files of one state, which are kept until this is closed. Used by another thread than the engine. */
    interface Copy extends Closeable {
        /** Writes them durably. */
        void writeTo(Disk target) throws IOException;
    }

    /** Returns the error for a read that the closing of its engine has overtaken. */
    static StoreException stoppedDuringRead(@Nullable Throwable cause) {
        return ErrorCode.STOPPED.exception("The store stopped during this read. Try again once it is open.", cause);
    }

    /** Stores the newest version of each row, or removes the row. The rows come in key order. */
    void write(long tableId, RowCursor rows) throws IOException;

    void drop(long tableId) throws IOException;

    /** Called between writes only. */
    Reader snapshot() throws IOException;

    /** Rewrites what wastes space, and returns whether a new snapshot would let go of some. */
    boolean compact() throws IOException;

    /** Makes all writes durable, which are those up to an event of the log, and returns the state from which to open. */
    byte[] flush(long sequence) throws IOException;

    /** Frees what only older states needed. Called once the newest state is durably recorded. */
    void reclaim() throws IOException;

    /** Returns whether {@link #tidy} and a checkpoint without new rows would give back enough space to be worth their work. */
    default boolean isUntidy() {
        return false;
    }

    /** Gives back the space of removed rows. Called before a checkpoint's flush, when the store is quiet or closing. */
    default void tidy() throws IOException {}

    /** Throws if a file is gone that is needed and that {@link Provider#filesOf} cannot name. Any thread may ask. */
    default void checkFiles() throws IOException {}

    /** Begins a copy of the state that was flushed last. Nothing has been written since. */
    Copy beginCopy() throws IOException;

    /** Returns how much was written since opening, which bounds the space that old snapshots keep in use. */
    long bytesWritten();

    /** Closes without writing anything. */
    @Override
    void close() throws IOException;
}
