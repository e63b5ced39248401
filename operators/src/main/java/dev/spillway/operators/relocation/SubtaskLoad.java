package dev.spillway.operators.relocation;

import java.io.Serializable;
import java.util.List;

/** What one instance of a join holds at a barrier, and on which worker. */
public record SubtaskLoad(int join, int subtask, String worker, List<GroupLoad> groups)
    implements Serializable {}
