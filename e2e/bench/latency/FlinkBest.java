import org.apache.flink.table.api.TableEnvironment;

/** The job in best.yaml, with watermarks and network buffers that do not keep a result waiting. */
public class FlinkBest {
  public static void main(String[] args) throws Exception {
    TableEnvironment tables = new FlinkSetup(args).tables(
        "k STRING, v INT, `time` BIGINT, t AS TO_TIMESTAMP_LTZ(`time`, 3), WATERMARK FOR t AS t - INTERVAL '0.001' SECOND",
        "window_end TIMESTAMP_LTZ(3), k STRING, mean DOUBLE");
    tables.getConfig().set("pipeline.auto-watermark-interval", "10ms").set("execution.buffer-timeout.interval", "10ms");
    tables.executeSql("""
        INSERT INTO `output`
        SELECT CAST(window_end AS TIMESTAMP_LTZ(3)), k, mean FROM (
          SELECT *, ROW_NUMBER() OVER (PARTITION BY window_start, window_end ORDER BY mean DESC, k ASC) AS rn
          FROM (
            SELECT window_start, window_end, k, AVG(CAST(v AS DOUBLE)) AS mean
            FROM TABLE(HOP(TABLE `input`, DESCRIPTOR(t), INTERVAL '0.2' SECOND, INTERVAL '2' SECOND))
            GROUP BY window_start, window_end, k))
        WHERE rn <= 1""").await();
  }
}
