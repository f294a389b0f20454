package io.xastore.feedprobe;

import io.xastore.ChangeListener;
import jakarta.ejb.ActivationConfigProperty;
import jakarta.ejb.MessageDriven;

/** Is killed in mid-delivery, at the moment that it is named for. */
@MessageDriven(
        activationConfig = {
            @ActivationConfigProperty(propertyName = "subscription", propertyValue = "BEFORE_DECISION"),
            @ActivationConfigProperty(propertyName = "tables", propertyValue = "BEFORE_DECISION")
        })
public class BeforeDecision extends Copying implements ChangeListener {}
