package io.xastore.internal.disk;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * The files of one directory. Safe for use by many threads, and unmoved by interrupts.
 *
 * <p>A power cut may undo any write that was not flushed, and any creation, renaming or deletion since the last {@link
 * #flushDirectory}. After a failure nothing is known of the bytes concerned, even if they can be read back.
 */
public interface Disk {
    enum Access {
        READ,
        WRITE,
        /** Writing through memory, within the size that the file has. */
        MAPPED
    }

    /** Creates an empty file, in place of any that has the name, and opens it to write. */
    DiskFile create(String name) throws IOException;

    DiskFile open(String name, Access access) throws IOException;

    List<String> list() throws IOException;

    /** As {@link #list}, for work that can be tried again later. */
    default List<String> listOrPostpone() throws PostponedException {
        try {
            return list();
        } catch (IOException e) {
            throw new PostponedException(e);
        }
    }

    default long sizeOf(String name) throws IOException {
        try (DiskFile file = open(name, Access.READ)) {
            return file.size();
        }
    }

    /** Returns whether flushing a mapped file is enough. On macOS it stops at the drive's cache, and a plain flush must follow. */
    default boolean flushesMappingsFully() {
        return false;
    }

    /** Renames atomically, in place of any file that has the new name. */
    void rename(String from, String to) throws IOException;

    /** Deletes a file, if it exists. */
    void delete(String name) throws IOException;

    void flushDirectory() throws IOException;

    /** Returns the full name of a file, for a message. */
    String pathOf(String name);

    /** Writes a whole file, so that after a power cut there is either all of it or what was there before.
     *
     * @param contents passes the parts of the file, in order, to the consumer that it is given
     * @throws PostponedException if what was there before is sure to stay
     */
    default void replace(String name, Consumer<Consumer<ByteBuffer>> contents) throws IOException {
        String draft = "draft." + name.replaceAll("\\..*", "");
        try (DiskFile file = create(draft)) {
            contents.accept(part -> {
                try {
                    file.write(file.size(), part.array(), part.arrayOffset() + part.position(), part.remaining());
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            });
            file.flush();
        } catch (IOException e) {
            throw discard(draft, e);
        } catch (UncheckedIOException e) {
            throw discard(draft, Objects.requireNonNull(e.getCause()));
        }
        try {
            rename(draft, name);
        } catch (IOException e) {
            throw list().contains(draft) ? discard(draft, e) : e;
        }
        try {
            flushDirectory();
        } catch (PostponedException e) {
            throw new IOException(e.getMessage(), e);
        }
    }

    /** Gives back the room that a file took before writing it failed, and returns that failure as a postponement. */
    default PostponedException discard(String name, IOException failure) {
        try {
            delete(name);
        } catch (IOException e) {
            failure.addSuppressed(e);
        }
        return new PostponedException(failure);
    }

    /** Deletes all that it can of some files that nothing depends on. */
    default void deleteAll(List<String> names) throws PostponedException {
        IOException refusal = null;
        for (String name : names) {
            try {
                delete(name);
            } catch (IOException e) {
                refusal = e;
            }
        }
        if (refusal != null) {
            throw new PostponedException(refusal);
        }
    }

    /** Returns the error for a file whose bytes are not what was once durable. */
    default StoreException damaged(String name, long offset, String problem) {
        return ErrorCode.DAMAGED.exception(pathOf(name) + " is damaged at offset " + offset + ": " + problem
                + ". Keep a copy of the directory, then put back the right file or restore the store from a backup.");
    }
}
