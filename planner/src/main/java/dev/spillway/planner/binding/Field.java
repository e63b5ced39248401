package dev.spillway.planner.binding;

import org.apache.calcite.rex.RexNode;

/** A value that SQL can call by a name. */
record Field(String name, RexNode value) {}
