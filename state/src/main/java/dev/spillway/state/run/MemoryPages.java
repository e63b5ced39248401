package dev.spillway.state.run;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Pages on the heap, for a run that is read at once and dropped. */
final class MemoryPages implements Pages {
  private final List<byte[]> pages = new ArrayList<>();

  @Override
  public long append(byte[] page, int length) {
    pages.add(Arrays.copyOf(page, length));
    return pages.size() - 1;
  }

  @Override
  public byte[] read(long id) {
    return pages.get((int) id);
  }
}
