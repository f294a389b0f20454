package io.xastore.probe;

import jakarta.ejb.Stateless;
import jakarta.ejb.TransactionAttribute;
import jakarta.ejb.TransactionAttributeType;

/** Runs work in an EJB's container-managed transaction. */
@Stateless
public class ContainerManaged {
    public void required(Runnable work) {
        work.run();
    }

    @TransactionAttribute(TransactionAttributeType.REQUIRES_NEW)
    public void requiresNew(Runnable work) {
        work.run();
    }
}
