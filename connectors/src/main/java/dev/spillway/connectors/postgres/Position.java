package dev.spillway.connectors.postgres;

import dev.spillway.rows.SpillwayException;

/**
 * What a checkpoint holds of a source: a version byte, then this record as JSON.
 *
 * @param next where the stream goes on; it advances while the followed tables are idle too
 * @param lastChange the end of the last transaction that changed a followed table
 */
record Position(long next, long lastChange, FollowedTables.Marks marks) {
  private static final byte VERSION = 1;

  static Position fromBytes(byte[] bytes) {
    if (bytes[0] != VERSION) {
      throw SpillwayException.failure(
          "The state holds a PostgreSQL position of format %s, which this version cannot read.\n"
                  .formatted(bytes[0])
              + "Use the version that wrote it, or run with --reset.",
          null);
    }
    return Json.readTagged(bytes, Position.class);
  }

  byte[] toBytes() {
    return Json.writeTagged(VERSION, this);
  }
}
