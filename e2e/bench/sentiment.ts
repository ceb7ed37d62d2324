import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { loadClassifier, sentiments } from '../../jobs/hotel-reviews/classifier.ts';
import { type Scores, Tally } from '../../jobs/hotel-reviews/scores.ts';
import { asJsonLines, madeUpReviews } from '../../jobs/hotel-reviews/testing/made-up.ts';
import { run } from '../rig/commands.ts';
import { realData } from '../rig/real-data.ts';
import { gnuTime } from './timed-process.ts';
import { weirCommand } from './weir-command.ts';
import type { Bench, Outcome } from './workload.ts';

interface Labelled {
  readonly rating: number | null;
  readonly review_text: string;
  readonly sentiment: string | null;
}

const figuresOf = ({ accuracy, within_one, spearman }: Scores): number[] => [accuracy, within_one, spearman ?? 0];
const reaches = (scores: Scores, least: readonly number[]): boolean =>
  figuresOf(scores).every((figure, index) => figure >= (least[index] ?? 0));
const whole = (value: number): string => Math.round(value).toLocaleString('en');

async function runJob<Row>(folder: string, pipeline: string, reviews: string, model: string) {
  const [output, usage] = [join(folder, 'hotel-rows.jsonl'), join(folder, 'hotel-usage')];
  const options = ['--input', `reviews=${reviews}`, '--param', `model=${model}`, '--output', output];
  await run([
    gnuTime,
    '--format=%U %S',
    `--output=${usage}`,
    ...weirCommand('run', `hotel-reviews/${pipeline}`, ...options),
  ]);
  const [user = 0, system = 0] = (await readFile(usage, 'utf8')).split(' ').map(Number);
  const lines = (await readFile(output, 'utf8')).trimEnd().split('\n');
  return { rows: lines.map((line): Row => JSON.parse(line)), cpuSeconds: user + system };
}

function scoresOf(rows: readonly Labelled[]): Scores {
  const tally = new Tally();
  for (const { rating, sentiment } of rows) {
    const actual = [1, 2, 3, 4, 5].indexOf(rating ?? 0);
    if (actual >= 0 && sentiment !== null) tally.add(actual, sentiments.indexOf(sentiment));
  }
  return tally.scores();
}

/** Reviews a CPU second from text to class, with nothing read or written. */
async function labellingRate(rows: readonly Labelled[], model: string): Promise<number> {
  const classOf = await loadClassifier(model);
  const texts = rows.filter(({ sentiment }) => sentiment !== null).map(({ review_text }) => review_text);
  const rounds = 4;
  const before = process.cpuUsage();
  for (let round = 0; round < rounds; round++) for (const text of texts) classOf(text);
  const { user, system } = process.cpuUsage(before);
  return (rounds * texts.length * 1e6) / (user + system);
}

/** How well and how fast `hotel-reviews` labels, with the lexicon and with a trained model. */
export async function sentiment({ folder }: Pick<Bench, 'folder'>): Promise<Outcome> {
  const real = realData('hotels/reviews.csv.gz');
  const reviews = existsSync(real) ? real : join(folder, 'reviews.jsonl');
  if (reviews !== real) await writeFile(reviews, asJsonLines(madeUpReviews(25_000)));
  const model = join(folder, 'sentiment.model');

  const training = await runJob<Scores>(folder, 'train', reviews, model);
  const measure = async (path: string) => {
    const { rows, cpuSeconds } = await runJob<Labelled>(folder, 'sentiment', reviews, path);
    return { scores: scoresOf(rows), rate: await labellingRate(rows, path), jobRate: rows.length / cpuSeconds };
  };
  const lexicon = await measure('');
  // The model has seen these reviews, so only the scores that `train` took on hotels left out are fair.
  const trained = { ...(await measure(model)), scores: training.rows[0] as Scores };

  const scoreTargets: Outcome['targets'] = [
    ['.42 exact, .83 within one and .55 Spearman with the lexicon', reaches(lexicon.scores, [0.42, 0.83, 0.55])],
    ['.52 exact, .92 within one and .68 Spearman with a model', reaches(trained.scores, [0.52, 0.92, 0.68])],
  ];
  return {
    description: `Sentiment of ${whole(trained.scores.reviews)} ${reviews === real ? "real reviews, against the guests' own stars" : 'generated reviews, whose scores say nothing about real ones'}`,
    table: [
      ['Labels by', 'Exact', 'Within one', 'Spearman', 'Reviews a CPU second, labelling', 'The same, whole process'],
      ...Object.entries({ Lexicon: lexicon, Model: trained }).map(([name, { scores, rate, jobRate }]) => [
        name,
        ...figuresOf(scores).map((figure) => figure.toFixed(3)),
        whole(rate),
        whole(jobRate),
      ]),
    ],
    notes: [`Training took ${training.cpuSeconds.toFixed(1)} CPU seconds.`],
    targets: [
      ...(reviews === real ? scoreTargets : []),
      ['20,000 reviews a CPU second, labelling with a model', trained.rate >= 20_000],
    ],
  };
}
