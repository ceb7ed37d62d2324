import { randomUUID } from 'node:crypto';
import { say } from '../rig/commands.ts';
import { fillTopic, type Input, partitions } from './inputs/input.ts';
import { type Contender, measure } from './measure.ts';
import { removeTopicsOf } from './remove-topics.ts';
import { inRounds } from './rounds.ts';
import { judge, type Runs, type Terms } from './standings.ts';
import type { Bench, Outcome, WorkloadOptions } from './workload.ts';

/** An input, and the engines that run on it. */
export interface Heat {
  readonly input: Input;
  readonly weir: Contender;
  readonly peers: readonly Contender[];
}

export interface Contest extends Terms {
  /** A contest on the same input. If that one runs next, the input is written once for both. */
  readonly leavesInputTo?: string;
  /** A larger input lasts longer in event time, so that its windows hold no more. */
  heat(times: 1 | 10): Heat;
}

/** Runs Weir and its peers in turns, Kafka to Kafka, and compares what they cost. */
export async function compete(bench: Bench, options: WorkloadOptions, contest: Contest): Promise<Outcome> {
  const run = async (input: Input, contenders: readonly Contender[], rounds: number): Promise<Runs[]> => {
    const topic = `${contest.leavesInputTo ?? contest.name}-${input.count}-input`;
    await fillOnce(bench, topic, input);
    const runs = await inRounds(rounds, contenders, (contender) =>
      measure(contender, bench, topic, `run-${randomUUID().slice(0, 8)}`),
    );
    if (!options.next || options.next !== contest.leavesInputTo) await removeTopicsOf(bench, topic);
    return contenders.map(({ name }, place) => ({ name, runs: runs[place] ?? [] }));
  };
  const { input, weir, peers } = contest.heat(1);
  const [own, ...others] = await run(input, [weir, ...(options.peers ? peers : [])], options.rounds);
  const larger = options.tenfold ? contest.heat(10) : undefined;
  const [tenfold] = larger ? await run(larger.input, [larger.weir], 1) : [];
  return judge(contest, { input: input.description, weir: own as Runs, peers: others, tenfold });
}

async function fillOnce({ kafka }: Bench, topic: string, input: Input): Promise<void> {
  await kafka.ensureTopics([{ topic, partitions }]);
  const [first] = await kafka.offsetRanges([{ topic, partition: 0 }]);
  if (first?.end) return;
  say(`Writing ${input.description}.`);
  await fillTopic(kafka, topic, input);
}
