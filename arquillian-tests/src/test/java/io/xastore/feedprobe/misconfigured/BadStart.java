package io.xastore.feedprobe.misconfigured;

import io.xastore.ChangeListener;
import io.xastore.CommittedTransaction;
import io.xastore.StoreConnectionFactory;
import jakarta.ejb.ActivationConfigProperty;
import jakarta.ejb.MessageDriven;

/** Must fail to deploy. */
@MessageDriven(
        activationConfig = {
            @ActivationConfigProperty(propertyName = "subscription", propertyValue = "misconfigured"),
            @ActivationConfigProperty(propertyName = "start", propertyValue = "yesterday")
        })
public class BadStart implements ChangeListener {
    /** Payara shows an application only the adapters that it refers to. */
    @jakarta.annotation.Resource(name = "eis/xastore")
    StoreConnectionFactory stores;

    @Override
    public void onCommit(CommittedTransaction transaction) {}
}
