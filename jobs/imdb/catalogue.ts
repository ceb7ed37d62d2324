import { randomInt, randomLcg, randomNormal, randomPareto } from 'd3-random';

export interface Rating {
  readonly tconst: string;
  readonly averageRating: number;
  readonly numVotes: number;
}

export interface Title extends Rating {
  readonly primaryTitle: string;
  readonly startYear: number;
  readonly runtimeMinutes: number;
  readonly genre: string;
}

const words = (text: string) => text.split(' ');
const adjectives = words(
  'Amber Borrowed Crooked Distant Eleventh Folded Gentle Hollow Idle Jade Knotted Lopsided Mossy Northern Overdue ' +
    'Paper Quiet Rusty Salted Tidal Unsent Velvet Wandering Yawning Zinc',
);
const nouns = words(
  'Almanac Bellfounder Causeway Dovecote Estuary Ferryman Glasshouse Heron Inkwell Jetty Kiln Lockkeeper Millpond ' +
    'Narrowboat Orchard Pilot Quarry Ropewalk Sluice Towpath',
);
const genres = words('Action Adventure Animation Comedy Crime Documentary Drama Horror Mystery Romance');

/**
 * 500 made-up films, a few of them with most of the votes. It ignores the user's seed, so that votes, titles and
 * ratings from separate runs fit together.
 */
export function madeUpCatalogue(): Title[] {
  const random = randomLcg(0.1895);
  const rating = randomNormal.source(random)(6.6, 1.2);
  const popularity = randomPareto.source(random)(1.1);
  const year = randomInt.source(random)(1950, 2025);
  const runtime = randomInt.source(random)(75, 170);
  const genre = randomInt.source(random)(genres.length);

  return adjectives
    .flatMap((adjective) => nouns.map((noun) => `The ${adjective} ${noun}`))
    .map((primaryTitle, index) => ({
      tconst: `tt99${String(index + 1).padStart(6, '0')}`,
      primaryTitle,
      startYear: year(),
      runtimeMinutes: runtime(),
      genre: genres[genre()] ?? '',
      averageRating: Math.round(10 * Math.min(9.4, Math.max(1.5, rating()))) / 10,
      numVotes: Math.round(50 * Math.min(400, popularity())),
    }));
}
