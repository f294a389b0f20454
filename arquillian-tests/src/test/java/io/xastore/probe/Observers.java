package io.xastore.probe;

import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.event.Observes;
import jakarta.enterprise.event.TransactionPhase;

/** Runs work once the transaction in which it was fired has completed. */
@ApplicationScoped
public class Observers {
    public record Later(TransactionPhase phase, Runnable work) {
        void runIn(TransactionPhase current) {
            if (phase == current) {
                work.run();
            }
        }
    }

    public void afterSuccess(@Observes(during = TransactionPhase.AFTER_SUCCESS) Later later) {
        later.runIn(TransactionPhase.AFTER_SUCCESS);
    }

    public void afterFailure(@Observes(during = TransactionPhase.AFTER_FAILURE) Later later) {
        later.runIn(TransactionPhase.AFTER_FAILURE);
    }

    public void afterCompletion(@Observes(during = TransactionPhase.AFTER_COMPLETION) Later later) {
        later.runIn(TransactionPhase.AFTER_COMPLETION);
    }
}
