import type { Command } from '../rig/commands.ts';
import type { JarSet } from '../rig/maven.ts';
import type { Answer } from './answer.ts';
import { javaCommand } from './java.ts';
import type { Contender } from './measure.ts';

const version = '2.2.1';
const modules = [
  'clients',
  'streaming-java',
  'table-api-java-bridge',
  'table-runtime',
  'table-planner-loader',
  'json',
  'connector-base',
];

const flinkJars: JarSet = {
  name: `flink-${version}`,
  artifacts: [
    ...modules.map((name) => `org.apache.flink:flink-${name}:${version}`),
    'org.apache.flink:flink-connector-kafka:5.0.0-2.2',
    'org.slf4j:slf4j-simple:1.7.36',
  ],
};

const opens = ['lang', 'util', 'nio'].map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`);
const usualHeap = ['-Xmx1g'];
/** For a job with millions of keys in its state. No target weighs the memory of those. */
export const largeHeap = ['-Xms4g', '-Xmx4g'];

export const flinkName = `Flink ${version}`;

/** Compiles a Flink program, and returns the command that runs it with Flink in the same process. */
export function flinkCommand(source: URL, args: readonly string[], heap = usualHeap): Promise<Command> {
  const sources = [source, new URL('FlinkSetup.java', import.meta.url)] as const;
  return javaCommand({ sources, jars: flinkJars, jvmOptions: [...heap, ...opens] }, args);
}

export function flink(source: URL, answer: Answer, heap = usualHeap): Contender {
  return {
    name: flinkName,
    exits: false,
    answer,
    command: ({ broker, input, output, folder }) => flinkCommand(source, [broker, input, output, folder], heap),
  };
}
