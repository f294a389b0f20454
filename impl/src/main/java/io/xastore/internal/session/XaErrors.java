package io.xastore.internal.session;

import io.xastore.StoreException;
import io.xastore.internal.error.ErrorCode;
import java.util.Map;
import javax.transaction.xa.XAException;

/**
 * The one place that makes {@link XAException}s.
 *
 * <p>Whatever has no code of its own is {@code XAER_RMFAIL}, which makes a manager ask again later. Never {@code
 * XAER_RMERR}, which Narayana takes for a heuristic rollback, and never {@code XA_RETRY} or a transient rollback code,
 * on which Payara sleeps for minutes.
 */
final class XaErrors {
    private static final Map<ErrorCode, Integer> CODES = Map.of(
            ErrorCode.XA_UNKNOWN_XID, XAException.XAER_NOTA,
            ErrorCode.XA_INVALID, XAException.XAER_INVAL,
            ErrorCode.XA_WRONG_STATE, XAException.XAER_PROTO,
            ErrorCode.XA_OUTSIDE, XAException.XAER_OUTSIDE,
            ErrorCode.XA_DUPLICATE_XID, XAException.XAER_DUPID,
            ErrorCode.ROLLED_BACK, XAException.XA_RBROLLBACK,
            ErrorCode.TIMED_OUT, XAException.XA_RBTIMEOUT,
            ErrorCode.DEADLOCK_VICTIM, XAException.XA_RBDEADLOCK,
            ErrorCode.HEURISTICALLY_COMMITTED, XAException.XA_HEURCOM,
            ErrorCode.HEURISTICALLY_ROLLED_BACK, XAException.XA_HEURRB);

    private XaErrors() {}

    static XAException of(Throwable failure) {
        XAException answer =
                new XAException(failure instanceof StoreException ? failure.getMessage() : failure.toString());
        answer.errorCode = CODES.entrySet().stream()
                .filter(code -> code.getKey().matches(failure))
                .mapToInt(Map.Entry::getValue)
                .findFirst()
                .orElse(XAException.XAER_RMFAIL);
        answer.initCause(failure);
        return answer;
    }
}
