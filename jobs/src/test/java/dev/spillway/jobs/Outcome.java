package dev.spillway.jobs;

import static org.assertj.core.api.Assertions.assertThat;

/** How a command ended. */
public record Outcome(int exitCode, String out, String err) {
  public Outcome assertSuccess() {
    assertThat(exitCode).as("exit code; standard error:%n%s", err).isZero();
    return this;
  }

  /** Checks for exit code 2 and a message with these parts. */
  public Outcome assertMistake(String... parts) {
    return assertExit(2, parts);
  }

  /** Checks for exit code 1 and a message with these parts. */
  public Outcome assertFailure(String... parts) {
    return assertExit(1, parts);
  }

  private Outcome assertExit(int expected, String... parts) {
    assertThat(exitCode).as("exit code; standard error:%n%s", err).isEqualTo(expected);
    assertThat(err).doesNotContain("\tat ");
    for (String part : parts) {
      assertThat(err).contains(part);
    }
    return this;
  }
}
