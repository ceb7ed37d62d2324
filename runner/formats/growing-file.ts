import { open } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';

const pollMs = 5;

/** The bytes of a file that is written until `arrival`, in whole chunks but for the last. */
export async function* growingFile(path: string, arrival: Promise<void>, chunkBytes: number): AsyncGenerator<Buffer> {
  const file = await open(path);
  try {
    let [position, isWhole] = [0, false];
    const arrived = arrival.then(() => true);
    arrived.catch(() => {});
    for (;;) {
      const chunk = Buffer.allocUnsafe(chunkBytes);
      let filled = 0;
      while (filled < chunkBytes) {
        const { bytesRead } = await file.read(chunk, filled, chunkBytes - filled, position + filled);
        filled += bytesRead;
        if (filled === chunkBytes || (isWhole && bytesRead === 0)) break;
        isWhole = await Promise.race([arrived, setTimeout(pollMs, false)]);
      }
      if (filled > 0) yield chunk.subarray(0, filled);
      if (filled < chunkBytes) return;
      position += filled;
    }
  } finally {
    await file.close();
  }
}
