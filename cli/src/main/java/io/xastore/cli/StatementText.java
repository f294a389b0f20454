package io.xastore.cli;

import java.util.ArrayList;
import java.util.List;

/** The text of one statement as it is read. It grows in chunks, since a builder that doubles needs thrice its size. */
final class StatementText {
    private static final int CHUNK_LENGTH = 32 << 10;

    /** Above what any store takes. */
    private static final int MAX_LENGTH = 130 << 20;

    /** Running a statement takes more than three copies of it, so this refuses nothing that could run. */
    private static final long MAX_BYTES = Runtime.getRuntime().maxMemory() / 3;

    private final List<String> chunks = new ArrayList<>();
    private final StringBuilder tail = new StringBuilder();
    private int bytesEach = 1;

    void append(char next) {
        if (tail.length() == CHUNK_LENGTH) {
            chunks.add(tail.toString());
            tail.setLength(0);
        }
        tail.append(next);
        if (next > 0xFF) {
            bytesEach = 2;
        }
    }

    int length() {
        return chunks.size() * CHUNK_LENGTH + tail.length();
    }

    boolean isFull() {
        return length() >= MAX_LENGTH || (long) length() * bytesEach >= MAX_BYTES;
    }

    void truncate(int length) {
        while (chunks.size() * CHUNK_LENGTH > length) {
            tail.replace(0, tail.length(), chunks.remove(chunks.size() - 1));
        }
        tail.setLength(length - chunks.size() * CHUNK_LENGTH);
    }

    /** Returns the text, and lets go of it. */
    String take() {
        chunks.add(tail.toString());
        String whole = String.join("", chunks);
        clear();
        return whole;
    }

    void clear() {
        chunks.clear();
        tail.setLength(0);
        bytesEach = 1;
    }
}
