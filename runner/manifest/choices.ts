import { didYouMean } from '../suggest.ts';

const mostListed = 12;

/** The way out of an unknown name: the nearest known one, or else all of them. It starts with a space. */
export function suggestChoice(word: string, known: readonly string[], plural: string): string {
  if (known.length === 0) return ` There are no ${plural}.`;
  const listed = known.slice(0, mostListed).join(', ') + (known.length > mostListed ? ', …' : '');
  return didYouMean(word, known) || ` The ${plural} are: ${listed}.`;
}
