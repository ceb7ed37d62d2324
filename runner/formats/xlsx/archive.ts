import { crc32 } from '@node-rs/crc32';
import { SaxesParser } from 'saxes';
import yauzl, { type Entry, type ZipFile } from 'yauzl';

/** Names come without their prefix, since writers differ in which they use. */
export interface XmlVisitor {
  open?(name: string, attributes: Readonly<Record<string, string>>): void;
  text?(text: string): void;
  close?(name: string): void;
}

const deepest = 100;
const longestText = 16 * 1024 * 1024;

/** The XML parts in the zip archive that a workbook is. */
export class Archive {
  readonly #zip: ZipFile;
  readonly #entries: ReadonlyMap<string, Entry>;

  private constructor(zip: ZipFile, entries: ReadonlyMap<string, Entry>) {
    this.#zip = zip;
    this.#entries = entries;
  }

  static open(path: string): Promise<Archive> {
    return new Promise((resolve, reject) => {
      yauzl.open(path, { autoClose: false }, (error, zip) => {
        if (error) return reject(error);
        const entries = new Map<string, Entry>();
        zip.on('entry', (entry: Entry) => entries.set(entry.fileName.toLowerCase(), entry));
        zip.on('end', () => resolve(new Archive(zip, entries)));
        zip.on('error', (fault) => {
          zip.close();
          reject(fault);
        });
      });
    });
  }

  /** The size of a part once it is inflated, or undefined if there is none of that name. */
  sizeOf(part: string): number | undefined {
    return this.#entries.get(part.toLowerCase())?.uncompressedSize;
  }

  async visit(part: string, visitor: XmlVisitor): Promise<void> {
    for await (const _ of this.steps(part, visitor));
  }

  /** Visits a part a piece at a time, and yields after each piece. */
  async *steps(part: string, visitor: XmlVisitor): AsyncGenerator<void> {
    const entry = this.#entries.get(part.toLowerCase());
    if (!entry) throw new Error(`it has no ${part}`);
    const stream = await new Promise<AsyncIterable<Buffer>>((resolve, reject) =>
      this.#zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
    );
    const parser = new SaxesParser();
    let [depth, sinceTag, checksum] = [0, 0, 0];
    parser.on('opentag', ({ name, attributes }) => {
      if (++depth > deepest) throw new Error(`${part} is nested more than ${deepest} deep`);
      sinceTag = 0;
      visitor.open?.(localName(name), attributes);
    });
    parser.on('closetag', ({ name }) => {
      depth--;
      visitor.close?.(localName(name));
    });
    parser.on('text', (text) => visitor.text?.(text));
    parser.on('cdata', (text) => visitor.text?.(text));
    const decoder = new TextDecoder('utf-8', { fatal: true });
    for await (const chunk of stream) {
      checksum = crc32(chunk, checksum);
      sinceTag += chunk.length;
      if (sinceTag > longestText) throw new Error(`${part} holds a text of more than 16 MiB`);
      parser.write(decoder.decode(chunk, { stream: true }));
      yield;
    }
    if (checksum !== entry.crc32) throw new Error(`the checksum of ${part} does not match`);
    parser.close();
  }

  close(): void {
    this.#zip.close();
  }
}

export function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}
