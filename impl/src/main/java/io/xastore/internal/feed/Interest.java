package io.xastore.internal.feed;

import java.util.Set;

/**
 * What a subscriber asks for.
 *
 * @param tables none stands for all
 * @param start where a new subscription begins: {@code now}, {@code earliest} or a GTID
 * @param batchSize how many commits may share one move of the position
 */
public record Interest(String name, Set<String> tables, String start, int batchSize) {}
