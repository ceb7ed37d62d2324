import com.fasterxml.jackson.core.*;
import java.io.*;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.*;
import java.util.*;
import java.util.function.Function;
import org.apache.kafka.common.serialization.*;
import org.apache.kafka.streams.*;
import org.apache.kafka.streams.kstream.*;
import org.apache.kafka.streams.processor.api.*;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.*;

/**
 * imdb/top3 without the title look-up. Arguments: BROKER INPUT_TOPIC OUTPUT_TOPIC STATE_FOLDER
 *
 * Kafka Streams has no watermarks: behind a repartition, stream time is that of the FASTEST upstream task, so a replay
 * drops the slower tasks' votes as late. Here the DSL window gets a grace that never expires by itself, each source task
 * broadcasts its progress once per event-time minute (Progress), and Gate turns the minimum into a tick at
 * minimum + grace, which closes exactly the complete windows. No vote is buffered for this.
 */
public class StreamsTop3 {
  static final int PARTS = 8;
  static final long MINUTE = 60_000;
  static final Duration SIZE = Duration.ofMinutes(10), GRACE = Duration.ofDays(3650);
  static final String MARK = "~"; // control keys sort after every tconst, so they leave suppress() last in their window
  static final JsonFactory JSON = new JsonFactory();

  record Vote(String tconst, int score, long time) {}
  record Agg(long sum, long count) {}
  record Row(String tconst, long sum, long count) { double avg() { return (double) sum / count; } }
  record Top(int marks, List<Row> rows) {}
  static final Comparator<Row> BEST = Comparator.comparingDouble(Row::avg).thenComparingLong(Row::count).reversed().thenComparing(Row::tconst);

  static <T> Serde<T> serde(Function<T, byte[]> write, Function<byte[], T> read) {
    return Serdes.serdeFrom((t, v) -> v == null ? null : write.apply(v), (t, b) -> b == null ? null : read.apply(b));
  }
  static ByteBuffer put(ByteBuffer b, Row r) {
    byte[] s = r.tconst.getBytes(StandardCharsets.UTF_8);
    return b.putLong(r.sum).putLong(r.count).put((byte) s.length).put(s);
  }
  static Row row(ByteBuffer b) {
    long sum = b.getLong(), count = b.getLong();
    byte[] s = new byte[b.get()];
    b.get(s);
    return new Row(new String(s, StandardCharsets.UTF_8), sum, count);
  }
  static byte[] used(ByteBuffer b) { return Arrays.copyOf(b.array(), b.position()); }
  static final Serde<Vote> VOTE = serde(v -> { throw new UnsupportedOperationException(); }, StreamsTop3::parse);
  static final Serde<Agg> AGG = serde(v -> ByteBuffer.allocate(16).putLong(v.sum).putLong(v.count).array(),
      b -> { var x = ByteBuffer.wrap(b); return new Agg(x.getLong(), x.getLong()); });
  static final Serde<Row> ROW = serde(r -> used(put(ByteBuffer.allocate(48), r)), b -> row(ByteBuffer.wrap(b)));
  static final Serde<Top> TOP = serde(
      t -> { var b = ByteBuffer.allocate(160).putInt(t.marks); t.rows.forEach(r -> put(b, r)); return used(b); },
      b -> { var x = ByteBuffer.wrap(b); var t = new Top(x.getInt(), new ArrayList<>()); while (x.hasRemaining()) t.rows.add(row(x)); return t; });

  static Vote parse(byte[] bytes) {
    try (JsonParser p = JSON.createParser(bytes)) {
      String tconst = null;
      int score = 0;
      long time = 0;
      p.nextToken();
      for (String f; (f = p.nextFieldName()) != null; ) {
        p.nextToken();
        switch (f) {
          case "tconst" -> tconst = p.getText();
          case "score" -> score = p.getIntValue();
          case "time" -> time = Instant.parse(p.getText()).toEpochMilli();
          default -> p.skipChildren();
        }
      }
      return new Vote(tconst, score, time);
    } catch (IOException e) { throw new UncheckedIOException(e); }
  }

  /** Keys votes by title; on each new minute sends ("~target", source partition) to every partition. */
  static class Progress extends ContextualProcessor<byte[], Vote, String, Integer> {
    long minute = -1;
    public void process(Record<byte[], Vote> r) {
      long m = r.timestamp() / MINUTE;
      if (m > minute) {
        for (long x = minute + 1; minute >= 0 && x < Math.min(m, minute + 12); x++) announce(x);
        announce(minute = m);
      }
      context().forward(new Record<>(r.value().tconst, r.value().score, r.timestamp()));
    }
    void announce(long m) {
      for (int p = 0; p < PARTS; p++) context().forward(new Record<>(MARK + p, context().taskId().partition(), m * MINUTE));
    }
  }

  static class Gate extends ContextualFixedKeyProcessor<String, Integer, Integer> {
    public void process(FixedKeyRecord<String, Integer> r) {
      if (r.key().charAt(0) != '~') { context().forward(r); return; }
      KeyValueStore<Integer, Long> seen = context().getStateStore("progress");
      long before = min(seen);
      seen.put(r.value(), r.timestamp());
      long now = min(seen);
      if (now <= before) return;
      context().forward(r.withValue(0).withTimestamp(now - 1)); // one end-of-window mark per task
      context().forward(r.withValue(-1).withTimestamp(now + GRACE.toMillis())); // the tick
    }
    static long min(KeyValueStore<Integer, Long> seen) {
      long m = Long.MAX_VALUE;
      for (int p = 0; p < PARTS; p++) m = Math.min(m, Objects.requireNonNullElse(seen.get(p), 0L));
      return m;
    }
  }

  /** Keeps the best three of a window and writes them once every upstream task's MARK row is in. */
  static class Top3 extends ContextualProcessor<Long, Row, byte[], String> {
    KeyValueStore<Long, Top> store;
    public void init(ProcessorContext<byte[], String> c) { super.init(c); store = c.getStateStore("top"); }
    public void process(Record<Long, Row> r) {
      Top t = store.get(r.key());
      if (t == null) t = new Top(0, new ArrayList<>());
      if (!r.value().tconst.startsWith(MARK)) {
        if (t.rows.size() == 3 && BEST.compare(r.value(), t.rows.get(2)) > 0) return;
        t.rows.add(r.value());
        t.rows.sort(BEST);
        if (t.rows.size() > 3) t.rows.remove(3);
        store.put(r.key(), t);
      } else if (t.marks + 1 < PARTS) {
        store.put(r.key(), new Top(t.marks + 1, t.rows));
      } else {
        store.delete(r.key());
        int rank = 0;
        for (Row x : t.rows)
          context().forward(new Record<>((byte[]) null, "{\"window_end\":\"" + Instant.ofEpochMilli(r.key()) + "\",\"rank\":" + ++rank
              + ",\"tconst\":\"" + x.tconst + "\",\"average\":" + x.avg() + ",\"votes\":" + x.count + "}", r.key()));
      }
    }
  }

  public static void main(String[] a) {
    StreamsBuilder b = new StreamsBuilder();
    b.addStateStore(Stores.keyValueStoreBuilder(Stores.inMemoryKeyValueStore("progress"), Serdes.Integer(), Serdes.Long()));
    b.addStateStore(Stores.keyValueStoreBuilder(Stores.inMemoryKeyValueStore("top"), Serdes.Long(), TOP));
    Duration keep = SIZE.plus(GRACE);
    var windows = Stores.inMemoryWindowStore("agg", keep, SIZE, false);
    b.stream(a[1], Consumed.with(Serdes.ByteArray(), VOTE).withTimestampExtractor((r, prev) -> ((Vote) r.value()).time))
        .process(Progress::new)
        .repartition(Repartitioned.with(Serdes.String(), Serdes.Integer()).withName("by-title").withNumberOfPartitions(PARTS)
            .withStreamPartitioner((t, k, v, n) -> Optional.of(Set.of(k.charAt(0) == '~' ? k.charAt(1) - '0' : Math.floorMod(k.hashCode(), n)))))
        .processValues(Gate::new, "progress")
        .groupByKey(Grouped.with(Serdes.String(), Serdes.Integer()))
        .windowedBy(TimeWindows.ofSizeAndGrace(SIZE, GRACE).advanceBy(Duration.ofMinutes(1)))
        .aggregate(() -> new Agg(0, 0), (k, score, s) -> new Agg(s.sum + score, s.count + 1),
            Materialized.<String, Agg>as(windows).withKeySerde(Serdes.String()).withValueSerde(AGG).withCachingEnabled())
        .suppress(Suppressed.untilWindowCloses(Suppressed.BufferConfig.unbounded()))
        .toStream()
        .filter((w, s) -> s.sum >= 0)
        .map((w, s) -> KeyValue.pair(w.window().end(), new Row(w.key(), s.sum, s.count)))
        .repartition(Repartitioned.with(Serdes.Long(), ROW).withName("by-window").withNumberOfPartitions(2))
        .process(Top3::new, "top")
        .to(a[2], Produced.with(Serdes.ByteArray(), Serdes.String()));

    Properties c = new Properties();
    c.put("bootstrap.servers", a[0]);
    c.put("application.id", a[2]);
    c.put("state.dir", a[3]);
    c.put("processing.guarantee", "exactly_once_v2");
    c.put("commit.interval.ms", "1000");
    c.put("num.stream.threads", "2");
    c.put("statestore.cache.max.bytes", "" + (256 << 20));
    c.put("producer.batch.size", "131072");
    c.put("producer.transaction.timeout.ms", "120000");
    c.put("consumer.max.poll.records", "5000");
    c.put("topic.message.timestamp.after.max.ms", "" + Long.MAX_VALUE); // a tick is dated years ahead
    c.put("enable.metrics.push", false);
    for (String client : List.of("producer", "consumer", "admin")) c.put(client + ".enable.metrics.push", false);
    Topology topology = b.build(c);
    KafkaStreams app = new KafkaStreams(topology, c);
    app.setUncaughtExceptionHandler(e -> { e.printStackTrace(); Runtime.getRuntime().halt(1); return null; });
    app.start();
  }
}
