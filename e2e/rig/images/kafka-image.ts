import { fileURLToPath } from 'node:url';
import { RigError } from '../commands.ts';
import { kafkaJars, kafkaVersion } from '../kafka.ts';
import { fetchJars, missingForJars } from '../maven.ts';
import { addJava } from './java.ts';
import type { StandIn } from './stand-in.ts';

const files: Readonly<Record<string, string>> = {
  '/etc/kafka/docker/run': 'kafka/run',
  '/etc/kafka/docker/server.properties': 'kafka/server.properties',
  '/opt/kafka/bin/kafka-run-class.sh': 'kafka/kafka-run-class.sh',
};

const tools: Readonly<Record<string, string>> = {
  'kafka-broker-api-versions': 'org.apache.kafka.tools.BrokerApiVersionsCommand',
  'kafka-console-consumer': 'org.apache.kafka.tools.consumer.ConsoleConsumer',
  'kafka-console-producer': 'org.apache.kafka.tools.ConsoleProducer',
  'kafka-consumer-groups': 'org.apache.kafka.tools.consumer.group.ConsumerGroupCommand',
  'kafka-get-offsets': 'org.apache.kafka.tools.GetOffsetShell',
  'kafka-storage': 'kafka.tools.StorageTool',
  'kafka-topics': 'org.apache.kafka.tools.TopicCommand',
  'kafka-transactions': 'org.apache.kafka.tools.TransactionsCommand',
};

/** The real broker and its command-line tools, on this machine's Java. */
export const kafkaImage: StandIn = {
  reference: `docker.io/apache/kafka:${kafkaVersion}`,
  recipe: [import.meta.url, 'java.ts', ...Object.values(files)].map((file) => new URL(file, import.meta.url)),
  instructions: ['USER appuser', 'EXPOSE 9092', 'CMD ["/etc/kafka/docker/run"]'],
  async fill(root) {
    const missing = await missingForJars(kafkaJars);
    if (missing) throw new RigError(`The rig's Kafka image needs ${missing}, which is not installed.`);
    await root.addBasics('appuser');
    await root.copy('/bin/bash');
    await root.addLibrariesOf('/bin/bash');
    await addJava(root);
    await root.copy(await fetchJars(kafkaJars), '/opt/kafka/libs');
    for (const [path, file] of Object.entries(files)) {
      await root.copy(fileURLToPath(new URL(file, import.meta.url)), path);
    }
    for (const [tool, mainClass] of Object.entries(tools)) {
      const script = `#!/bin/sh\nexec /opt/kafka/bin/kafka-run-class.sh ${mainClass} "$@"\n`;
      await root.write(`/opt/kafka/bin/${tool}.sh`, script, 0o755);
    }
    for (const folder of ['/opt/kafka/config', '/var/lib/kafka/data', '/etc/kafka/secrets', '/mnt/shared/config']) {
      await root.addUserFolder(folder);
    }
  },
};
