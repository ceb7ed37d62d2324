import { isAscii, isUtf8 } from 'node:buffer';
// Node's own decoder takes windows-1252 for Latin-1, and so loses its curly quotes and the euro sign.
import iconv from 'iconv-lite';
import { type DataFile, unreadableFile, type Warn } from './byte-stream.ts';
import { codePages, plausibility } from './plausibility.ts';

const mostWords = 2000;
/** About what one letter in a sensible place is worth. */
const clearLead = 1.5;

export async function* fromCodePage(
  chunks: AsyncIterable<Buffer>,
  encoding: string,
  file: DataFile,
): AsyncGenerator<Buffer> {
  if (!iconv.encodingExists(encoding) || /^(base64|hex|binary)$/.test(encoding)) {
    throw unreadableFile(
      file,
      `format.encoding is "${encoding}", which Weir does not know. Use a name such as utf-8, utf-16le, windows-1252, macintosh or shift_jis.`,
    );
  }
  const decoder = decoderOf(encoding);
  for await (const chunk of chunks) yield encodeMarkingGaps(decoder.write(chunk));
  yield encodeMarkingGaps(decoder.end() ?? '');
}

function decoderOf(encoding: string): { write(bytes: Buffer): string; end(): string | undefined } {
  // iconv-lite has the Mac table from before the euro.
  if (/^mac(intosh|-?roman|_roman)?$/.test(encoding)) {
    const decoder = new TextDecoder('macintosh');
    return { write: (bytes) => decoder.decode(bytes), end: () => undefined };
  }
  // What is called Latin-1 is nearly always Windows text, which has signs where Latin-1 has unused controls.
  return iconv.getDecoder(/^(latin-?1|iso-?8859-1)$/.test(encoding) ? 'windows-1252' : encoding);
}

function decode(word: Buffer, encoding: string): string {
  const decoder = decoderOf(encoding);
  return decoder.write(word) + (decoder.end() ?? '');
}

/** A byte that the code page lacks stays invalid, so that its row is rejected rather than altered. */
function encodeMarkingGaps(text: string): Buffer {
  const bytes = Buffer.from(text);
  for (let at = bytes.indexOf('\ufffd'); at >= 0; at = bytes.indexOf('\ufffd', at)) bytes.fill(0xff, at, at + 3);
  return bytes;
}

/** The code page in which a file's words make most sense. Undefined for damaged UTF-8, and for bytes that make none. */
export async function detectCodePage(
  chunks: AsyncIterable<Buffer>,
  file: DataFile,
  warn: Warn,
): Promise<string | undefined> {
  const { words, utf8, other } = await oddWords(chunks);
  if (utf8 * 10 > other) return undefined;
  const ranked = codePages
    .map((page) => {
      const texts = words.map((word) => decode(word, page.name));
      return { name: page.name, texts, score: plausibility(texts, page) };
    })
    .sort((a, b) => b.score - a.score);
  const [best] = ranked;
  if (!best || best.score <= 0) return undefined;
  const differenceFrom = (texts: string[]) => texts.findIndex((text, index) => text !== best.texts[index]);
  const rival = ranked.find(({ texts }) => differenceFrom(texts) >= 0);
  const shown = (texts: string[]) => JSON.stringify(texts[rival ? differenceFrom(rival.texts) : 0]?.trim());
  // Most such files are Western Windows text, so that needs no lead.
  if (rival && best.name !== 'windows-1252' && best.score - rival.score < clearLead) {
    throw unreadableFile(
      file,
      `it is not UTF-8, and its encoding is unclear: ${best.name} gives ${shown(best.texts)}, and ${rival.name} gives ${shown(rival.texts)}. Set format.encoding, or save the file as UTF-8.`,
    );
  }
  warn(
    `it is not UTF-8, and is read as ${best.name}, which gives ${shown(best.texts)}. Set format.encoding to confirm or change that.`,
  );
  return best.name;
}

/** Distinct words with bytes beyond ASCII, and how many of all such words are UTF-8 and how many are not. */
async function oddWords(chunks: AsyncIterable<Buffer>): Promise<{ words: Buffer[]; utf8: number; other: number }> {
  const words = new Set<string>();
  let [utf8, other] = [0, 0];
  for await (const chunk of chunks) {
    if (isAscii(chunk)) continue;
    for (const word of wordsBeyondAscii(chunk.toString('latin1'))) {
      // Pairs that start from C6 to CD are rare in UTF-8, and common by chance in code pages.
      if (!isUtf8(Buffer.from(word, 'latin1'))) other++;
      else if (/[\xc2-\xc5\xce-\xf4]/.test(word)) utf8++;
      if (words.size < mostWords) words.add(Buffer.from(word, 'latin1').toString('hex'));
    }
  }
  return { words: [...words].map((word) => Buffer.from(word, 'hex')), utf8, other };
}

/** A word takes in all bytes from @ on, since the second byte of an East Asian character may be any of those. */
function* wordsBeyondAscii(text: string): Generator<string> {
  for (const { 0: rest, index } of text.matchAll(/[\x80-\xff][@-\xff]{0,199}/g)) {
    let start = index;
    while (index - start < 20 && text.charAt(start - 1) >= '@') start--;
    yield text.slice(start, index) + rest;
  }
}
