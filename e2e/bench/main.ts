import { appendFile, mkdtemp, rm } from 'node:fs/promises';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Option, program } from 'commander';
import { connectKafka } from '../../runner/connectors/kafka/client.ts';
import { runScript, say } from '../rig/commands.ts';
import { installMissing } from '../rig/debian.ts';
import { startKafka } from '../rig/kafka.ts';
import { runOnRig } from '../rig/kubernetes/run-on-rig.ts';
import { parseCount } from '../rig/parse-count.ts';
import { clusterWorkloads, comparisons, workloads } from './catalogue.ts';
import { writeCharts } from './charts.ts';
import { report } from './report.ts';
import { gnuTime } from './timed-process.ts';
import { warmUp } from './warm-up.ts';
import type { Bench, ClusterWorkload, Outcome, Workload, WorkloadOptions } from './workload.ts';

interface Options extends WorkloadOptions {
  readonly workload: readonly string[];
  readonly charts?: string;
  readonly json?: string;
}

async function runAll(
  names: readonly string[],
  options: Options,
  run: (name: string) => Promise<Outcome>,
): Promise<number> {
  console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}`);
  const outcomes: Outcome[] = [];
  for (const name of names) {
    say(`Running the workload ${name}.`);
    const outcome = await run(name);
    outcomes.push(outcome);
    console.log(`\n${report(outcome)}\n`);
    if (options.json) await appendFile(options.json, `${JSON.stringify({ workload: name, ...outcome })}\n`);
    if (options.charts)
      await writeCharts(
        outcomes.flatMap(({ charts = [] }) => charts),
        options.charts,
      );
  }
  return outcomes.some(({ mistake }) => mistake) ? 1 : 0;
}

async function runHere(names: readonly string[], options: Options): Promise<number> {
  await installMissing({ javac: 'default-jdk-headless', mvn: 'maven', [gnuTime]: 'time' });
  const server = await startKafka({
    jvmOptions: ['-Xms1g', '-Xmx1g'],
    // A deleted topic would keep its disk for a minute.
    properties: { 'log.segment.delete.delay.ms': 1000 },
  });
  const folder = await mkdtemp(join(tmpdir(), 'weir-bench-'));
  const cleanUp = async (): Promise<void> => {
    await server.stop();
    await rm(folder, { recursive: true, force: true });
  };
  // The topics take gigabytes of disk.
  process.once('SIGINT', () => cleanUp().finally(() => process.exit(130)));
  try {
    const kafka = await connectKafka({ brokers: server.brokers });
    const bench: Bench = { broker: server.brokers.join(), kafka, folder };
    try {
      await warmUp(kafka);
      return await runAll(names, options, (name) =>
        (workloads[name] as Workload)(bench, { ...options, next: names[names.indexOf(name) + 1] }),
      );
    } finally {
      await kafka.close();
    }
  } finally {
    await cleanUp();
  }
}

function runOnCluster(names: readonly string[], options: Options): Promise<number> {
  if (process.env.WEIR_TEST_CLUSTER === 'rig')
    return runAll(names, options, (name) => (clusterWorkloads[name] as ClusterWorkload)());
  const json = options.json ? ['--json', options.json] : [];
  return runOnRig([process.execPath, ...process.execArgv, import.meta.filename, ...json, '--workload', ...names]);
}

async function main(options: Options): Promise<number> {
  const here = options.workload.filter((name) => name in workloads);
  const onCluster = options.workload.filter((name) => name in clusterWorkloads);
  return Math.max(
    here.length > 0 ? await runHere(here, options) : 0,
    onCluster.length > 0 ? await runOnCluster(onCluster, options) : 0,
  );
}

program
  .name('npm run bench --')
  .description('Runs workloads on Weir and on its peers, checks their answers, and compares what they cost.')
  .addOption(
    new Option('--workload <NAME...>', 'what to run')
      .choices([...Object.keys(workloads), ...Object.keys(clusterWorkloads)])
      .default(Object.keys(comparisons)),
  )
  .option('--votes <N>', 'the size of the input of top3', parseCount, 10_000_000)
  .option('--records <N>', 'the size of the input of the other stream contests', parseCount, 5_000_000)
  .option('--rows <N>', 'the larger of the two sizes that a database is tried with', parseCount, 2_000_000)
  .option('--principals <N>', 'the size of the input of top-actors and friends', parseCount, 9_400_000)
  .option('--rounds <N>', 'how often each figure is measured', parseCount, 3)
  .option('--tenfold', 'also run Weir on ten times the input', false)
  .option('--charts <FOLDER>', 'draw the charts there, as SVG')
  .option('--json <FILE>', "add each workload's figures to it, as a line")
  .option('--no-peers', 'run only Weir')
  .parse();

await runScript(() => main(program.opts<Options>()));
