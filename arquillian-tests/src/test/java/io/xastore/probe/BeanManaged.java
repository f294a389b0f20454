package io.xastore.probe;

import jakarta.annotation.Resource;
import jakarta.ejb.Stateless;
import jakarta.ejb.TransactionManagement;
import jakarta.ejb.TransactionManagementType;
import jakarta.transaction.UserTransaction;

/** Runs work in an EJB that begins and ends its own transactions. */
@Stateless
@TransactionManagement(TransactionManagementType.BEAN)
public class BeanManaged {
    @Resource
    private UserTransaction transaction;

    public interface Work {
        void run(UserTransaction transaction) throws Exception;
    }

    public void run(Work work) throws Exception {
        work.run(transaction);
    }
}
