package io.xastore.internal.feed;

import io.xastore.Change;
import io.xastore.CommittedTransaction;
import io.xastore.internal.event.Gtid;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import javax.transaction.xa.Xid;

/** The api's committed transaction. It prints no values, since it may end up in a log. */
record Commit(Gtid id, Instant time, Optional<Xid> xid, List<Change> changes, List<String> clearedTables)
        implements CommittedTransaction {
    @Override
    public String gtid() {
        return id.toString();
    }
}
