import { BSON, type Document } from 'mongodb';

interface Element {
  readonly type: number;
  readonly value: Uint8Array;
}

/** A BSON document whose values stay as bytes, so that what passes through keeps its types and its order. */
export class RawDocument {
  readonly #elements: ReadonlyMap<string, Element>;

  private constructor(elements: Iterable<readonly [string, Element]>) {
    this.#elements = new Map(elements);
  }

  static parse(bytes: Uint8Array): RawDocument {
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    return new RawDocument(
      Array.from(BSON.onDemand.parseToElements(buffer), ([type, nameAt, nameLength, at, length]) => [
        buffer.toString('utf8', nameAt, nameAt + nameLength),
        { type, value: buffer.subarray(at, at + length) },
      ]),
    );
  }

  static of(fields: Document | RawDocument): RawDocument {
    return fields instanceof RawDocument ? fields : new RawDocument([]).with(fields);
  }

  get names(): string[] {
    return [...this.#elements.keys()];
  }

  has(name: string): boolean {
    return this.#elements.has(name);
  }

  get<T = Document[string]>(name: string): T | undefined {
    return this.has(name) ? this.only(name).decoded()[name] : undefined;
  }

  /** An array is a document whose names are its indexes. */
  child(name: string): RawDocument | undefined {
    const element = this.#elements.get(name);
    const nests = element?.type === BSON.BSONType.object || element?.type === BSON.BSONType.array;
    return nests ? RawDocument.parse(element.value) : undefined;
  }

  /** A field that exists keeps its place. An undefined value changes nothing. */
  with(fields: Document | RawDocument): RawDocument {
    if (fields instanceof RawDocument) return new RawDocument([...this.#elements, ...fields.#elements]);
    const added = Object.entries(fields).flatMap(([name, value]): (readonly [string, Element])[] => {
      if (value instanceof RawDocument) return [[name, { type: BSON.BSONType.object, value: value.bytes() }]];
      return value === undefined ? [] : [...RawDocument.parse(BSON.serialize({ [name]: value })).#elements];
    });
    return new RawDocument([...this.#elements, ...added]);
  }

  only(...names: string[]): RawDocument {
    return new RawDocument([...this.#elements].filter(([name]) => names.includes(name)));
  }

  without(...names: string[]): RawDocument {
    return new RawDocument([...this.#elements].filter(([name]) => !names.includes(name)));
  }

  renamed(from: string, to: string): RawDocument {
    return new RawDocument([...this.#elements].map(([name, element]) => [name === from ? to : name, element]));
  }

  decoded(): Document {
    return BSON.deserialize(this.bytes(), { promoteLongs: false, bsonRegExp: true, validation: { utf8: false } });
  }

  bytes(): Buffer {
    const parts = [...this.#elements].flatMap(([name, { type, value }]) => [
      Buffer.of(type),
      Buffer.from(`${name}\0`),
      value,
    ]);
    const bytes = Buffer.concat([Buffer.alloc(4), ...parts, Buffer.of(0)]);
    bytes.writeInt32LE(bytes.length);
    return bytes;
  }
}
