export interface CodePage {
  readonly name: string;
  /** The letters beyond ASCII that are common in each of its languages, in lower case. */
  readonly alphabets: readonly RegExp[];
}

const western = [/[àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ]/];
const central = [/[ąćęłńóśźż]/, /[áäčďéěíľňóôřšťúůýž]/, /[áéíóöőúüű]/, /[ăâîşţ]/, /[čćđšž]/];
const cyrillic = [/[авеиклмнопрстуя]/];
const ideographs = /[\u4e00-\u9fff]/;

/** Those that are told apart without a setting. On a tie the earlier one wins. */
export const codePages: readonly CodePage[] = [
  { name: 'windows-1252', alphabets: western },
  { name: 'macintosh', alphabets: western },
  { name: 'windows-1250', alphabets: central },
  { name: 'windows-1254', alphabets: [/[âçğıöşüİ]/] },
  { name: 'windows-1257', alphabets: [/[ąčęėįšųūž]/, /[āčēģīķļņšūž]/] },
  { name: 'cp850', alphabets: western },
  { name: 'windows-1251', alphabets: cyrillic },
  { name: 'maccyrillic', alphabets: cyrillic },
  { name: 'koi8-r', alphabets: cyrillic },
  { name: 'windows-1253', alphabets: [/[αάεέηήιίκλμνοόπρσςτυ]/] },
  { name: 'windows-1255', alphabets: [/[אבהוילמםנרשת]/] },
  { name: 'windows-1256', alphabets: [/[ابةتدرعلمنهوي]/] },
  { name: 'gbk', alphabets: [ideographs] },
  { name: 'big5', alphabets: [ideographs] },
  { name: 'shift_jis', alphabets: [/[\u3041-\u30ff\u4e00-\u9fff]/] },
  { name: 'euc-kr', alphabets: [/[\uac00-\ud7a3]/] },
];

const vowel = /[aeiouyàáâãäåæèéêëìíîïòóôõöøùúûüýąęěůőűăıėįųūāēī]/i;
const letter = /\p{L}/u;
const asciiLetter = /[a-z]/i;
const eastAsian = /[\u3041-\u30ff\u4e00-\u9fff\uac00-\ud7a3]/;
/** UTF-8 that was once read as windows-1252. No other reading gives such sequences by chance. */
const oldMojibake = /Ã[\u00a0-\u00bf]|â€|ï¿/g;

/** How much words look like language. Each character beyond ASCII adds up to about 2 for each of its bytes, or takes away. */
export function plausibility(words: readonly string[], { name, alphabets }: CodePage): number {
  const scoreIn = (alphabet: RegExp) => words.reduce((sum, word) => sum + wordScore(word, alphabet), 0);
  // Any stray byte is a letter somewhere, so one is not enough for the rarer code pages.
  return Math.max(...alphabets.map(scoreIn)) - (/^(windows-125[0247]|macintosh)$/.test(name) ? 0 : 2.1);
}

function wordScore(word: string, alphabet: RegExp): number {
  let score = (word.match(oldMojibake)?.length ?? 0) * 8;
  for (let at = 0; at < word.length; at++) {
    const character = word.charAt(at);
    if (character < '\x80') continue;
    const [before, after] = [word.slice(0, at), word.slice(at + 1)];
    score +=
      letter.test(character) && !'µºª'.includes(character)
        ? letterScore(before, character, after, alphabet.test(character.toLowerCase()))
        : signScore(before, character, after);
  }
  return score;
}

function letterScore(before: string, character: string, after: string, isCommon: boolean): number {
  const [left, right] = [before.slice(-1), after.charAt(0)];
  const touchesAscii = asciiLetter.test(left + right);
  if (eastAsian.test(character)) return touchesAscii || !isCommon ? 0 : 3.6;
  const isCapital = /\p{Lu}/u.test(character);
  if (isCapital && /\p{Ll}/u.test(left)) return -3;
  if (!letter.test(left + right)) return before + after === '' && /[àèéвиксуя]/.test(character) ? 1 : 0;
  if (!/\p{Script=Latin}/u.test(character)) {
    if (touchesAscii || /[\uff61-\uff9f]/.test(character) || (/[ςךםןףץ]/.test(character) && letter.test(right)))
      return -3;
    return (isCommon ? 2.4 : 1) - (isCapital && left !== '' ? 0.7 : 0);
  }
  if (!asciiLetter.test(before.slice(-2) + after.slice(0, 2))) return -1;
  if (/\p{Lu}{2}\p{Ll}{2}/u.test(left + character + after.slice(0, 2)) && left !== '') return -1;
  if (isCapital && left === '' && /^\p{Lu}\p{Ll}/u.test(after)) return -1;
  return (isCommon ? 2 : 0.3) - (isPronounceable(left, character, right) ? 0 : 1.6);
}

/** Code pages put vowels where others have consonants: Dvořák is Dvoøák, and crème is crčme. */
function isPronounceable(left: string, character: string, right: string): boolean {
  if (/[èìòùøæýð]/i.test(character))
    return !vowel.test(left + right) || /[iu][èòù]|øy|øe/i.test(left + character + right);
  if (/[čřćňńđğ]/i.test(character)) return vowel.test(left + right) || left === 'ś';
  return true;
}

function signScore(before: string, sign: string, after: string): number {
  const [followsLetter, precedesLetter] = [letter.test(before.slice(-1)), letter.test(after.charAt(0))];
  const isInside = followsLetter && precedesLetter;
  if (/[\p{Cc}\p{Co}\ufffd]/u.test(sign)) return -6;
  if (sign === '’' && isInside) {
    return /^(s|t|d|m|ll|re|ve)$/i.test(after) || /^([cdjlmnosty]|\w*qu|[adn]+e?ll)$/i.test(before) ? 3.6 : 0.3;
  }
  if (/^(°[CFNSEW]|µ[a-zA-Z])$/.test(before + sign + after)) return 3;
  if ('“‘„«¿¡'.includes(sign)) return followsLetter ? (precedesLetter ? -2 : 0.3) : 2;
  if ('”’»™®'.includes(sign)) return precedesLetter ? -2 : 2;
  if ('–—…\u00a0'.includes(sign)) return isInside ? 0.4 : 2;
  if ('€£¥¢°©§µºª±×½¼¾²³•·'.includes(sign)) return isInside ? -2 : followsLetter || precedesLetter ? 1 : 2;
  if (/[\u3000-\u303f\uff01-\uff5e]/.test(sign)) return 3;
  return followsLetter || precedesLetter ? -2 : -0.5;
}
