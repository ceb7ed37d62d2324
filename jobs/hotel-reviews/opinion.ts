import { pair, punctuation, type Token, TokenMap, tokenOf } from './tokens.ts';

/** For a word or a phrase of up to three, how much it praises (up to 4) or blames (down to -4). */
export type Lexicon = TokenMap<number>;

export interface Opinion {
  /** The valence of each thing that the text says, in order, after negation and emphasis. */
  readonly valences: readonly number[];
  /** For each token, whether a negation reaches it. */
  readonly negated: readonly boolean[];
}

type Role = 'negates' | 'stresses' | 'softens' | 'ends';

const cast = (role: Role, words: string): [Token, Role][] => words.split(/\s+/).map((word) => [tokenOf(word), role]);

// A wish is a negation too: "should be clean" says that it was not.
const roles = new TokenMap<Role>([
  ...cast(
    'negates',
    `no not never none nothing neither nor without cannot cant couldnt wont wouldnt dont doesnt didnt isnt wasnt arent werent
     hasnt havent hadnt aint should wish expected nicht kein keine pas`,
  ),
  ...cast('stresses', 'very really extremely so super absolutely incredibly truly totally completely highly most'),
  ...cast('softens', 'fairly pretty slightly somewhat bit little relatively reasonably mostly generally'),
  ...cast('ends', 'but however though although yet except and'),
  ...[...punctuation].map((mark): [Token, Role] => [mark, 'ends']),
]);

/** How many words a negation reaches, unless its clause ends first. */
const reach = 4;

/** Reads a text by a lexicon. The longest phrase wins. Stored models depend on these rules. */
export function opinionOf(tokens: readonly Token[], lexicon: Lexicon): Opinion {
  const valences: number[] = [];
  const negated: boolean[] = [];
  const tokenAt = (at: number): Token => (at < tokens.length ? (tokens[at] as Token) : 0);
  let negatedUntil = -1;
  let phraseEnd = 0;
  let emphasis = 1;
  for (let at = 0; at < tokens.length; at++) {
    const token = tokens[at] as Token;
    const role = roles.get(token);
    if (role === 'ends') negatedUntil = -1;
    negated.push(at <= negatedUntil);
    if (at < phraseEnd) continue;

    const two = pair(token, tokenAt(at + 1));
    let valence = lexicon.get(pair(two, tokenAt(at + 2)));
    let length = 3;
    if (valence === undefined) {
      valence = lexicon.get(two);
      length = 2;
    }
    if (valence === undefined) {
      valence = role && role !== 'ends' ? 0 : lexicon.get(token);
      length = 1;
    }
    phraseEnd = at + length;

    if (valence) valences.push(at <= negatedUntil ? negate(valence) : valence * emphasis);
    if (role === 'negates' && length === 1) negatedUntil = at + reach;
    emphasis = role === 'stresses' ? 1.25 : role === 'softens' ? 0.6 : 1;
  }
  return { valences, negated };
}

// "Not clean" is a complaint, and "not perfect" hardly a greater one, while "not dirty" is faint praise.
function negate(valence: number): number {
  return valence > 0 ? -2 : Math.min(1, -valence);
}

/** The mean valence, drawn towards 0 where there is little to go on. Guests are polite, so blame counts for more. */
export function scoreOf(valences: readonly number[]): number {
  let sum = 0;
  let weights = 1;
  for (const valence of valences) {
    const weight = valence < 0 ? 1.25 : 1;
    sum += weight * valence;
    weights += weight;
  }
  return sum / weights;
}
