import java.util.List;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.table.api.EnvironmentSettings;
import org.apache.flink.table.api.TableEnvironment;

/** What the Flink peers share. Their arguments are BROKER INPUT_TOPIC OUTPUT_TOPIC STATE_FOLDER. */
record FlinkSetup(String broker, String input, String output, String stateFolder) {
  static final String POLL_RECORDS = "5000", TRANSACTION_TIMEOUT_MS = "600000";

  FlinkSetup(String[] args) {
    this(args[0], args[1], args[2], args[3]);
  }

  Configuration configuration() {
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

  /** Declares the input topic as the table `input`, and the output topic as `output`. */
  TableEnvironment tables(String inputColumns, String outputColumns) {
    TableEnvironment tables = TableEnvironment.create(
        EnvironmentSettings.newInstance().inStreamingMode().withConfiguration(configuration()).build());
    String kafka = """
        'connector'='kafka', 'properties.bootstrap.servers'='%s', 'properties.enable.metrics.push'='false',
        'format'='json', 'json.timestamp-format.standard'='ISO-8601'""".formatted(broker);
    tables.executeSql("""
        CREATE TABLE `input` (%s) WITH (%s, 'topic'='%s', 'properties.group.id'='%s',
          'scan.startup.mode'='earliest-offset', 'properties.max.poll.records'='%s')"""
        .formatted(inputColumns, kafka, input, output, POLL_RECORDS));
    tables.executeSql("""
        CREATE TABLE `output` (%s) WITH (%s, 'topic'='%s', 'sink.delivery-guarantee'='exactly-once',
          'sink.transactional-id-prefix'='%s', 'properties.transaction.timeout.ms'='%s',
          'properties.batch.size'='262144', 'properties.linger.ms'='50')"""
        .formatted(outputColumns, kafka, output, output, TRANSACTION_TIMEOUT_MS));
    return tables;
  }
}
