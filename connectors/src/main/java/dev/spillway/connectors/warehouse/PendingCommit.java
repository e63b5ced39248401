package dev.spillway.connectors.warehouse;

import java.util.List;

/**
 * A commit that the warehouse may not have yet.
 *
 * @param checkpoint the first checkpoint that holds it
 * @param previousToken the token that the warehouse must hold before it
 * @param first whether it is its state's first, which replaces whatever the views hold
 * @param changes each view's change, consolidated
 */
record PendingCommit(
    long checkpoint, String previousToken, Version version, boolean first, List<Spool> changes) {

  long changedRows() {
    return changes.stream().mapToLong(change -> change.inserts() + change.deletes()).sum();
  }

  void discard() {
    changes.forEach(Spool::close);
  }
}
