package io.xastore.feedprobe;

import io.xastore.Change;
import io.xastore.ChangeListener;
import io.xastore.Codec;
import io.xastore.CommittedTransaction;
import jakarta.ejb.ActivationConfigProperty;
import jakarta.ejb.EJB;
import jakarta.ejb.MessageDriven;
import java.sql.SQLException;

/** Copies several keys at once, to both the database and the store. */
@MessageDriven(
        activationConfig = {
            @ActivationConfigProperty(propertyName = "subscription", propertyValue = "side-by-side"),
            @ActivationConfigProperty(propertyName = "tables", propertyValue = "lanes"),
            @ActivationConfigProperty(propertyName = "concurrency", propertyValue = "8")
        })
public class SideBySide implements ChangeListener {
    @EJB
    private Copies copies;

    @EJB
    private Lanes lanes;

    @Override
    public void onCommit(CommittedTransaction transaction) throws SQLException {
        for (Change change : transaction.changes()) {
            int lane = change.key(Codec.INT);
            int number = change.value(Codec.INT).orElseThrow();
            copies.insert("lane" + lane, number);
            lanes.copy(lane, number);
        }
    }
}
