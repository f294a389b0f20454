package io.xastore.internal.statement;

import io.xastore.Result;
import io.xastore.StoreException;
import io.xastore.internal.bytes.Literals;
import io.xastore.internal.error.ErrorCode;
import io.xastore.internal.event.BranchId;
import io.xastore.internal.feed.Subscriptions;
import io.xastore.internal.settings.Setting;
import io.xastore.internal.settings.Settings;
import io.xastore.internal.transaction.Catalogue;
import io.xastore.internal.xa.Branches;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Runs one statement for a connection. The suppliers give those of the running engine, or throw if there is none. */
public record Statements(
        Supplier<Catalogue> catalogue,
        Supplier<Subscriptions> subscriptions,
        Supplier<Branches> branches,
        Supplier<AdministrationStatements> administration) {
    private static final long SYNTAX_ALLOWANCE = 1 << 20;

    public Result execute(Caller caller, String text, List<@Nullable Object> parameters) {
        long limit = maxLength(caller.participant().settings());
        if (text.length() > limit) {
            throw tooLong(text.length(), limit);
        }

        Statement statement = Parser.parse(text, parameters);
        if (statement instanceof Statement.OnRows onRows) {
            return RowStatements.run(caller, onRows);
        } else if (statement instanceof Statement.Control control) {
            return new ControlStatements(catalogue, subscriptions).run(caller, control);
        } else if (statement instanceof Statement.Xa xa) {
            return new XaStatements(caller, branches).run(xa);
        }
        return administration.get().run(caller, (Statement.Administration) statement);
    }

    /** Leaves room for the largest row in hexadecimal, so that every dump loads again. */
    public static long maxLength(Settings settings) {
        return 2 * (settings.get(Setting.MAX_KEY_SIZE) + settings.get(Setting.MAX_VALUE_SIZE)) + SYNTAX_ALLOWANCE;
    }

    public static StoreException tooLong(long length, long limit) {
        return ErrorCode.STATEMENT_TOO_LONG.exception("The statement's length, " + length + ", is above the limit of "
                + limit + ". Split it, pass large values as parameters, or raise " + Setting.MAX_VALUE_SIZE.key()
                + ".");
    }

    /** Reads an xid as statements write it. A bare word, whose quotes a shell has eaten, is taken as a global id. */
    public static BranchId parseXid(String text) {
        return Parser.parseXid(text.matches("(?!0[xb])[\\w.-]+") ? Literals.text(text) : text);
    }
}
