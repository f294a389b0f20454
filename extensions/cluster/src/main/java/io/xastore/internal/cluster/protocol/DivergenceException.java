package io.xastore.internal.cluster.protocol;

/** A member has found that its history is not its cluster's. The message says how, as the end of a sentence. */
public final class DivergenceException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    DivergenceException(String evidence) {
        super(evidence);
    }
}
