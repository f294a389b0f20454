package io.xastore.probe;

import jakarta.enterprise.context.ApplicationScoped;
import jakarta.transaction.Transactional;

/** Runs work in a CDI bean's transaction. */
@ApplicationScoped
public class CdiManaged {
    @Transactional
    public void required(Runnable work) {
        work.run();
    }
}
