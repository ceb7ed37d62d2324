import { hotelWords } from './hotel-words.ts';
import { type Lexicon, opinionOf, scoreOf } from './opinion.ts';
import { TokenMap, tokenOf, tokensOf } from './tokens.ts';

/** wink-nlp scores from -1 to 1. Its words count for a little less than those chosen for hotels. */
const generalScale = 3;

/** The scores at which the second to the fifth class begin. */
const cuts = [-1.4, -0.5, 0.6, 1.7];

/** wink-nlp's English lexicon, under the words for hotels. */
export async function loadLexicon(): Promise<Lexicon> {
  const forHotels = hotelWords.flatMap(([valence, phrases]) =>
    phrases.split(/,\s+/).map((phrase) => [phrase, valence] as const),
  );
  return new TokenMap([...(await generalWords()), ...forHotels].map(([phrase, valence]) => [tokenOf(phrase), valence]));
}

/** A text's class, from 0 to 4. */
export function classByLexicon(text: string, lexicon: Lexicon): number {
  const score = scoreOf(opinionOf(tokensOf(text), lexicon).valences);
  return cuts.filter((cut) => score >= cut).length;
}

// The library is asked about its own vocabulary once, and never sees a review: it remembers every new word that it reads,
// which an endless stream cannot afford.
async function generalWords(): Promise<[word: string, valence: number][]> {
  const [{ default: winkNLP }, { default: english }] = await Promise.all([
    import('wink-nlp'),
    import('wink-eng-lite-web-model'),
  ]);
  const core = (english.core as () => { features: { lexeme: { list: string[] } } })();
  const words = core.features.lexeme.list.filter((word) => /^[a-z]{3,}$/.test(word));
  const nlp = winkNLP({ ...english, core: () => core }, ['sentiment']);
  return words
    .map((word): [string, number] => [word, generalScale * Number(nlp.readDoc(word).out(nlp.its.sentiment))])
    .filter(([, valence]) => valence !== 0);
}
