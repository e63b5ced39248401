package dev.spillway.operators.trace;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Delivers credits to the join groups of one worker, and gathers those for other workers. */
public final class CreditBoard {
  private final Map<Key, Productivity> local = new ConcurrentHashMap<>();
  private final Map<Key, Credit> outgoing = new ConcurrentHashMap<>();

  private record Key(int join, int group) {}

  /** Announces a group that lives on this worker. */
  public Productivity enrol(int join, int group) {
    return local.computeIfAbsent(new Key(join, group), absent -> new Productivity());
  }

  public void withdraw(int join, int group) {
    local.remove(new Key(join, group));
  }

  public void post(Credit credit) {
    if (!deliver(credit)) {
      outgoing.merge(new Key(credit.join(), credit.group()), credit, Credit::plus);
    }
  }

  /** Credits the group if it lives here. */
  public boolean deliver(Credit credit) {
    Productivity productivity = local.get(new Key(credit.join(), credit.group()));
    if (productivity != null) {
      productivity.credit(credit.finalRows(), credit.intermediateBytes());
    }
    return productivity != null;
  }

  /** Removes and returns the credits for groups that live elsewhere. */
  public List<Credit> takeOutgoing() {
    List<Credit> credits = new ArrayList<>();
    for (Key key : outgoing.keySet()) {
      Credit credit = outgoing.remove(key);
      if (credit != null) {
        credits.add(credit);
      }
    }
    return credits;
  }
}
