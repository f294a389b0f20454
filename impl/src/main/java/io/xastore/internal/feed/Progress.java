package io.xastore.internal.feed;

import io.xastore.internal.transaction.Transaction;

/** How deliveries are put on record: by a position, a mark or the end of a dead letter. That record is the only judge of a delivery. */
interface Progress {
    /** Records the events after one and up to another, and returns true, unless somebody else has changed the record. */
    boolean advance(Transaction transaction, long from, long to);

    /** Returns whether that is on record. It waits for a transaction that is in progress or in doubt. */
    boolean hasReached(Transaction transaction, long to);
}
