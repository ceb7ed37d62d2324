import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { FastifyReply } from 'fastify';
import { packageRoot } from '../../runner/manifest/packs.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { Refusal } from './refusal.ts';

const types: Readonly<Record<string, string>> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.svg': 'image/svg+xml',
};

interface Asset {
  readonly changedAt: number;
  readonly tag: string;
  readonly plain: Buffer;
  readonly zipped: Buffer;
}

const builtFolder = (): string => join(packageRoot(), 'dist/console/public');

export function requireBuiltPages(): void {
  if (existsSync(join(builtFolder(), 'index.html'))) return;
  throw new UsageError([
    "This Weir has no console, as a job's image has none. Use the weir package, or in a checkout run npm run build.",
  ]);
}

/** The built UI. It holds no data, and so is the same for everyone. */
export class StaticFiles {
  readonly #folder: string;
  readonly #assets = new Map<string, Asset>();

  constructor(folder = builtFolder()) {
    this.#folder = folder;
  }

  async sendPage(reply: FastifyReply): Promise<FastifyReply> {
    const page = await readFile(join(this.#folder, 'index.html'), 'utf8').catch(() => {
      throw new Refusal(500, 'NotBuilt', "The console's pages have not been built. Run npm run build.");
    });
    return reply.type('text/html; charset=utf-8').send(page.replaceAll('{{nonce}}', reply.cspNonce.style));
  }

  async sendAsset(name: string, reply: FastifyReply): Promise<FastifyReply> {
    const type = types[extname(name)];
    const asset = type && /^\w[\w.-]*$/.test(name) && (await this.#load(name).catch(() => undefined));
    if (!asset) throw new Refusal(404, 'NotFound', 'There is no such file. Reload the page.');
    const { headers } = reply.request;
    reply.type(type).headers({ 'cache-control': 'no-cache', etag: asset.tag, vary: 'accept-encoding' });
    if (headers['if-none-match'] === asset.tag) return reply.code(304).send();
    if (!/\bgzip\b/.test(String(headers['accept-encoding']))) return reply.send(asset.plain);
    return reply.header('content-encoding', 'gzip').send(asset.zipped);
  }

  async #load(name: string): Promise<Asset> {
    const path = join(this.#folder, 'assets', name);
    const changedAt = (await stat(path)).mtimeMs;
    const known = this.#assets.get(name);
    if (known?.changedAt === changedAt) return known;
    const plain = await readFile(path);
    const tag = `W/"${createHash('sha256').update(plain).digest('base64url')}"`;
    const asset = { changedAt, tag, plain, zipped: await promisify(gzip)(plain) };
    this.#assets.set(name, asset);
    return asset;
  }
}
