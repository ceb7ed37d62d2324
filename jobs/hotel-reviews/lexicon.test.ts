import { expect, it } from 'vitest';
import { hotelWords } from './hotel-words.ts';
import { classByLexicon, loadLexicon } from './lexicon.ts';
import { tokenOf, tokensOf } from './tokens.ts';

const lexicon = await loadLexicon();

it.each([
  ['Bedbugs, mold and stained sheets. Never again.', 0],
  ['The room wasn’t clean.', 1],
  ['The room wasnt very clean', 1],
  ['We stayed at the Best Western on Main Street.', 2],
  ['Nice pool, but a noisy room.', 2],
  ['No problems, no complaints.', 3],
  ['Not far from the beach, and clean.', 3],
  ['ABSOLUTELY WONDERFUL! We can’t wait to return 😍', 4],
  ['A hateful, miserable, abusive place', 1],
  ['constructor __proto__ ???', 2],
])('puts %j in class %i', (text, expected) => {
  expect(classByLexicon(text, lexicon)).toBe(expected);
});

it('has each hotel phrase once, and none too long to be found', () => {
  const phrases = hotelWords.flatMap(([, list]) => list.split(/,\s+/));
  expect(phrases.filter((phrase) => tokensOf(phrase).length > 3 || phrase.includes('\n'))).toEqual([]);
  const tokens = phrases.map(tokenOf);
  expect(phrases.filter((_, index) => tokens.indexOf(tokens[index]) !== index)).toEqual([]);
});
