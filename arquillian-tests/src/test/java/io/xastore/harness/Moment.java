package io.xastore.harness;

/** A moment in the two-phase commit of a transaction that wrote to one store and to the database. */
public enum Moment {
    /** Both have voted, and the server has not logged its decision. */
    BEFORE_DECISION("prepare", 2, true),
    /** The server has logged its decision to commit, and told neither. */
    AFTER_DECISION("commit", 1, false),
    /** One has committed, and the other has not been told. */
    BETWEEN_COMMITS("commit", 2, false),
    /** Both have committed, and the server has not cleared its log. */
    AFTER_COMMITS("commit", 2, true);

    final String method;
    final int call;
    final boolean returned;

    Moment(String method, int call, boolean returned) {
        this.method = method;
        this.call = call;
        this.returned = returned;
    }
}
