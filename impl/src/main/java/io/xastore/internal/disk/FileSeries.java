package io.xastore.internal.disk;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Files named by a prefix and a number, such as {@code binlog.000001}. */
public record FileSeries(String prefix) {
    public String name(long number) {
        return String.format(Locale.ROOT, "%s.%06d", prefix, number);
    }

    /** Returns the numbers of the series' files on a disk, in order. */
    public List<Long> numbers(Disk disk) throws IOException {
        Pattern pattern = Pattern.compile(Pattern.quote(prefix) + "\\.([0-9]{6}|[1-9][0-9]{6,17})");
        return disk.listOrPostpone().stream()
                .map(pattern::matcher)
                .filter(Matcher::matches)
                .map(matcher -> Long.valueOf(matcher.group(1)))
                .sorted()
                .toList();
    }
}
