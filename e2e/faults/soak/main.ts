import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { program } from 'commander';
import { runScript, say } from '../../rig/commands.ts';
import type { KafkaCluster } from '../../rig/kafka.ts';
import { parseCount } from '../../rig/parse-count.ts';
import { startThreeBrokers } from '../brokers.ts';
import { allSinks } from '../job.ts';
import { Trial } from '../trial.ts';
import { firstWorkers, kindsIn, planRounds } from './plan.ts';
import { report, type Sample, takeSample } from './report.ts';
import { Rounds } from './rounds.ts';

interface Options {
  readonly seed: number;
  readonly faults: number;
}

/** As many partitions as tasks, so that every worker has rows to commit. Long notes bring on snapshots. */
const shape = { partitions: 3, tasks: 3, keys: 50, noteLength: 400, sinks: [...allSinks, 'copies'] } as const;

async function produceSteadily(trial: Trial, signal: AbortSignal): Promise<void> {
  // Whether a failed send was written does not matter: the answer is worked out from what the topic holds.
  while (!signal.aborted) await Promise.all([trial.send(60).catch(() => {}), sleep(250)]);
}

async function soak(trial: Trial, kafka: KafkaCluster, { seed, faults }: Options): Promise<number> {
  const began = Date.now();
  const seconds = (): number => (Date.now() - began) / 1000;
  const rounds = new Rounds(trial, kafka);
  const [kinds, samples]: [string[], Sample[]] = [[], []];
  const calm = new AbortController();
  const producing = produceSteadily(trial, calm.signal);
  try {
    let workers = firstWorkers;
    await rounds.rescale(workers);
    await trial.untilRead();
    for (const round of planRounds(seed, faults)) {
      const coming = kindsIn(round, workers);
      kinds.push(...coming);
      say(`${seconds().toFixed(0).padStart(4)} s  ${kinds.length}/${faults}  ${coming.join(', ')}`);
      await rounds.play(round);
      workers = round.workers;
      if (round.isHurried) continue;
      await trial.untilRead();
      // Records can be deleted while they are being measured.
      samples.push(
        ...(await takeSample(trial).then(
          (sample) => [sample],
          () => [],
        )),
      );
    }
    await rounds.untilBrokersAreWell();
  } finally {
    calm.abort();
    await producing;
  }
  const problems = await trial.finish();
  console.log(`\n${report({ seed, seconds: seconds(), records: trial.events.count, kinds, samples, problems })}`);
  return problems.length > 0 ? 1 : 0;
}

async function main(options: Options): Promise<number> {
  say(`Seed ${options.seed}. Starting three brokers…`);
  const kafka = await startThreeBrokers();
  let trial: Trial | undefined;
  const cleanUp = async (): Promise<void> => {
    await trial?.close();
    await kafka.stop();
  };
  // A frozen worker would not hear the signal.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => cleanUp().finally(() => process.exit(130)));
  try {
    trial = await Trial.start(kafka.brokers, { ...shape, seed: options.seed });
    return await soak(trial, kafka, options);
  } finally {
    await cleanUp();
  }
}

program
  .name('npm run soak --')
  .description('Runs a stream through crashes of its workers, brokers and sinks, and checks every row that it wrote.')
  .option('--seed <N>', 'decides the input and the faults', parseCount, randomInt(1, 1_000_000))
  .option('--faults <N>', 'how many faults to cause', parseCount, 200)
  .parse();

await runScript(() => main(program.opts<Options>()));
// After a failure, the waits of the round that was cut short would keep the process alive.
process.exit();
