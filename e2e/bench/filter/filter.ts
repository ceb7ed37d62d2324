import { compete } from '../contest.ts';
import { flink, flinkName } from '../flink.ts';
import { openCatalogue, votes } from '../inputs/votes.ts';
import { weir } from '../weir-contender.ts';
import type { Workload } from '../workload.ts';
import { filterAnswer } from './answer.ts';

export const filter: Workload = async (bench, options) => {
  const catalogue = await openCatalogue(bench.folder);
  return compete(bench, options, {
    name: 'filter',
    targets: { [flinkName]: { cpuSeconds: 2 } },
    heat(times) {
      const input = { ...votes(times * options.records, catalogue), writeClosing: undefined };
      const answer = filterAnswer(input, catalogue);
      return {
        input,
        weir: weir('e2e/bench/filter/filter.yaml', 'votes', answer),
        peers: [flink(new URL('FlinkFilter.java', import.meta.url), answer)],
      };
    },
  });
};
