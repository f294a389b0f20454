package io.xastore.internal.bytes;

/** Bytes do not follow their format. Whoever knows which file they came from turns this into a report of damage. */
public final class MalformedException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public MalformedException(String problem) {
        super(problem);
    }
}
