package io.xastore.feedprobe;

import io.xastore.ChangeListener;
import jakarta.ejb.ActivationConfigProperty;
import jakarta.ejb.MessageDriven;

/** Is killed in mid-delivery, at the moment that it is named for. */
@MessageDriven(
        activationConfig = {
            @ActivationConfigProperty(propertyName = "subscription", propertyValue = "AFTER_DECISION"),
            @ActivationConfigProperty(propertyName = "tables", propertyValue = "AFTER_DECISION"),
            @ActivationConfigProperty(propertyName = "batchSize", propertyValue = "7")
        })
public class AfterDecision extends Copying implements ChangeListener {}
