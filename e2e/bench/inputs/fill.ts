import { tmpdir } from 'node:os';
import { Argument, program } from 'commander';
import { connectKafka } from '../../../runner/connectors/kafka/client.ts';
import { parseCount } from '../../rig/parse-count.ts';
import { comments } from './comments.ts';
import { fillTopic, type Input } from './input.ts';
import { visits } from './visits.ts';
import { openCatalogue, votes } from './votes.ts';

const inputs = {
  votes: async (count) => votes(count, await openCatalogue(tmpdir())),
  comments: async (count) => comments(count),
  visits: async (count) => visits(count),
} satisfies Record<string, (count: number) => Promise<Input>>;

await program
  .name('npx tsx e2e/bench/inputs/fill.ts')
  .description("Fills a topic with a contest's input, to profile a job on it.")
  .argument('<broker>', 'as host:port')
  .addArgument(new Argument('<input>').choices(Object.keys(inputs)))
  .argument('<count>', 'how many records', parseCount)
  .argument('[topic]', "(default: the input's name)")
  .action(async (broker: string, input: keyof typeof inputs, count: number, topic: string = input) => {
    const kafka = await connectKafka({ brokers: [broker] });
    await fillTopic(kafka, topic, await inputs[input](count)).finally(() => kafka.close());
  })
  .parseAsync();
