package io.xastore;

import java.util.List;

/** What a statement returned. It is complete in memory, and stays valid after its connection is closed. */
public interface Result {
    /** Returns the names of a query's columns, or none for any other statement. */
    List<String> columns();

    /** Returns the rows. A cell has its codec's Java type; JSON is text, and an application's own type is bytes. */
    List<List<Object>> rows();

    /** Returns how many rows a statement inserted, matched for an update, or deleted. */
    long updateCount();
}
