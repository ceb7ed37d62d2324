import { compete } from '../contest.ts';
import { flink, flinkName, largeHeap } from '../flink.ts';
import { visits } from '../inputs/visits.ts';
import { weir } from '../weir-contender.ts';
import type { Workload } from '../workload.ts';
import { countAnswers } from './answer.ts';

export const count: Workload = (bench, options) =>
  compete(bench, options, {
    name: 'count',
    targets: { [flinkName]: { cpuSeconds: 2 } },
    heat(hours) {
      const input = visits(options.records, hours);
      const { closed, drained } = countAnswers(input);
      return {
        input,
        weir: weir('e2e/bench/count/count.yaml', 'visits', drained),
        peers: [flink(new URL('FlinkCount.java', import.meta.url), closed, largeHeap)],
      };
    },
  });
