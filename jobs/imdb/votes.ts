import { randomBinomial } from 'd3-random';
import type { GeneratedFormat, GeneratedRows } from '../../runner/index.ts';
import type { Rating } from './catalogue.ts';

const bestScore = 10;

interface Layout {
  readonly header?: string;
  readonly title: (tconst: string) => string;
  readonly score: (score: number) => string;
  readonly end: string;
}

const layouts: Readonly<Record<GeneratedFormat, Layout>> = {
  tsv: { title: (tconst) => tconst, score: (score) => `\t${score}\t`, end: '\n' },
  csv: { header: 'tconst,score,time', title: (tconst) => tconst, score: (score) => `,${score},`, end: '\n' },
  jsonl: {
    title: (tconst) => `{"tconst":${JSON.stringify(tconst)}`,
    score: (score) => `,"score":${score},"time":"`,
    end: '"}\n',
  },
};

/** Votes for titles in proportion to their `numVotes`. Scores are binomial, so their mean is the title's rating. */
export function drawVotes(ratings: readonly Rating[], format: GeneratedFormat, random: () => number): GeneratedRows {
  const layout = layouts[format];
  const drawTitle = weightedIndex(
    ratings.map(({ numVotes }) => numVotes),
    random,
  );
  const binomial = randomBinomial.source(random);
  const averages = new Set(ratings.map(({ averageRating }) => averageRating));
  const byAverage = new Map([...averages].map((average) => [average, binomial(bestScore, average / bestScore)]));
  const drawScore = ratings.map(({ averageRating }) => byAverage.get(averageRating));

  // Each piece of a line is made once, since building text is most of the cost.
  const titles = ratings.map(({ tconst }) => layout.title(tconst));
  const scores = Array.from({ length: bestScore + 1 }, (_, score) => layout.score(score));
  const fractions = Array.from({ length: 1000 }, (_, ms) => `${String(ms).padStart(3, '0')}Z${layout.end}`);

  return {
    header: layout.header,
    next(times) {
      let text = '';
      let second = Number.NaN;
      let secondText = '';
      for (const time of times) {
        if (Math.floor(time / 1000) !== second) {
          second = Math.floor(time / 1000);
          secondText = new Date(second * 1000).toISOString().slice(0, -'000Z'.length);
        }
        const title = drawTitle();
        text += `${titles[title]}${scores[drawScore[title]?.() ?? 0]}${secondText}${fractions[time - second * 1000]}`;
      }
      return text;
    },
  };
}

function weightedIndex(weights: readonly number[], random: () => number): () => number {
  let total = 0;
  const bounds = Float64Array.from(weights, (weight) => {
    total += weight;
    return total;
  });
  return () => {
    const point = random() * total;
    let low = 0;
    let high = bounds.length - 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((bounds[middle] ?? total) > point) high = middle;
      else low = middle + 1;
    }
    return low;
  };
}
