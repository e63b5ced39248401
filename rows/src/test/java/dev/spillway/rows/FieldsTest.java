package dev.spillway.rows;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Random;
import org.apache.flink.core.memory.DataInputDeserializer;
import org.apache.flink.core.memory.DataOutputSerializer;
import org.junit.jupiter.api.Test;

class FieldsTest {
  @Test
  void integersOfEverySizeComeBackEvenAtTheEndOfAnArray() {
    for (int bits = 0; bits < 64; bits++) {
      for (long value : new long[] {1L << bits, (1L << bits) - 1, -(1L << bits), ~(1L << bits)}) {
        byte[] row = new RowWriter().writeLong(value).writeLong(value).toBytes();
        int second = Fields.next(row, 0);
        assertThat(Fields.readLong(row, 0)).isEqualTo(value);
        assertThat(Fields.readLong(row, second)).isEqualTo(value);
        assertThat(Fields.next(row, second)).isEqualTo(row.length);
      }
    }
  }

  @Test
  void textOfAnyLengthIsSkippedExactly() {
    for (int length : new int[] {0, 1, 238, 239, 240, 70_000}) {
      String text = "x".repeat(length);
      byte[] row = new RowWriter().writeText(text).writeNull().writeLong(7).toBytes();
      assertThat(Fields.readText(row, 0)).isEqualTo(text);
      assertThat(Fields.readLong(row, Fields.skip(row, 0, 2))).isEqualTo(7);
    }
  }

  @Test
  void numbersKeepTheirValueAndScale() {
    for (String text : new String[] {"0", "-1.50", "9223372036854775807", "-9223372036854775809"}) {
      BigDecimal number = new BigDecimal(text);
      assertThat(Fields.readNumber(new RowWriter().writeNumber(number).bytes(), 0))
          .isEqualTo(number);
    }
  }

  @Test
  void valuesThatSqlCallsEqualHaveEqualBytes() {
    assertThat(new RowWriter().writeDouble(-0.0).toBytes())
        .isEqualTo(new RowWriter().writeDouble(0.0).toBytes());
    assertThat(new RowWriter().writeNumber(new BigDecimal("1E+2")).toBytes())
        .isEqualTo(new RowWriter().writeLong(100).toBytes());
  }

  @Test
  void sortKeysOrderRowsAsTheirBytesDo() {
    Random random = new Random(1);
    for (int round = 0; round < 5_000; round++) {
      byte[] one = smallBytes(random);
      byte[] other = smallBytes(random);
      byte[] oneRow = new RowWriter().writeSortKey(one, 0, one.length).toBytes();
      byte[] otherRow = new RowWriter().writeSortKey(other, 0, other.length).toBytes();
      assertThat(Integer.signum(Arrays.compareUnsigned(oneRow, otherRow)))
          .isEqualTo(Integer.signum(Arrays.compareUnsigned(one, other)));
      assertThat(Fields.next(oneRow, 0)).isEqualTo(oneRow.length);
    }
  }

  @Test
  void aHashDependsOnTheKeyAloneAndNotOnWhatFollowsIt() {
    Random random = new Random(2);
    for (int length = 0; length < 30; length++) {
      byte[] padded = new byte[length + 11];
      random.nextBytes(padded);
      assertThat(RowHash.of(padded, 3, length))
          .isEqualTo(RowHash.of(Arrays.copyOfRange(padded, 3, 3 + length), 0, length));
    }
  }

  @Test
  void consecutiveKeysSpreadEvenlyOverGroups() {
    int[] counts = new int[256];
    RowWriter key = new RowWriter();
    for (int value = 0; value < 256_000; value++) {
      key.reset().writeLong(value);
      counts[RowHash.group(RowHash.of(key.bytes(), 0, key.length()), counts.length)]++;
    }
    assertThat(Arrays.stream(counts).min().orElseThrow()).isGreaterThan(850);
    assertThat(Arrays.stream(counts).max().orElseThrow()).isLessThan(1150);
  }

  @Test
  void aBatchCrossesTheNetworkWhole() throws IOException {
    RowBuffer rows = new RowBuffer();
    new RowWriter().writeText("y".repeat(300)).emit(rows, Long.MIN_VALUE);
    new RowWriter().emit(rows, -128);
    DataOutputSerializer wire = new DataOutputSerializer(16);
    BatchSerializer.INSTANCE.serialize(new Batch(rows, 9, true, 4, new Lineage(1, 2, 32)), wire);

    Batch batch =
        BatchSerializer.INSTANCE.deserialize(new DataInputDeserializer(wire.getCopyOfBuffer()));

    assertThat(batch).isEqualTo(new Batch(batch.rows(), 9, true, 4, new Lineage(1, 2, 32)));
    RowCursor row = batch.rows().cursor();
    assertThat(row.next()).isTrue();
    assertThat(row.weight()).isEqualTo(Long.MIN_VALUE);
    assertThat(Fields.readText(row.bytes(), row.offset())).hasSize(300);
    assertThat(row.next()).isTrue();
    assertThat(row.weight()).isEqualTo(-128);
    assertThat(row.next()).isFalse();
  }

  private static byte[] smallBytes(Random random) {
    byte[] bytes = new byte[random.nextInt(4)];
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] = (byte) (random.nextInt(5) - 1);
    }
    return bytes;
  }
}
