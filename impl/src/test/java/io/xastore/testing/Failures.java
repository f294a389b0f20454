package io.xastore.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.xastore.StoreException;
import javax.transaction.xa.XAException;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** Assertions on the two kinds of error that the store reports. */
public final class Failures {
    private Failures() {}

    public static StoreException assertFails(int errorCode, ThrowingCallable call, String... words) {
        StoreException failure = catchThrowableOfType(StoreException.class, call);
        assertThat(failure).as("error " + errorCode).isNotNull();
        assertThat(failure.errorCode()).as(failure.getMessage()).isEqualTo(errorCode);
        for (String word : words) {
            assertThat(failure).hasMessageContaining(word);
        }
        return failure;
    }

    public static void assertXaFails(int errorCode, ThrowingCallable call) {
        XAException failure = catchThrowableOfType(XAException.class, call);
        assertThat(failure).as("XA error " + errorCode).isNotNull();
        assertThat(failure.errorCode).as(failure.getMessage()).isEqualTo(errorCode);
        assertThat(failure.getMessage()).isNotBlank();
    }
}
