package io.xastore.feedprobe;

import io.xastore.ChangeListener;
import io.xastore.Codec;
import io.xastore.CommittedTransaction;
import jakarta.annotation.Resource;
import jakarta.ejb.ActivationConfigProperty;
import jakarta.ejb.EJB;
import jakarta.ejb.MessageDriven;
import jakarta.ejb.MessageDrivenContext;
import java.sql.SQLException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** One bean for each way in which a delivery can be interrupted. Each follows the table of its own name. */
public final class Listeners {
    private Listeners() {}

    public abstract static class Copying {
        @EJB
        Copies copies;

        public void onCommit(CommittedTransaction transaction) throws Exception {
            copies.copy(transaction);
        }
    }

    @MessageDriven(
            activationConfig = {
                @ActivationConfigProperty(propertyName = "subscription", propertyValue = "BEFORE_DECISION"),
                @ActivationConfigProperty(propertyName = "tables", propertyValue = "BEFORE_DECISION")
            })
    public static class BeforeDecision extends Copying implements ChangeListener {}

    @MessageDriven(
            activationConfig = {
                @ActivationConfigProperty(propertyName = "subscription", propertyValue = "AFTER_DECISION"),
                @ActivationConfigProperty(propertyName = "tables", propertyValue = "AFTER_DECISION"),
                @ActivationConfigProperty(propertyName = "batchSize", propertyValue = "7")
            })
    public static class AfterDecision extends Copying implements ChangeListener {}

    @MessageDriven(
            activationConfig = {
                @ActivationConfigProperty(propertyName = "subscription", propertyValue = "BETWEEN_COMMITS"),
                @ActivationConfigProperty(propertyName = "tables", propertyValue = "BETWEEN_COMMITS"),
                @ActivationConfigProperty(propertyName = "connectionFactory", propertyValue = "java:/eis/xastore")
            })
    public static class BetweenCommits extends Copying implements ChangeListener {}

    /** Fails once in each way that a bean can, each time after it has written to both sides. */
    @MessageDriven(
            activationConfig = {
                @ActivationConfigProperty(propertyName = "subscription", propertyValue = "troubled"),
                @ActivationConfigProperty(propertyName = "tables", propertyValue = "troubled"),
                @ActivationConfigProperty(propertyName = "batchSize", propertyValue = "4")
            })
    public static class Troubled extends Copying implements ChangeListener {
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
}
