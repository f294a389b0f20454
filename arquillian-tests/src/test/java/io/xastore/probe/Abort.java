package io.xastore.probe;

import jakarta.ejb.ApplicationException;

/** Thrown to roll a transaction back on purpose. */
@ApplicationException(rollback = true)
public class Abort extends RuntimeException {
    private static final long serialVersionUID = 1L;
}
