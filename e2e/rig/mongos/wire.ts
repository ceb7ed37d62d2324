import { RawDocument } from './raw-document.ts';

const opCodes = { reply: 1, query: 2004, message: 2013 };
const flags = { checksum: 1, moreToCome: 2 };
const headerBytes = 16;
export const mostMessageBytes = 48_000_000;

export interface Message {
  readonly id: number;
  /** An OP_QUERY, with which drivers open a connection. */
  readonly legacy: boolean;
  /** The sender wants no answer. */
  readonly moreToCome: boolean;
  readonly body: RawDocument;
  /** Whole OP_MSG sections of documents, which together may be larger than a body. */
  readonly sequences: readonly Buffer[];
}

export async function* messagesOf(stream: AsyncIterable<Buffer>): AsyncGenerator<Message, void> {
  let chunks: Buffer[] = [];
  let held = 0;
  let wanted = headerBytes;
  for await (const chunk of stream) {
    chunks.push(chunk);
    held += chunk.length;
    while (held >= wanted) {
      const bytes = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
      const length = bytes.readInt32LE();
      if (length < headerBytes || length > mostMessageBytes) throw new Error(`A message claims ${length} bytes.`);
      const whole = held >= length;
      if (whole) yield decode(bytes.subarray(0, length));
      const rest = whole ? bytes.subarray(length) : bytes;
      [chunks, held, wanted] = [rest.length > 0 ? [rest] : [], rest.length, whole ? headerBytes : length];
    }
  }
}

function decode(bytes: Buffer): Message {
  const [id, opCode] = [bytes.readInt32LE(4), bytes.readInt32LE(12)];
  const sizedAt = (at: number): Buffer => bytes.subarray(at, at + bytes.readInt32LE(at));
  if (opCode === opCodes.query) {
    const nameEnd = bytes.indexOf(0, 20);
    const query = RawDocument.parse(sizedAt(nameEnd + 9));
    const body = (query.child('$query') ?? query).with({ $db: bytes.toString('utf8', 20, nameEnd).split('.')[0] });
    return { id, legacy: true, moreToCome: false, body, sequences: [] };
  }
  if (opCode !== opCodes.message) throw new Error(`A message has the unknown opcode ${opCode}.`);

  const given = bytes.readUInt32LE(headerBytes);
  const sequences: Buffer[] = [];
  let body = RawDocument.of({});
  for (let at = 20; at < bytes.length - (given & flags.checksum ? 4 : 0); ) {
    const section = sizedAt(at + 1);
    if (bytes[at] === 0) body = RawDocument.parse(section);
    else sequences.push(section);
    at += 1 + section.length;
  }
  return { id, legacy: false, moreToCome: (given & flags.moreToCome) !== 0, body, sequences };
}

/** The documents of a write, wherever the client put them. */
export function statementsOf({ body, sequences }: Pick<Message, 'body' | 'sequences'>, name: string): RawDocument[] {
  const list = body.child(name);
  const statements = list?.names.flatMap((index) => list.child(index) ?? []) ?? [];
  for (const section of sequences) {
    for (let at = section.indexOf(0, 4) + 1; at < section.length; at += section.readInt32LE(at)) {
      statements.push(RawDocument.parse(section.subarray(at, at + section.readInt32LE(at))));
    }
  }
  return statements;
}

export function sequenceOf(name: string, documents: readonly RawDocument[]): Buffer {
  const section = Buffer.concat([Buffer.alloc(4), Buffer.from(`${name}\0`), ...documents.map((it) => it.bytes())]);
  section.writeInt32LE(section.length);
  return section;
}

export function encodeRequest(body: RawDocument, sequences: readonly Buffer[]): Buffer {
  const sections = sequences.flatMap((section) => [Buffer.of(1), section]);
  return framed(opCodes.message, 0, [Buffer.alloc(5), body.bytes(), ...sections]);
}

export function encodeReply(request: Message, body: RawDocument): Buffer {
  if (!request.legacy) return framed(opCodes.message, request.id, [Buffer.alloc(5), body.bytes()]);
  const oneDocument = Buffer.alloc(20);
  oneDocument.writeInt32LE(1, 16);
  return framed(opCodes.reply, request.id, [oneDocument, body.bytes()]);
}

function framed(opCode: number, responseTo: number, parts: Buffer[]): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(headerBytes), ...parts]);
  bytes.writeInt32LE(bytes.length);
  bytes.writeInt32LE(responseTo, 8);
  bytes.writeInt32LE(opCode, 12);
  return bytes;
}
