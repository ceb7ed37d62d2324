import { mkdtemp, rm } from 'node:fs/promises';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Option, program } from 'commander';
import { connectKafka } from '../../runner/connectors/kafka/client.ts';
import { runScript, say } from '../rig/commands.ts';
import { installMissing } from '../rig/debian.ts';
import { startKafka } from '../rig/kafka.ts';
import { parseCount } from '../rig/parse-count.ts';
import { compete } from './contest.ts';
import { report } from './report.ts';
import { latency } from './streams/latency.ts';
import { recovery } from './streams/recovery.ts';
import { balance, skewedThroughput } from './streams/skew.ts';
import { spill, states } from './streams/spill.ts';
import { gnuTime } from './timed-process.ts';
import { top3 } from './top3/top3.ts';
import type { Bench, Outcome, Workload, WorkloadOptions } from './workload.ts';

const workloads = {
  top3: async (bench, { votes, peers }) => compete(bench, await top3(bench, votes), peers),
  latency,
  recovery,
  skew: skewedThroughput,
  balance,
  spill: (bench) => spill(bench, states.rows),
  'spill-partials': (bench) => spill(bench, states.partials),
  'spill-function': (bench) => spill(bench, states.function),
} satisfies Record<string, Workload>;

interface Options extends WorkloadOptions {
  readonly workload: readonly (keyof typeof workloads)[];
}

async function runAll(bench: Bench, options: Options): Promise<number> {
  // The broker sets up its coordinators on first use, for which the first engine should not have to wait.
  await bench.kafka.transactionalProducer('warm-up', { timeoutMs: 10_000 });
  await bench.kafka.committed('warm-up', [{ topic: '__transaction_state', partition: 0 }], { stable: false });

  console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`);
  let exitCode = 0;
  for (const name of options.workload) {
    say(`Running the workload ${name}.`);
    const outcome: Outcome = await workloads[name](bench, options);
    console.log(`\n${report(outcome)}\n`);
    if (outcome.mistake) exitCode = 1;
  }
  return exitCode;
}

async function main(options: Options): Promise<number> {
  await installMissing({ javac: 'default-jdk-headless', mvn: 'maven', [gnuTime]: 'time' });
  const server = await startKafka({ jvmOptions: ['-Xms1g', '-Xmx1g'] });
  const folder = await mkdtemp(join(tmpdir(), 'weir-bench-'));
  const cleanUp = async (): Promise<void> => {
    await server.stop();
    await rm(folder, { recursive: true, force: true });
  };
  // The topics take gigabytes of disk.
  process.once('SIGINT', () => cleanUp().finally(() => process.exit(130)));
  try {
    const kafka = await connectKafka({ brokers: server.brokers });
    return await runAll({ broker: server.brokers.join(), kafka, folder }, options).finally(() => kafka.close());
  } finally {
    await cleanUp();
  }
}

program
  .name('npm run bench --')
  .description('Runs workloads on Weir and on its peers, checks their answers, and compares what they cost.')
  .addOption(
    new Option('--workload <NAME...>', 'what to run')
      .choices(Object.keys(workloads))
      .default(Object.keys(workloads).filter((name) => !name.startsWith('spill-'))),
  )
  .option('--votes <N>', 'the size of the input of top3', parseCount, 10_000_000)
  .option('--no-peers', 'run only Weir')
  .parse();

await runScript(() => main(program.opts<Options>()));
