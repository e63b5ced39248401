package dev.spillway.operators.trace;

import java.util.Arrays;

/**
 * How a join's results divide among the inputs whose rows set them off.
 *
 * <p>A traced row is seen only as it probes; the results that it has a part in once it is stored
 * carry no lineage. These shares tell how many of those to reckon with.
 */
public final class ProbeShares {
  private final double[] resultsByInput;

  public ProbeShares(int inputs) {
    resultsByInput = new double[inputs];
  }

  public void count(int input, long results) {
    resultsByInput[input] += results;
  }

  /**
   * How many results each one that this input sets off stands for. It is at most what equal shares
   * would give, lest a trickle of rows be credited with all that the other inputs bring about.
   */
  public double scaleOf(int input) {
    int inputs = resultsByInput.length;
    double all = Arrays.stream(resultsByInput).sum();
    return Math.min(inputs, (all + inputs) / (resultsByInput[input] + 1));
  }

  /** Multiplies the counts by a factor under 1. */
  public void age(double factor) {
    Arrays.setAll(resultsByInput, input -> resultsByInput[input] * factor);
  }
}
