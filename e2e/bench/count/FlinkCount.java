import org.apache.flink.table.api.TableEnvironment;

/** count.yaml. */
public class FlinkCount {
  public static void main(String[] args) throws Exception {
    TableEnvironment tables = new FlinkSetup(args).tables(
        "`key` STRING, `time` TIMESTAMP_LTZ(3), WATERMARK FOR `time` AS `time` - INTERVAL '0.001' SECOND",
        "window_start TIMESTAMP(3), window_end TIMESTAMP(3), `key` STRING, visits BIGINT");
    // A key seldom comes twice between two checkpoints, so counting before the shuffle would only add work.
    tables.getConfig().set("table.optimizer.agg-phase-strategy", "ONE_PHASE");
    tables.executeSql("""
        INSERT INTO `output`
        SELECT window_start, window_end, `key`, COUNT(*)
        FROM TABLE(TUMBLE(TABLE `input`, DESCRIPTOR(`time`), INTERVAL '1' HOUR))
        GROUP BY window_start, window_end, `key`""").await();
  }
}
