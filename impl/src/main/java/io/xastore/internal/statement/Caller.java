package io.xastore.internal.statement;

import io.xastore.Isolation;
import io.xastore.internal.transaction.RowAccess;
import io.xastore.internal.transaction.TemporaryTables;
import io.xastore.internal.xa.Participant;
import java.util.function.Function;

/** What a statement needs of the connection that runs it. */
public interface Caller {
    Participant participant();

    /** Returns whether the thread has a JTA transaction, which no statement may end. */
    boolean isManaged();

    TemporaryTables temporaryTables();

    void setIsolation(Isolation isolation);

    /** Runs work on the connection's view of the rows: in its transaction, or else in one of the work's own. */
    <T> T change(Function<RowAccess, T> work);

    /** As {@link #change}, but without a transaction the work reads one snapshot and locks nothing. */
    <T> T read(Function<RowAccess, T> work);
}
