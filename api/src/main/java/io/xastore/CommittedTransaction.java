package io.xastore;

import java.time.Instant;
import java.util.List;
import java.util.Optional;
import javax.transaction.xa.Xid;

/** What one transaction changed in the tables that a subscription follows. Immutable. */
public interface CommittedTransaction {
    /** Returns the commit's global id, {@code storeId:sequence}. Sequences rise with each commit, though not by one. */
    String gtid();

    /** Returns when it committed. */
    Instant time();

    /** Returns its xid, unless it was a local transaction. */
    Optional<Xid> xid();

    /** Returns the last state of each row that it wrote, by table and then by key. */
    List<Change> changes();

    /** Returns the tables that it dropped or truncated. Their rows are not among the changes. */
    List<String> clearedTables();
}
