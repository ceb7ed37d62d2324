// Unicode counts the selectors and the keycap that make up emoji as marks, but they are no part of a word.
const inWord = String.raw`(?:(?![\ufe0e\ufe0f\u20e3])[\p{L}\p{M}\p{N}_])`;
// Persian and Indic scripts write joiners inside words.
const word = String.raw`(?!\p{M})${inWord}+(?:[\u200c\u200d]${inWord}+)*`;
// Each starts only where a run of its characters does, which keeps the search linear.
const url = String.raw`(?<![a-z])[a-z]+://\S*|(?<![\w.-])(?:www\.\S*|[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}[/?][^\s#]*(?<!\?)#\S*)`;
const entity = String.raw`&#x?[\da-f]+;`;
const pattern = new RegExp(`${url}|${entity}|[#＃](?<!${inWord}.)(${word})`, 'giu');

/** The distinct hashtags of a text, in lower case and composed form, without `#`. Each has a letter. */
export function hashtagsIn(text: string): string[] {
  if (!text.includes('#') && !text.includes('＃')) return [];
  const tags = new Set<string>();
  for (const [, tag] of text.matchAll(pattern)) {
    if (tag !== undefined && /\p{L}/u.test(tag)) tags.add(tag.toLowerCase().normalize());
  }
  return [...tags];
}
