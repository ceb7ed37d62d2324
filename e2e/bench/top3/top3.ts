import { readImdb } from '../../../jobs/imdb/testing/oracles.ts';
import { kafkaVersion } from '../../rig/kafka.ts';
import { type Answer, instantOf, listedAnswer } from '../answer.ts';
import { compete } from '../contest.ts';
import { flink, flinkName } from '../flink.ts';
import { openCatalogue, votes } from '../inputs/votes.ts';
import { type JavaProgram, javaCommand } from '../java.ts';
import type { Contender } from '../measure.ts';
import { closedBy } from '../rankings.ts';
import { weir } from '../weir-contender.ts';
import type { Workload } from '../workload.ts';
import { type Top3Row, top3Rows } from './answer.ts';

const streamsName = `Kafka Streams ${kafkaVersion}`;
const streamsProgram: JavaProgram = {
  sources: [new URL('StreamsTop3.java', import.meta.url)],
  jars: {
    name: `kafka-streams-${kafkaVersion}`,
    artifacts: [`org.apache.kafka:kafka-streams:${kafkaVersion}`, 'org.slf4j:slf4j-simple:1.7.36'],
  },
  jvmOptions: ['-Xms3g', '-Xmx3g'],
};

export const top3: Workload = async (bench, options) => {
  const catalogue = await openCatalogue(bench.folder);
  const names = new Map(readImdb(catalogue.titles).map((row) => [row.tconst, row.primaryTitle]));
  return compete(bench, options, {
    name: 'top3',
    targets: {
      [flinkName]: { cpuSeconds: 5, peakMiB: 4, wallSeconds: 3, firstResultSeconds: 5 },
      [streamsName]: { cpuSeconds: 15 },
    },
    heat(times) {
      const input = votes(times * options.votes, catalogue);
      const rows = top3Rows(input, catalogue).map((row): Top3Row => ({ ...row, title: names.get(row.tconst) ?? null }));
      const named = listedAnswer(rows, (row) => [...columns(row), instantOf(row.window_start), row.title]);
      const closed = listedAnswer(closedBy(input.closingTime, rows), columns);
      return {
        input,
        weir: weir('manifests/imdb/top3.yaml', 'votes', named, ['--input', `titles=${catalogue.titles}`]),
        peers: [flink(new URL('FlinkTop3.java', import.meta.url), closed), kafkaStreams(closed)],
      };
    },
  });
};

/** The peers are spared the title and the window's start. */
function columns({ window_end, rank, tconst, average, votes }: Top3Row): unknown[] {
  return [instantOf(window_end), rank, tconst, Math.round(average * 1e9), votes];
}

function kafkaStreams(answer: Answer): Contender {
  return {
    name: streamsName,
    exits: false,
    answer,
    command: ({ broker, input, output, folder }) => javaCommand(streamsProgram, [broker, input, output, folder]),
  };
}
