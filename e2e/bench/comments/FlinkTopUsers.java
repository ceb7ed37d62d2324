import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.*;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.functions.ReduceFunction;
import org.apache.flink.api.common.serialization.AbstractDeserializationSchema;
import org.apache.flink.api.common.serialization.SimpleStringSchema;
import org.apache.flink.api.common.state.*;
import org.apache.flink.api.common.typeinfo.PrimitiveArrayTypeInfo;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.*;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.core.*;
import org.apache.flink.streaming.api.datastream.*;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.streaming.api.operators.*;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.util.Collector;

/**
 * comments/top-users. Rows are arrays of longs, which Flink serializes quickest, and ids are read as numbers. Points are
 * thousandths. A comment is {ID, PARENT, TIME, DEPTH, AUTHOR, POINTS}, and an earning is {USER, EARNED}.
 */
public class FlinkTopUsers {
  static final int ID = 0, PARENT = 1, TIME = 2, DEPTH = 3, AUTHOR = 4, POINTS = 5, USER = 0, EARNED = 1;
  static final TypeInformation<long[]> ROW = PrimitiveArrayTypeInfo.LONG_PRIMITIVE_ARRAY_TYPE_INFO;
  static final ReduceFunction<long[]> ADD = (a, b) -> new long[] {a[USER], a[EARNED] + b[EARNED]};

  public static void main(String[] args) throws Exception {
    FlinkSetup setup = new FlinkSetup(args);
    var flink = StreamExecutionEnvironment.getExecutionEnvironment(setup.configuration());
    var source = KafkaSource.<long[]>builder().setBootstrapServers(setup.broker()).setTopics(setup.input())
        .setGroupId(setup.output()).setValueOnlyDeserializer(new Parse())
        .setProperty("max.poll.records", FlinkSetup.POLL_RECORDS).setProperty("enable.metrics.push", "false").build();
    DataStream<long[]> comments = flink.fromSource(source,
        WatermarkStrategy.<long[]>forMonotonousTimestamps().withTimestampAssigner((row, stamp) -> row[TIME]), "comments");

    DataStream<long[]> second = answer(comments.filter(row -> row[DEPTH] <= 2), 1);
    DataStream<long[]> third = answer(second.union(comments.filter(row -> row[DEPTH] == 3)), 2);
    DataStream<long[]> days = earnings(comments.filter(row -> row[DEPTH] == 1)).union(earnings(second), earnings(third))
        .keyBy(row -> row[USER]).window(TumblingEventTimeWindows.of(Duration.ofDays(1))).reduce(ADD);
    // The days' sums are on their users' tasks already.
    var byUser = DataStreamUtils.reinterpretAsKeyedStream(days, row -> row[USER]);
    best(days, "24h", 1).union(
        best(byUser.window(TumblingEventTimeWindows.of(Duration.ofDays(7))).reduce(ADD), "7d", 7),
        best(byUser.window(TumblingEventTimeWindows.of(Duration.ofDays(30))).reduce(ADD), "30d", 30)
    ).sinkTo(KafkaSink.<String>builder().setBootstrapServers(setup.broker())
        .setRecordSerializer(KafkaRecordSerializationSchema.builder().setTopic(setup.output())
            .setValueSerializationSchema(new SimpleStringSchema()).build())
        .setDeliveryGuarantee(DeliveryGuarantee.EXACTLY_ONCE).setTransactionalIdPrefix(setup.output())
        .setProperty("transaction.timeout.ms", FlinkSetup.TRANSACTION_TIMEOUT_MS)
        .setProperty("enable.metrics.push", "false").build()).setParallelism(1);
    flink.execute();
  }

  /** The replies to comments of one depth whose thread is known, with its author. */
  static DataStream<long[]> answer(DataStream<long[]> rows, int depth) {
    return rows.keyBy(row -> row[DEPTH] == depth ? row[ID] : row[PARENT]).process(new HandDown(depth), ROW);
  }

  static DataStream<long[]> earnings(DataStream<long[]> rows) {
    return rows.map(row -> new long[] {row[AUTHOR], row[POINTS]}, ROW);
  }

  static DataStream<String> best(DataStream<long[]> sums, String span, int days) {
    Duration size = Duration.ofDays(days);
    return sums.transform("shortlist", ROW, new Shortlist()).windowAll(TumblingEventTimeWindows.of(size))
        .<String>apply((window, rows, out) -> {
          List<long[]> leaders = new ArrayList<>();
          for (long[] row : rows) enter(leaders, row);
          int rank = 0;
          for (long[] row : leaders) {
            out.collect("{\"span\":\"" + span + "\",\"window_start\":\"" + Instant.ofEpochMilli(window.getStart())
                + "\",\"window_end\":\"" + Instant.ofEpochMilli(window.getEnd()) + "\",\"rank\":" + ++rank
                + ",\"user_id\":\"" + row[USER] + "\",\"score\":" + row[EARNED] / 1000.0 + "}");
          }
        }, TypeInformation.of(String.class));
  }

  /** Keeps the best ten. Points are whole hundredths, so rounding changes no rank. */
  static void enter(List<long[]> leaders, long[] row) {
    if (leaders.size() == 10 && row[EARNED] < leaders.get(9)[EARNED]) return;
    leaders.add(row);
    leaders.sort(Comparator.<long[]>comparingLong(one -> -one[EARNED]).thenComparing(one -> Long.toString(one[USER])));
    if (leaders.size() > 10) leaders.remove(10);
  }

  /** Ranks before the shuffle. It passes on what it holds before each checkpoint, and so has no state. */
  static class Shortlist extends AbstractStreamOperator<long[]> implements OneInputStreamOperator<long[], long[]> {
    private final HashMap<Long, List<long[]>> byWindow = new HashMap<>();

    public void processElement(StreamRecord<long[]> sum) {
      enter(byWindow.computeIfAbsent(sum.getTimestamp(), time -> new ArrayList<>()), sum.getValue());
    }

    public void processWatermark(Watermark mark) throws Exception {
      flush();
      super.processWatermark(mark);
    }

    public void prepareSnapshotPreBarrier(long checkpoint) {
      flush();
    }

    private void flush() {
      byWindow.forEach((time, leaders) -> leaders.forEach(row -> output.collect(new StreamRecord<>(row, time))));
      byWindow.clear();
    }
  }

  /** Only a reply that overtook its parent waits for the watermark. */
  static class HandDown extends KeyedProcessFunction<Long, long[], long[]> {
    private static final int THREAD_AUTHOR = 0, WRITTEN = 1;
    private final int depth;
    private transient ValueState<long[]> parent;
    private transient ListState<long[]> waiting;

    HandDown(int depth) {
      this.depth = depth;
    }

    public void open(OpenContext context) {
      parent = getRuntimeContext().getState(new ValueStateDescriptor<>("parent", ROW));
      waiting = getRuntimeContext().getListState(new ListStateDescriptor<>("waiting", ROW));
    }

    public void processElement(long[] row, Context context, Collector<long[]> out) throws Exception {
      if (row[DEPTH] == depth) {
        if (parent.value() == null) parent.update(new long[] {row[AUTHOR], row[TIME]});
      } else if (!handDown(row, out)) {
        waiting.add(row);
        context.timerService().registerEventTimeTimer(row[TIME]);
      }
    }

    public void onTimer(long time, OnTimerContext context, Collector<long[]> out) throws Exception {
      List<long[]> later = new ArrayList<>();
      for (long[] row : waiting.get()) {
        if (row[TIME] > time) later.add(row);
        else handDown(row, out);
      }
      waiting.update(later);
    }

    private boolean handDown(long[] reply, Collector<long[]> out) throws IOException {
      long[] known = parent.value();
      if (known == null || known[WRITTEN] > reply[TIME]) return false;
      long[] answered = reply.clone();
      answered[AUTHOR] = known[THREAD_AUTHOR];
      out.collect(answered);
      return true;
    }
  }

  static class Parse extends AbstractDeserializationSchema<long[]> {
    private static final JsonFactory JSON = new JsonFactory();

    public long[] deserialize(byte[] bytes) throws IOException {
      long[] row = new long[6];
      long recommendations = 0;
      boolean picked = false;
      try (JsonParser json = JSON.createParser(bytes)) {
        json.nextToken();
        for (String field; (field = json.nextFieldName()) != null; ) {
          json.nextToken();
          switch (field) {
            case "commentID" -> row[ID] = json.getValueAsLong();
            case "inReplyTo" -> row[PARENT] = json.getValueAsLong();
            case "createDate" -> row[TIME] = json.getLongValue() * 1000;
            case "depth" -> row[DEPTH] = json.getLongValue();
            case "userID" -> row[AUTHOR] = json.getValueAsLong();
            case "recommendations" -> recommendations = json.getValueAsLong();
            case "editorsSelection" -> picked = json.getValueAsBoolean();
            default -> json.skipChildren();
          }
        }
      }
      row[POINTS] = row[DEPTH] > 1 ? 700 : recommendations * (picked ? 330 : 300);
      return row;
    }
  }
}
