package io.xastore.example;

import jakarta.ejb.ApplicationException;

/** An order that cannot be placed. Throwing it rolls back the database and the store. */
@ApplicationException(rollback = true)
public class OrderRefusedException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    OrderRefusedException(String reason) {
        super(reason);
    }
}
