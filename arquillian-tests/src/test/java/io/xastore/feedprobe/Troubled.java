package io.xastore.feedprobe;

import io.xastore.ChangeListener;
import io.xastore.Codec;
import io.xastore.CommittedTransaction;
import jakarta.annotation.Resource;
import jakarta.ejb.ActivationConfigProperty;
import jakarta.ejb.MessageDriven;
import jakarta.ejb.MessageDrivenContext;
import java.sql.SQLException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Fails once in each way that a bean can, each time after it has written to both sides. */
@MessageDriven(
        activationConfig = {
            @ActivationConfigProperty(propertyName = "subscription", propertyValue = "troubled"),
            @ActivationConfigProperty(propertyName = "tables", propertyValue = "troubled"),
            @ActivationConfigProperty(propertyName = "batchSize", propertyValue = "4")
        })
public class Troubled extends Copying implements ChangeListener {
    private static final Set<Integer> SEEN = ConcurrentHashMap.newKeySet();

    @Resource
    private MessageDrivenContext context;

    @Override
    public void onCommit(CommittedTransaction transaction) throws Exception {
        copies.copy(transaction);
        copies.count("troubled");
        int number = transaction.changes().get(0).key(Codec.INT);
        switch (SEEN.add(number) ? number : 0) {
            case 3 -> throw new SQLException("A checked exception, after which a server would commit");
            case 9 -> throw new IllegalStateException("An unchecked exception");
            case 15 -> context.setRollbackOnly();
            default -> {}
        }
    }
}
