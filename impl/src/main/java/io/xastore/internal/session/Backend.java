package io.xastore.internal.session;

import io.xastore.Session;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.statement.Statements;
import io.xastore.internal.transaction.Catalogue;
import io.xastore.internal.transaction.Transactions;
import io.xastore.internal.xa.Branches;
import io.xastore.internal.xa.Participant;
import java.util.function.Supplier;
import javax.transaction.xa.XAResource;

/** What connections work on. They outlive engines, so the suppliers give those of the running one, or throw if there is none. */
public record Backend(
        Supplier<Transactions> transactions,
        Supplier<Branches> branches,
        Supplier<Catalogue> catalogue,
        Statements statements) {
    /** Returns the state of a new connection, which takes from these settings those that it may have to itself. */
    public Participant newParticipant(Settings settings) {
        return new Participant(transactions, branches, settings);
    }

    public XAResource xaResourceOf(Participant participant, Runnable onStart, StoreXaResource.Recovering recovering) {
        return new StoreXaResource(branches, participant, onStart, recovering);
    }

    public Session connect(Settings settings, StoreXaResource.Recovering recovering) {
        Participant participant = newParticipant(settings);
        return new DirectSession(this, participant, xaResourceOf(participant, () -> {}, recovering));
    }
}
