package io.xastore.feedprobe;

import io.xastore.ChangeListener;
import jakarta.ejb.ActivationConfigProperty;
import jakarta.ejb.MessageDriven;

/** Is killed in mid-delivery, at the moment that it is named for. */
@MessageDriven(
        activationConfig = {
            @ActivationConfigProperty(propertyName = "subscription", propertyValue = "BETWEEN_COMMITS"),
            @ActivationConfigProperty(propertyName = "tables", propertyValue = "BETWEEN_COMMITS"),
            @ActivationConfigProperty(propertyName = "connectionFactory", propertyValue = "java:/eis/xastore")
        })
public class BetweenCommits extends Copying implements ChangeListener {}
