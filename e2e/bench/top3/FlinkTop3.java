import java.util.List;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.table.api.EnvironmentSettings;
import org.apache.flink.table.api.TableEnvironment;

/** imdb/top3 without the title look-up. Arguments: BROKER VOTES_TOPIC RESULTS_TOPIC STATE_FOLDER */
public class FlinkTop3 {
  public static void main(String[] args) throws Exception {
    String broker = args[0], votesTopic = args[1], resultsTopic = args[2], stateFolder = args[3];
    TableEnvironment tables = TableEnvironment.create(
        EnvironmentSettings.newInstance().inStreamingMode().withConfiguration(configuration(stateFolder)).build());
    String kafka = """
        'connector'='kafka', 'properties.bootstrap.servers'='%s', 'properties.enable.metrics.push'='false',
        'format'='json', 'json.timestamp-format.standard'='ISO-8601'""".formatted(broker);

    tables.executeSql("""
        CREATE TABLE votes (tconst STRING, score INT, `time` TIMESTAMP_LTZ(3),
          WATERMARK FOR `time` AS `time` - INTERVAL '0.001' SECOND)
        WITH (%s, 'topic'='%s', 'properties.group.id'='%s', 'scan.startup.mode'='earliest-offset',
          'properties.max.poll.records'='5000')""".formatted(kafka, votesTopic, resultsTopic));
    tables.executeSql("""
        CREATE TABLE top3 (window_end TIMESTAMP(3), `rank` BIGINT, tconst STRING, average DOUBLE, votes BIGINT)
        WITH (%s, 'topic'='%s', 'sink.delivery-guarantee'='exactly-once', 'sink.transactional-id-prefix'='%s',
          'properties.transaction.timeout.ms'='600000')""".formatted(kafka, resultsTopic, resultsTopic));
    tables.executeSql("""
        INSERT INTO top3
        SELECT window_end, rn, tconst, mean, n FROM (
          SELECT *, ROW_NUMBER() OVER (PARTITION BY window_start, window_end ORDER BY mean DESC, n DESC, tconst ASC) AS rn
          FROM (
            SELECT window_start, window_end, tconst, AVG(CAST(score AS DOUBLE)) AS mean, COUNT(*) AS n
            FROM TABLE(HOP(TABLE votes, DESCRIPTOR(`time`), INTERVAL '1' MINUTE, INTERVAL '10' MINUTES))
            GROUP BY window_start, window_end, tconst))
        WHERE rn <= 3""").await();
  }

  private static Configuration configuration(String stateFolder) {
    Configuration settings = new Configuration();
    for (String address : List.of("rest.address", "rest.bind-address", "jobmanager.rpc.address",
        "jobmanager.bind-host", "taskmanager.host", "taskmanager.bind-host")) {
      settings.setString(address, "127.0.0.1");
    }
    settings.setString("parallelism.default", "2");
    settings.setString("taskmanager.numberOfTaskSlots", "2");
    settings.setString("taskmanager.memory.managed.size", "256m");
    settings.setString("pipeline.object-reuse", "true");
    settings.setString("state.backend.type", "hashmap");
    settings.setString("execution.checkpointing.interval", "1s");
    settings.setString("execution.checkpointing.mode", "EXACTLY_ONCE");
    settings.setString("execution.checkpointing.dir", "file://" + stateFolder + "/checkpoints");
    settings.setString("io.tmp.dirs", stateFolder);
    settings.setString("restart-strategy.type", "none");
    settings.setString("table.optimizer.agg-phase-strategy", "TWO_PHASE");
    settings.setString("table.local-time-zone", "UTC");
    return settings;
  }
}
