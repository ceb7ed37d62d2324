import type { Writable } from 'node:stream';
import type { Request } from './kafkajs.ts';

const lengthBytes = 4;

/** Puts a header before each request, and pairs it with its answer. kafkajs would copy the request twice for that. */
export class Exchange {
  readonly #clientId: Buffer;
  readonly #waiting = new Map<number, (payload: Buffer) => void>();
  #correlationId = 0;

  constructor(clientId: string) {
    this.#clientId = Buffer.from(clientId);
  }

  /** It never settles if no answer comes. Throttle times are left to the broker, which enforces its quotas by itself. */
  async send<Answer>(socket: Writable, request: Request<Answer>): Promise<Answer> {
    const encoded = await request.encode();
    const body = 'buffer' in encoded ? [encoded.buffer] : encoded;
    const id = this.#correlationId;
    this.#correlationId = (id + 1) % 2 ** 31;
    const answer = new Promise<Buffer>((resolve) => this.#waiting.set(id, resolve));
    socket.cork();
    for (const piece of [this.#header(request, id, body), ...body]) socket.write(piece);
    socket.uncork();
    return request.decode(await answer);
  }

  /** Takes one whole response, with its length in front, and neither copies nor keeps it. */
  receive(frame: Buffer): void {
    const id = frame.readInt32BE(lengthBytes);
    const resolve = this.#waiting.get(id);
    if (!resolve) throw new RangeError(`an answer to request ${id}, which was not made`);
    this.#waiting.delete(id);
    resolve(frame.subarray(lengthBytes + 4));
  }

  #header({ apiKey, apiVersion }: Request<unknown>, id: number, body: readonly Buffer[]): Buffer {
    const header = Buffer.allocUnsafe(14 + this.#clientId.length);
    let at = header.writeInt32BE(body.reduce((size, { length }) => size + length, header.length - lengthBytes));
    at = header.writeInt16BE(apiKey, at);
    at = header.writeInt16BE(apiVersion, at);
    at = header.writeInt32BE(id, at);
    at = header.writeInt16BE(this.#clientId.length, at);
    this.#clientId.copy(header, at);
    return header;
  }
}
