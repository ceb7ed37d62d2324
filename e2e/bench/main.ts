import { mkdtemp, rm } from 'node:fs/promises';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { InvalidArgumentError, Option, program } from 'commander';
import { connectKafka } from '../../runner/connectors/kafka/client.ts';
import { runScript } from '../rig/commands.ts';
import { installMissing } from '../rig/debian.ts';
import { startKafka } from '../rig/kafka.ts';
import { type Measurement, measure } from './measure.ts';
import { report } from './report.ts';
import { gnuTime } from './timed-process.ts';
import { top3 } from './top3/top3.ts';
import type { Bench, Workload } from './workload.ts';

const workloads = { top3 } satisfies Record<string, Workload>;

interface Options {
  readonly workload: keyof typeof workloads;
  readonly votes: number;
  readonly peers: boolean;
}

async function compete(bench: Bench, options: Options): Promise<number> {
  // The broker sets up its coordinators on first use, for which the first engine should not have to wait.
  await bench.kafka.transactionalProducer('warm-up', { timeoutMs: 10_000 });
  await bench.kafka.committed('warm-up', [{ topic: '__transaction_state', partition: 0 }], { stable: false });

  const contest = await workloads[options.workload](bench, options.votes);
  const weir = await measure(contest.weir, bench);
  const peers: Measurement[] = [];
  if (options.peers) for (const peer of contest.peers) peers.push(await measure(peer, bench));

  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`;
  console.log(`\n${contest.description}\n${machine}\n\n${report(weir, peers, contest.targets)}`);
  return [weir, ...peers].some(({ mistake }) => mistake) ? 1 : 0;
}

async function main(options: Options): Promise<number> {
  await installMissing({ javac: 'default-jdk-headless', mvn: 'maven', [gnuTime]: 'time' });
  const server = await startKafka({ jvmOptions: ['-Xms1g', '-Xmx1g'] });
  const folder = await mkdtemp(join(tmpdir(), 'weir-bench-'));
  const cleanUp = async (): Promise<void> => {
    await server.stop();
    await rm(folder, { recursive: true, force: true });
  };
  // The votes take a gigabyte of disk.
  process.once('SIGINT', () => cleanUp().finally(() => process.exit(130)));
  try {
    const kafka = await connectKafka({ brokers: server.brokers });
    return await compete({ broker: server.brokers.join(), kafka, folder }, options).finally(() => kafka.close());
  } finally {
    await cleanUp();
  }
}

function parseCount(text: string): number {
  const count = Number(text.replaceAll('_', ''));
  if (!Number.isSafeInteger(count) || count < 1) throw new InvalidArgumentError('Give a whole number, 1 or more.');
  return count;
}

program
  .name('npm run bench --')
  .description('Runs a workload on Weir and on its peers, checks their answers, and compares what they cost.')
  .addOption(new Option('--workload <NAME>', 'what to run').choices(Object.keys(workloads)).default('top3'))
  .option('--votes <N>', 'the size of the input', parseCount, 10_000_000)
  .option('--no-peers', 'run only Weir')
  .parse();

await runScript(() => main(program.opts<Options>()));
