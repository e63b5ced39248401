package dev.spillway.state.run;

/** Somewhere to keep the pages of runs. */
public interface Pages {
  /** Keeps a copy of the first {@code length} bytes and returns its id. */
  long append(byte[] page, int length);

  byte[] read(long id);
}
