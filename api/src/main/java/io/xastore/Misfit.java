package io.xastore;

/**
 * A place where a value and its JSON disagree. It collects its property path on the way up, so a check that passes
 * builds none. Neither the path nor the problem may quote data, and the keys of a map are data.
 */
final class Misfit extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final boolean mayBeAnOmittedNull;
    private String path = "";

    /** The problem continues a sentence whose subject is the place, and ends with the fix. */
    Misfit(String problem) {
        this(problem, false);
    }

    private Misfit(String problem, boolean mayBeAnOmittedNull) {
        super(problem, null, false, false);
        this.mayBeAnOmittedNull = mayBeAnOmittedNull;
    }

    /** Returns a misfit that writing nulls explicitly might cure. */
    static Misfit perhapsOfNull(String problem) {
        return new Misfit(problem, true);
    }

    boolean mayBeAnOmittedNull() {
        return mayBeAnOmittedNull;
    }

    Misfit inProperty(String name) {
        path = "." + name + path;
        return this;
    }

    Misfit inElement(int index) {
        path = "[" + index + "]" + path;
        return this;
    }

    Misfit inSomeElement() {
        path = "[*]" + path;
        return this;
    }

    StoreException refusal(String what) {
        String place = path.isEmpty() ? "it" : "'" + path.replaceFirst("^\\.", "") + "'";
        return Arguments.incorrectValue(what + ": " + place + " " + getMessage());
    }
}
