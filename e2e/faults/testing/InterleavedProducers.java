import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/**
 * Arguments: broker, topic. Commits each line of standard input once, in order, to one of two partitions. Each codec has
 * a producer, and while one writes a stretch, the other three write copies of it and abort them.
 */
public class InterleavedProducers {
  public static void main(String[] args) {
    List<String> lines = new BufferedReader(new InputStreamReader(System.in)).lines().toList();
    var producers = Stream.of("gzip", "snappy", "lz4", "zstd").map(codec -> {
      Map<String, Object> config = Map.of("bootstrap.servers", args[0], "compression.type", codec,
          "transactional.id", args[1] + codec, "linger.ms", 60_000);
      return new KafkaProducer<>(config, new StringSerializer(), new StringSerializer());
    }).toList();
    producers.forEach(KafkaProducer::initTransactions);
    for (int stretch = 0; stretch * 400 < lines.size(); stretch++) {
      producers.forEach(KafkaProducer::beginTransaction);
      for (int from = stretch * 400; from < stretch * 400 + 400; from += 200) {
        for (var producer : producers) {
          for (int n = from; n < from + 200; n++) producer.send(new ProducerRecord<>(args[1], n % 2, null, lines.get(n)));
          producer.flush();
        }
      }
      for (int index = 3; index >= 0; index--) {
        if (index == stretch % 4) producers.get(index).commitTransaction();
        else producers.get(index).abortTransaction();
      }
    }
    producers.forEach(KafkaProducer::close);
  }
}
