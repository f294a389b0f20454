package io.xastore.feedprobe;

import io.xastore.CommittedTransaction;
import jakarta.ejb.EJB;

/** What every bean here does. Each follows the table of its own name. */
public abstract class Copying {
    @EJB
    Copies copies;

    public void onCommit(CommittedTransaction transaction) throws Exception {
        copies.copy(transaction);
    }
}
