import type { Measurement } from './measure.ts';
import { type Spread, spreadOf, written } from './rounds.ts';
import type { Chart, Outcome } from './workload.ts';

const figures = {
  firstResultSeconds: { title: 'First result', noun: 'time to a first result', unit: 's', decimals: 1 },
  wallSeconds: { title: 'Wall', noun: 'wall time', unit: 's', decimals: 1 },
  cpuSeconds: { title: 'CPU', noun: 'CPU', unit: 's', decimals: 1 },
  peakMiB: { title: 'Peak memory', noun: 'memory', unit: 'MiB', decimals: 0 },
} as const;
type Figure = keyof typeof figures;
const allFigures = Object.keys(figures) as Figure[];

/** A peak moves by this much with the moments at which garbage is collected. */
const memoryNoise = 1.1;

export interface Terms {
  readonly name: string;
  /** For a peer by name, how many times Weir's figures its own should be. */
  readonly targets: Readonly<Record<string, Partial<Record<Figure, number>>>>;
  /** What a reader should know about the larger input. */
  readonly tenfoldNote?: string;
}

export interface Runs {
  readonly name: string;
  readonly runs: readonly Measurement[];
}

interface Results {
  readonly input: string;
  readonly weir: Runs;
  readonly peers: readonly Runs[];
  readonly tenfold?: Runs | undefined;
}

const spread = ({ runs }: Runs, figure: Figure): Spread => spreadOf(runs.map((run) => run[figure]));
const ratio = (a: Runs, b: Runs, figure: Figure): number => spread(a, figure).median / spread(b, figure).median;

/** Compares medians. */
export function judge(terms: Terms, { input, weir, peers, tenfold }: Results): Outcome {
  const larger = tenfold && { ...tenfold, name: `${tenfold.name}, ten times the input` };
  const all = [weir, ...peers, ...(larger ? [larger] : [])];
  const mistakes = all.flatMap(({ name, runs }) =>
    runs.flatMap(({ mistake }) => (mistake ? `${name}: ${mistake}` : [])),
  );
  return {
    description: `${terms.name} on ${input}, Kafka to Kafka, exactly once`,
    table: [['Engine', ...allFigures.map((figure) => figures[figure].title), 'Answer'], ...all.map(tableRow)],
    notes: [
      ...peers.map((peer) => `${peer.name} ÷ Weir: ${ratios(peer, weir)}`),
      ...(larger ? [`Ten times the input ÷ once: ${ratios(larger, weir)}`] : []),
      ...(larger && terms.tenfoldNote ? [terms.tenfoldNote] : []),
    ],
    targets: [...peers.flatMap((peer) => againstPeer(terms, weir, peer)), ...(larger ? growth(weir, larger) : [])],
    charts: [chart(terms.name, [weir, ...peers])],
    mistake: [...new Set(mistakes)].join(' ') || undefined,
  };
}

function tableRow(engine: Runs): string[] {
  return [
    engine.name,
    ...allFigures.map((figure) => written(spread(engine, figure), figures[figure].unit, figures[figure].decimals)),
    engine.runs.some(({ mistake }) => mistake) ? 'WRONG' : 'right',
  ];
}

function ratios(a: Runs, b: Runs): string {
  return allFigures.map((figure) => `${figures[figure].noun} ${ratio(a, b, figure).toFixed(2)}`).join(', ');
}

function againstPeer({ targets }: Terms, weir: Runs, peer: Runs): Outcome['targets'] {
  return allFigures.flatMap((figure) => {
    const times = targets[peer.name]?.[figure];
    if (times === undefined) return [];
    return [[`at most 1/${times} of ${peer.name}'s ${figures[figure].noun}`, ratio(peer, weir, figure) >= times]];
  });
}

function growth(weir: Runs, larger: Runs): Outcome['targets'] {
  const slowdown = Math.max(ratio(larger, weir, 'wallSeconds'), ratio(larger, weir, 'cpuSeconds'));
  return [
    ['at ten times the input, at most ten times the wall time and CPU', slowdown <= 10],
    ['at ten times the input, the same memory to within a tenth', ratio(larger, weir, 'peakMiB') <= memoryNoise],
  ];
}

function chart(contest: string, engines: readonly Runs[]): Chart {
  const panel = (title: string, figure: Figure) => ({
    title,
    points: engines.map((engine) => ({ series: engine.name, at: contest, value: spread(engine, figure) })),
  });
  return {
    name: 'peers-streams',
    panels: [
      panel('CPU seconds', 'cpuSeconds'),
      panel('Wall seconds', 'wallSeconds'),
      panel('Peak memory, MiB', 'peakMiB'),
      panel('Seconds to the first result', 'firstResultSeconds'),
    ],
  };
}
