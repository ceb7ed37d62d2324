import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Arguments: broker, topic. The batches are large enough to take several blocks of each codec. */
public class ProduceCompressed {
  public static void main(String[] args) {
    for (String codec : List.of("gzip", "snappy", "lz4", "zstd")) {
      Map<String, Object> config =
          Map.of("bootstrap.servers", args[0], "compression.type", codec, "batch.size", 200_000, "linger.ms", 60_000);
      try (var producer = new KafkaProducer<>(config, new StringSerializer(), new StringSerializer())) {
        for (int n = 0; n < 20_000; n++) producer.send(new ProducerRecord<>(args[1], codec + " record " + n));
      }
    }
  }
}
